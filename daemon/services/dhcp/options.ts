/** The sections and options of /etc/config/dhcp. */
import { list, option, type OptionDeclaration, type OptionDeclarations } from '../../../protocols/api/options';
import { types, type ValueType } from '../../../protocols/api/value-types';
import type { OptionGroup } from '../../config/catalogue';
import * as values from './values';

const { boolean, integer, oneOf, string } = types;
const port = integer(0, 65535);

/** An option that is one line of dnsmasq's, or one for each item. A boolean is a line without a value. */
export type Directive = OptionDeclaration & { readonly directive: string };

function flag(directive: string, summary: string, isOn = false): Directive {
  return { ...option(boolean, summary, { default: isOn }), directive };
}

function setting<T>(directive: string, type: ValueType<T>, summary: string): Directive {
  return { ...option(type, summary), directive };
}

function settings(directive: string, type: ValueType<string>, summary: string): Directive {
  return { ...list(type, summary), directive };
}

/** Options that do nothing here, and get a warning unless they are switched off. */
function unsupported(reason: string, names: string): Record<string, OptionDeclaration> {
  const warnings = (text: string): string[] => (boolean.parse(text) === false ? [] : [`${reason}, so it is ignored`]);
  return Object.fromEntries(names.split(' ').map((name) => [name, list(string, `Ignored: ${reason}.`, { warnings })]));
}

export const DIRECTIVES: Readonly<Record<string, Directive>> = {
  authoritative: flag('dhcp-authoritative', 'This is the only DHCP server, so it refuses unknown leases at once.'),
  domainneeded: flag('domain-needed', 'Do not forward names without a dot.'),
  expandhosts: flag('expand-hosts', 'Names without a dot are also known within `domain`.'),
  localise_queries: flag('localise-queries', "Of a name's addresses, give those in the subnet of the asker."),
  filterwin2k: flag('filterwin2k', 'Do not forward the periodic queries of Windows.'),
  filter_a: flag('filter-A', 'Leave IPv4 addresses out of answers.'),
  filter_aaaa: flag('filter-AAAA', 'Leave IPv6 addresses out of answers.'),
  nonegcache: flag('no-negcache', 'Do not remember that a name does not exist.'),
  strictorder: flag('strict-order', 'Ask the name servers in their order.'),
  allservers: flag('all-servers', 'Ask all name servers at once.'),
  proxydnssec: flag('proxy-dnssec', "Pass on the name servers' word that an answer is authentic."),
  logqueries: flag('log-queries=extra', 'Log each query.'),
  logdhcp: flag('log-dhcp', 'Log the options of each lease.'),
  sequential_ip: flag('dhcp-sequential-ip', 'Give out addresses in order.'),
  noping: flag('no-ping', 'Do not ping an address before offering it.'),
  rapidcommit: flag('dhcp-rapid-commit', 'Grant a lease in two messages to a client that asks for that.'),
  fqdn: flag('dhcp-fqdn', 'Clients are known only by their full names.'),
  enable_tftp: flag('enable-tftp', 'Serve the files in `tftp_root`.'),
  tftp_no_fail: flag('tftp-no-fail', 'Start even if `tftp_root` is missing.', true),
  tftp_root: setting('tftp-root', values.filePath, 'The folder for TFTP.'),
  dhcp_boot: setting('dhcp-boot', values.bootLine, 'What clients boot from the network.'),
  local: setting('local', values.domains, 'Domains that are never forwarded.'),
  cachesize: setting('cache-size', integer(0, 1e6), 'The names to remember.'),
  dnsforwardmax: setting('dns-forward-max', integer(1, 1e6), 'The queries that may be open at once.'),
  ednspacket_max: setting('edns-packet-max', integer(512, 65535), 'The largest answer over UDP.'),
  dhcpleasemax: setting('dhcp-lease-max', integer(0, 1e6), 'The most leases; by default 1000.'),
  queryport: setting('query-port', port, 'The one source port of forwarded queries.'),
  minport: setting('min-port', port, 'Their lowest source port.'),
  maxport: setting('max-port', port, 'Their highest source port.'),
  local_ttl: setting('local-ttl', integer(), 'Seconds for which clients may remember local names.'),
  max_ttl: setting('max-ttl', integer(), 'The most seconds for which they may remember others.'),
  min_cache_ttl: setting('min-cache-ttl', integer(), 'The fewest seconds for which a name is remembered.'),
  max_cache_ttl: setting('max-cache-ttl', integer(), 'The most.'),
  use_stale_cache: setting('use-stale-cache', integer(), 'Seconds for which an expired answer may still be given.'),
  serversfile: setting('servers-file', values.filePath, 'A file of further `server=` lines.'),
  server: settings('server', values.server, 'Further name servers, for all names or for some domains.'),
  rev_server: settings('rev-server', values.reverseServer, 'Name servers for the addresses of a subnet.'),
  address: settings('address', values.fixedAnswer, 'One answer for whole domains.'),
  addnhosts: settings('addn-hosts', values.filePath, 'Further files like `/etc/hosts`.'),
  bogusnxdomain: settings('bogus-nxdomain', types.address(), 'Answers that mean that there is no such name.'),
  listen_address: settings('listen-address', types.address(), 'Further addresses to answer on.'),
};

