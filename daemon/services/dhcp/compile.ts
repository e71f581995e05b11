/** From the settings to the lines of dnsmasq's configuration. It is pure, and every value has passed values.ts. */
import { familyOf } from '../../../protocols/api/ip';
import type { Dhcp, Host, Pool, Server } from './model';
import { DIRECTIVES } from './options';
import { addressRange, needsGlobalRa, servedNames, type Devices } from './pools';
import { dnsName, isPlainDevice } from './values';

/** A line for dnsmasq, and the line of the section that it comes from. */
export interface Statement {
  readonly text: string;
  readonly line: number;
}

/** What the configuration depends on, beside the file. */
export interface Inputs {
  readonly devices: Devices;
  readonly hostname: string;
}

/** dnsmasq would read the rest of a longer line as a statement of its own. */
const LONGEST_LINE = 1000;

/**
 * Too long for the name of a device. Without any `interface` line dnsmasq would serve all devices, and with only one it
 * binds its sockets to that device's index, and goes deaf when a bridge is made anew.
 */
export const NO_DEVICE = 'placeholder-of-netifd';

/** Names that RFC 6761, 6762 and 7686 keep from the public DNS, and the one by which servers give their versions. */
const RESERVED_DOMAINS = ['bind', 'invalid', 'local', 'localhost', 'onion', 'test'];
const PRIVATE_SUBNETS = ['10.0.0.0/8', '169.254.0.0/16', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7', 'fe80::/10'];
const LOOPBACK_SUBNETS = ['127.0.0.0/8', '::1/128'];
const BROADCAST_TAG = 'needs-broadcast';

type Maybe<T> = T | false | undefined;

function present(...items: Maybe<string>[]): string[] {
  return items.filter((item): item is string => typeof item === 'string');
}

function statement(name: string, ...fields: Maybe<string>[]): string {
  return `${name}=${present(...fields).join(',')}`;
}

function optionLines(section: Pick<Pool, 'dhcp_option' | 'dhcp_option_force'>, tag?: string, force = false): string[] {
  const condition = tag && `tag:${tag}`;
  return [
    ...section.dhcp_option.map((each) => statement(force ? 'dhcp-option-force' : 'dhcp-option', condition, each)),
    ...section.dhcp_option_force.map((each) => statement('dhcp-option-force', condition, each)),
  ];
}

function plainLines({ plain }: Server): string[] {
  return Object.entries(DIRECTIVES).flatMap(([name, { directive }]) => {
    const value = plain[name] ?? false;
    if (typeof value === 'boolean') return value ? directive : [];
    return [value].flat().map((each) => statement(directive, String(each)));
  });
}

/** dnsmasq's own protection also refuses the documentation networks, so it is used only where the file speaks of it. */
function rebindLines(server: Server): string[] {
  if (server.rebind_protection === false) return [];
  if (server.rebind_protection === undefined && server.rebind_domain.length === 0) {
    const subnets = [...PRIVATE_SUBNETS, ...(server.rebind_localhost ? [] : LOOPBACK_SUBNETS)];
    return subnets.map((subnet) => statement('bogus-nxdomain', subnet));
  }
  return present(
    'stop-dns-rebind',
    server.rebind_localhost && 'rebind-localhost-ok',
    ...server.rebind_domain.map((domains) => statement('rebind-domain-ok', domains)),
  );
}

function serverLines(server: Server): string[] {
  const plain = plainLines(server);
  const unclaimed = RESERVED_DOMAINS.filter((domain) => !plain.some((line) => line.includes(`/${domain}/`)));
  return present(
    statement('port', String(server.port)),
    server.domain && statement('domain', server.domain),
    ...plain,
    ...rebindLines(server),
    ...(server.boguspriv ? ['bogus-priv', ...unclaimed.map((domain) => `local=/${domain}/`)] : []),
    server.readethers && 'read-ethers',
    server.dnssec && 'dnssec',
    ...(server.quietdhcp ? ['quiet-dhcp', 'quiet-dhcp6'] : []),
    ...(server.dhcpbogushostname
      ? [...['localhost', 'wpad'].map((name) => `dhcp-name-match=set:bogus,${name}`), 'dhcp-ignore-names=tag:bogus']
      : []),
    `dhcp-broadcast=tag:${BROADCAST_TAG}`,
    ...optionLines(server),
  );
}

function deviceLines(dhcp: Dhcp, server: Server, { devices, hostname }: Inputs): string[] {
  const devicesIn = (names: readonly string[]): string[] =>
    [...new Set(names.flatMap((name) => devices.get(name) ?? []))].filter(
      (device) => isPlainDevice(device) || names.includes(device),
    );
  const [served, excepted] = [devicesIn(servedNames(dhcp)), devicesIn(server.notinterface)];
  const ownName = server.add_local_hostname ? dnsName.parse(hostname.replace(/\..*/, '')) : undefined;
  const ownNames = ownName === undefined ? [] : present(ownName, server.domain && `${ownName}.${server.domain}`);
  const named = devicesIn(dhcp.pools.map((pool) => pool.interface));
  return [
    'bind-dynamic',
    ...[NO_DEVICE, ...served].map((device) => statement('interface', device)),
    // dnsmasq adds the loopback device by itself, where the machine may have another resolver.
    ...[...excepted, ...(served.includes('lo') ? [] : ['lo'])].map((device) => statement('except-interface', device)),
    ...ownNames.flatMap((name) => named.map((device) => statement('interface-name', name, device))),
  ];
}

/** With `constructor`, dnsmasq takes the prefixes from the device's addresses, and withdraws those that are deprecated. */
function ipv6Lines(pool: Pool, server: Server, device: string, tags: readonly string[]): string[] {
  if (pool.ipv6 === undefined) return [];
  const { advertises, slaac, dhcp } = pool.ipv6;
  const leases = dhcp === 'stateful' && pool.dynamicdhcp;
  const modes = {
    none: ['ra-only'],
    stateless: ['ra-stateless'],
    stateful: present(!leases && 'static', slaac && 'slaac'),
  }[dhcp];
  const range = [...(leases ? ['::1000', '::ffff'] : ['::']), `constructor:${device}`];
  const servers = pool.dns.filter((address) => familyOf(address) === 6).map((address) => `[${address}]`);
  const domains = pool.domain.length > 0 ? pool.domain : present(server.domain);
  const option = (...fields: string[]): string => statement('dhcp-option', `tag:${tagOf(pool)}`, ...fields);
  return present(
    statement('dhcp-range', ...tags, ...range, ...modes, pool.leasetime),
    advertises &&
      statement(
        'ra-param',
        device,
        pool.ra_mtu ? `mtu:${pool.ra_mtu}` : undefined,
        pool.ra_preference !== 'medium' && pool.ra_preference,
        String(pool.ra_maxinterval),
        pool.ra_lifetime?.toString(),
      ),
    (servers.length > 0 || !pool.dns_service) && option('option6:dns-server', ...servers),
    domains.length > 0 && option('option6:domain-search', ...domains),
  );
}

function tagOf(pool: Pool): string {
  return pool.networkid ?? pool.interface;
}

function poolLines(pool: Pool, dhcp: Dhcp, server: Server, { devices }: Inputs): string[] {
  const device = devices.get(pool.interface);
  const tags = [...pool.tag.map((tag) => `tag:${tag}`), `set:${tagOf(pool)}`];
  const range = pool.ipv4 ? addressRange(pool, dhcp.interfaces.get(pool.interface)) : undefined;
  return present(
    range &&
      statement(
        'dhcp-range',
        ...tags,
        range.first,
        pool.dynamicdhcp ? range.last : 'static',
        range.netmask,
        pool.leasetime,
      ),
    ...(device !== undefined && isPlainDevice(device) ? ipv6Lines(pool, server, device, tags) : []),
    ...optionLines(pool, tagOf(pool)),
  );
}

function recordLines(names: readonly string[], addresses: readonly string[], domain: Maybe<string>): string[] {
  const all = names.flatMap((name) => present(domain && !name.includes('.') && `${name}.${domain}`, name));
  return addresses.flatMap((address) => all.map((name) => statement('host-record', name, address)));
}

/** dnsmasq takes one client identifier on a line, and an IPv4 address only once in the file. */
function hostLines(host: Host, { domain }: Server): string[] {
  const { name, ip, hostid, networkid } = host;
  const tags = present(networkid, ...host.tag, host.broadcast && BROADCAST_TAG).map((tag) => `set:${tag}`);
  const common = [...tags, ...host.match_tag.map((tag) => `tag:${tag}`)];
  const entry = (identity: readonly string[], ipv4?: string): string =>
    statement('dhcp-host', ...identity, ...common, ipv4, hostid && `[${hostid}]`, name, host.leasetime);
  const [first = [], ...others] = host.duid.map((duid) => [`id:${duid}`]);
  return [
    entry([...host.mac, ...first], ip),
    ...others.map((identity) => entry(identity, ip === 'ignore' ? ip : undefined)),
    ...(host.dns && name && ip && ip !== 'ignore' ? recordLines([name], [ip], domain) : []),
    ...(networkid === undefined ? [] : optionLines(host, networkid, host.force)),
  ];
}

export function isTooLong({ text }: Statement): boolean {
  return Buffer.byteLength(text) > LONGEST_LINE;
}

/** Returns nothing if dnsmasq is not to run. Lines that are too long are among the result. */
export function compile(dhcp: Dhcp, inputs: Inputs): Statement[] {
  const { server } = dhcp;
  if (server === undefined) return [];
  const from = <S extends { readonly line: number }>(
    sections: readonly S[],
    lines: (section: S) => string[],
  ): Statement[] => sections.flatMap((section) => lines(section).map((text) => ({ text, line: section.line })));
  const expansion = server.plain.expandhosts === true && server.domain;
  return [
    ...from([server], () => [
      ...serverLines(server),
      ...deviceLines(dhcp, server, inputs),
      ...present(dhcp.pools.some(needsGlobalRa) && 'enable-ra'),
    ]),
    ...from(dhcp.pools, (pool) => poolLines(pool, dhcp, server, inputs)),
    ...from(dhcp.hosts, (host) => hostLines(host, server)),
    ...from(dhcp.tags, (tag) => optionLines(tag, tag.name, tag.force)),
    ...from(dhcp.classes, (each) => [
      statement(`dhcp-${each.type}`, `set:${each.networkid}`, each.value),
      ...optionLines(each, each.networkid, each.force),
    ]),
    ...from(dhcp.boots, (boot) => [
      statement(
        'dhcp-boot',
        boot.networkid && `tag:${boot.networkid}`,
        boot.filename,
        boot.servername ?? (boot.serveraddress && ''),
        boot.serveraddress,
      ),
      ...optionLines(boot, boot.networkid, boot.force),
    ]),
    ...from(dhcp.domains, ({ name, ip }) => recordLines(name, ip, expansion)),
    ...from(dhcp.cnames, ({ cname, target }) => [statement('cname', cname, target)]),
    ...from(dhcp.services, (each) => [
      statement('srv-host', each.srv, each.target, ...[each.port, each.class, each.weight].map(String)),
    ]),
    ...from(dhcp.mailServers, ({ domain, relay, pref }) => [statement('mx-host', domain, relay, String(pref))]),
  ];
}

export function textOf(statements: readonly Statement[]): string {
  return statements.map((each) => (isTooLong(each) ? '\n' : `${each.text}\n`)).join('');
}