const DHCP_OPTIONS = {
  dhcp_option: list(values.dhcpOption, 'Options for clients that ask for them: `NUMBER,VALUE` or `option:NAME,VALUE`.'),
  dhcp_option_force: list(values.dhcpOption, 'Options that are sent unasked.'),
};

const INSTANCE = { instance: option(string, 'The name of the `dnsmasq` section that this one belongs to.') };

export const SERVER_OPTIONS = {
  disabled: option(boolean, 'Serve nothing.'),
  interface: list(values.interfaceOrDevice, 'Serve these, and no others. By default, those of the `dhcp` sections.'),
  notinterface: list(values.interfaceOrDevice, 'Never serve these.'),
  port: option(port, 'The port for DNS; 0 switches DNS off.', { default: 53 }),
  domain: option(values.dnsName, 'The domain of the clients.'),
  noresolv: option(boolean, "Forward only to `server`, and not to the interfaces' name servers."),
  resolvfile: option(
    values.filePath,
    "A file of name servers, in place of the interfaces'. OpenWrt's own means those.",
  ),
  nohosts: option(boolean, 'Do not serve the names in `/etc/hosts`.'),
  readethers: option(boolean, 'Take fixed leases from `/etc/ethers`.'),
  add_local_hostname: option(boolean, "This machine's name leads to its served addresses.", { default: true }),
  boguspriv: option(boolean, 'Do not forward private addresses and reserved domains.', { default: true }),
  rebind_protection: option(boolean, 'Refuse private addresses in forwarded answers, unless it is 0.'),
  rebind_localhost: option(boolean, 'Allow loopback addresses all the same.'),
  rebind_domain: list(values.domains, 'Domains that may have private addresses.'),
  dhcpbogushostname: option(boolean, 'No client may call itself `wpad` or `localhost`.', { default: true }),
  dnssec: option(boolean, 'Validate answers.'),
  quietdhcp: option(boolean, 'Do not log leases.'),
  ...DHCP_OPTIONS,
  leasefile: option(string, 'Leases are always kept in `/var/lib/netifd/dhcp.leases`.', {
    warnings: (text) => (text.startsWith('/tmp/') ? [] : ["leases are kept in the daemon's own folder"]),
  }),
  localservice: option(boolean, 'No effect: only the interfaces that are named are served.'),
  nonwildcard: option(boolean, 'No effect: dnsmasq binds only to their addresses.'),
  localuse: option(boolean, 'No effect: `/etc/resolv.conf` is left alone.'),
  ...unsupported("dnsmasq's own syntax and scripts are not read", 'confdir extraconftext dhcpscript dhcphostsfile'),
  ...unsupported("dnsmasq logs to the daemon's log", 'logfacility'),
  ...unsupported(
    'this is not passed on to dnsmasq',
    'ipset nftset addmac addsubnet stripmac stripsubnet add_local_fqdn add_wan_fqdn dbus pxe_prompt pxe_service',
  ),
};

const mode = oneOf('disabled', 'server', 'relay', 'hybrid');

export const POOL_OPTIONS = {
  interface: option(types.interfaceName, "The interface to serve. By default, the section's name."),
  ignore: option(boolean, 'Serve nothing here, unless `ra` or `dhcpv6` says `server`.'),
  dhcpv4: option(oneOf('disabled', 'server'), 'Whether to lease IPv4 addresses.', { default: 'server' }),
  start: option(values.poolOffset, "The pool's first address, counted from that of the subnet.", { default: 100 }),
  limit: option(integer(), 'The addresses in the pool.', { default: 150 }),
  netmask: option(types.netmask(4), "In place of the interface's."),
  leasetime: option(values.leaseTime, 'How long a lease lasts.', { default: '12h' }),
  dynamicdhcp: option(boolean, 'With 0, only clients with a `host` section get leases.', { default: true }),
  networkid: option(values.tag, "The tag that its clients get. By default, the interface's name."),
  tag: list(values.tagCondition, 'The pool is only for clients with these tags.'),
  force: option(boolean, 'No effect: the pool is served even if the link has another DHCP server.'),
  ...DHCP_OPTIONS,
  ra: option(mode, 'With `server`, advertise the router and its prefixes.', { default: 'disabled' }),
  dhcpv6: option(mode, 'With `server`, answer DHCPv6.', { default: 'disabled' }),
  ra_slaac: option(boolean, 'Hosts may choose their own addresses. On unless it is 0.'),
  ra_flags: list(
    oneOf('managed-config', 'other-config', 'home-agent', 'none'),
    'If it is given without `managed-config`, DHCPv6 leases no addresses.',
  ),
  ra_management: option(integer(0, 2), 'The older form: 0 for own addresses, 2 for leased ones, 1 for both.'),
  ra_preference: option(oneOf('low', 'medium', 'high'), "The router's preference.", { default: 'medium' }),
  ra_maxinterval: option(integer(4, 1800), 'The most seconds between advertisements.', { default: 600 }),
  ra_lifetime: option(integer(0, 65535), 'Seconds for which it is a default router. By default, three intervals.'),
  ra_mtu: option(integer(0, 65535), "The MTU to advertise. By default, the device's."),
  dns: list(types.address(), 'The IPv6 name servers to announce. By default, this machine.', {
    warnings: (text) => (text.includes(':') ? [] : ['only odhcpd announces IPv4 servers from here; use dhcp_option 6']),
  }),
  dns_service: option(boolean, 'With 0, this machine is not announced as a name server for IPv6.', { default: true }),
  domain: list(values.dnsName, "The search domains for IPv6. By default, the `dnsmasq` section's."),
  ...INSTANCE,
  ...unsupported(
    'only odhcpd can relay',
    'ndp master ndproxy_routing ndproxy_slave ndp_from_link_local dhcpv6_relay_servers',
  ),
  ...unsupported('only odhcpd can delegate prefixes onwards', 'dhcpv6_pd dhcpv6_pd_min_len dhcpv6_pd_preferred'),
  ...unsupported(
    'only odhcpd has this setting',
    'ra_default ra_mininterval ra_offlink ra_hoplimit ra_reachabletime ra_retranstime ra_useleasetime ra_pref64 ra_dns ' +
      'preferred_lifetime max_preferred_lifetime max_valid_lifetime prefix_filter dhcpv6_na dhcpv6_assignall ntp router ' +
      'dhcpv6_hostidlength dhcpv4_forcereconf dnr ra_advrouter captive_portal_uri ipv6_only_preferred upstream',
  ),
};

export const TAG_OPTIONS = { ...DHCP_OPTIONS, force: option(boolean, 'Send them all unasked.'), ...INSTANCE };

export const HOST_OPTIONS = {
  enable: option(boolean, 'With 0, the section is left out.', { default: true }),
  name: option(values.hostName, 'Its name. Without `mac` and `duid`, the client is known by the name that it sends.'),
  mac: list(values.macPattern, 'Its MAC addresses.'),
  duid: list(values.duid, 'Its identifiers in DHCPv6.'),
  ip: option(types.either(types.address(4), oneOf('ignore')), 'Its address; with `ignore` it gets none.'),
  hostid: option(values.hostId, 'The end of its IPv6 address in each prefix.'),
  leasetime: option(values.leaseTime, "In place of the pool's."),
  dns: option(boolean, 'The name resolves even while it has no lease.'),
  tag: list(values.tag, 'The tags that it gets.'),
  match_tag: list(values.tagCondition, 'The section holds only for a client with these tags.'),
  networkid: option(values.tag, "One more tag, and that of this section's options."),
  broadcast: option(boolean, 'Answer it by broadcast.'),
  ...TAG_OPTIONS,
};

export const CLASS_OPTIONS = {
  networkid: option(values.tag, 'The tag that these clients get.', { required: true }),
  ...TAG_OPTIONS,
};

/** Each is the one further option of the section of its name. */
export const CLASS_VALUES = {
  mac: option(values.macPattern, 'In `mac`: the MAC address, in which a byte may be `*`.'),
  vendorclass: option(values.classText, "In `vendorclass`: a part of the client's vendor class."),
  userclass: option(values.classText, 'In `userclass`: a part of its user class.'),
  match: option(values.optionMatch, 'In `match`: an option that it sends, and perhaps a part of the value.'),
};

export const BOOT_OPTIONS = {
  filename: option(values.bootFile, 'The file to boot.', { required: true }),
  servername: option(values.dnsName, "Its server's name."),
  serveraddress: option(types.address(4), "Its server's address. By default, this machine's."),
  networkid: option(values.tagCondition, 'Only for clients with this tag.'),
  ...TAG_OPTIONS,
};

export const DOMAIN_OPTIONS = {
  name: list(values.dnsName, 'The names.', { required: true }),
  ip: list(types.address(), 'Their addresses.', { required: true }),
  ...INSTANCE,
};

export const CNAME_OPTIONS = {
  cname: option(values.aliasName, 'The alias.', { required: true }),
  target: option(values.dnsName, 'The name that it stands for.', { required: true }),
  ...INSTANCE,
};

export const SRVHOST_OPTIONS = {
  srv: option(values.dnsName, 'The service, as in `_sip._udp.lan`.', { required: true }),
  target: option(values.dnsName, 'Its host.', { required: true }),
  port: option(port, 'Its port.', { required: true }),
  class: option(port, 'Its priority.', { default: 0 }),
  weight: option(port, 'Its weight.', { default: 0 }),
  ...INSTANCE,
};

export const MXHOST_OPTIONS = {
  domain: option(values.dnsName, 'The domain.', { required: true }),
  relay: option(values.dnsName, 'Its mail server.', { required: true }),
  pref: option(port, 'The preference.', { default: 0 }),
  ...INSTANCE,
};

const GROUPS: Readonly<Record<string, readonly [summary: string, options: OptionDeclarations]>> = {
  dnsmasq: ['The first such section that is not disabled counts.', { ...SERVER_OPTIONS, ...DIRECTIVES }],
  dhcp: ['What one interface is served.', POOL_OPTIONS],
  host: ['A fixed lease.', HOST_OPTIONS],
  tag: ["Options for the clients that have the section's name as a tag.", TAG_OPTIONS],
  match: [
    'Tags a class of clients. `mac`, `vendorclass` and `userclass` do too.',
    { ...CLASS_VALUES, ...CLASS_OPTIONS },
  ],
  boot: ['What clients boot from the network.', BOOT_OPTIONS],
  domain: ['Local names. `hostrecord` is the same.', DOMAIN_OPTIONS],
  cname: ['An alias.', CNAME_OPTIONS],
  srvhost: ['An SRV record.', SRVHOST_OPTIONS],
  mxhost: ['An MX record.', MXHOST_OPTIONS],
};

/** The options of each type of section. Those of `odhcpd` are about that program alone, and are passed over. */
export const SECTION_TYPES: ReadonlyMap<string, OptionDeclarations> = new Map([
  ...Object.entries(GROUPS).map(([type, [, options]]) => [type, options] as const),
  ...Object.entries(CLASS_VALUES).map(([type, value]) => [type, { [type]: value, ...CLASS_OPTIONS }] as const),
  ['hostrecord', DOMAIN_OPTIONS],
  ['odhcpd', {}],
]);

export const SECTIONS: readonly OptionGroup[] = Object.entries(GROUPS).map(([type, [summary, options]]) => ({
  title: `\`${type}\``,
  home: `${type} sections`,
  summary,
  options,
}));
