/** The options of /etc/config/firewall. */
import { list, option, type OptionDeclaration, type OptionDeclarations } from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';
import type { OptionGroup } from '../../config/catalogue';
import { count, date, device, dscp, family, helper, hosts, icmpType, identifier, mac, mark } from './values';
import { negatable, policy, ports, protocols, rate, setField, setReference, time, weekdays } from './values';
import { word, zoneName } from './values';

const { boolean, string } = types;
const [anyHosts, anyPorts] = [negatable(hosts), negatable(ports)];

function ignored(reason: string): OptionDeclaration<string> {
  return option(string, `Ignored: ${reason}.`, { ignored: reason });
}

const A_SYSCTL = ignored('firewall4 does not apply it either; set the sysctl in /etc/sysctl.d');
const OF_IPTABLES = ignored('it only has a meaning with iptables');
const UNSUPPORTED = option(string, 'Not supported: an error if ignoring it would let more through.');
const NEGATION_IS_LOST = {
  warnings: (text: string) => (text.includes('!') ? ['as in firewall4, the ! has no effect here'] : []),
};

const ENABLED = { enabled: option(boolean, 'With 0, the section is left out.', { default: true }) };
const COUNTER = { counter: option(boolean, 'Count packets and bytes.', { default: true }) };
const FAMILY = { family: option(family, 'Limits the section to one family.') };
const NAMED = { ...ENABLED, name: option(string, 'For `plan`, the log and `netifd firewall --counters`.'), ...FAMILY };

const rejection = word('tcp-reset', 'port-unreachable', 'admin-prohibited', 'host-unreachable', 'no-route');

export const DEFAULTS_OPTIONS = {
  input: option(policy, 'For packets to this machine from no zone, and for zones that do not say.', {
    default: 'DROP',
  }),
  output: option(policy, 'The same for packets from this machine.', { default: 'DROP' }),
  forward: option(policy, 'The same for forwarded packets, and for those between two zones.', { default: 'DROP' }),
  drop_invalid: option(boolean, 'Drop packets that fit no connection.'),
  tcp_reject_code: option(rejection, 'How TCP is rejected.', { default: 'tcp-reset' }),
  any_reject_code: option(rejection, 'How all else is rejected.', { default: 'port-unreachable' }),
  synflood_protect: option(boolean, 'Limit new TCP connections to this machine.', { aliases: ['syn_flood'] }),
  synflood_rate: option(rate, 'That limit.', { default: '25/second' }),
  synflood_burst: option(count(), 'How many may come at once.', { default: 50 }),
  auto_helper: option(boolean, 'With 0, no zone assigns conntrack helpers unasked.', { default: true }),
  auto_includes: option(boolean, 'Include the files in `/usr/share/nftables.d`.', { default: true }),
  flow_offloading: option(boolean, 'Forward established TCP and UDP flows by the fast path.'),
  flow_offloading_hw: option(boolean, 'With `flow_offloading`: in hardware, where the devices can.'),
  tcp_syncookies: A_SYSCTL,
  tcp_ecn: A_SYSCTL,
  tcp_window_scaling: A_SYSCTL,
  accept_redirects: A_SYSCTL,
  accept_source_route: A_SYSCTL,
  custom_chains: OF_IPTABLES,
  disable_ipv6: ignored('as in firewall4, the rules always cover IPv6'),
};

export const ZONE_OPTIONS = {
  ...ENABLED,
  name: option(identifier, 'How other sections refer to it.', { required: true }),
  ...FAMILY,
  network: list(negatable(types.matching(/^\S+$/, 'the name of an interface', 'string')), 'Its interfaces.'),
  device: list(negatable(device), 'Further devices.'),
  subnet: list(anyHosts, 'Limits it to these addresses. Without devices, it has them on any device.'),
  input: option(policy, 'For packets from the zone to this machine.'),
  output: option(policy, 'For packets from this machine to the zone.'),
  forward: option(policy, 'For packets from the zone to the zone.'),
  masq: option(boolean, 'Masquerade IPv4 that leaves by the zone.'),
  masq6: option(boolean, 'The same for IPv6.'),
  masq_src: list(anyHosts, 'Masquerade only packets from these.'),
  masq_dest: list(anyHosts, 'Masquerade only packets to these.'),
  masq_allow_invalid: option(boolean, 'Let packets leave that fit no connection, and so keep their source.'),
  mtu_fix: option(boolean, "Clamp TCP's segment size to the route's MTU."),
  log: option(count(), 'The sum of 1, to log what is rejected or dropped, and 2, to log clamping.', { default: 0 }),
  log_limit: option(rate, 'The most lines that the zone and its rules log.'),
  auto_helper: option(boolean, 'Unless it masquerades, assign all conntrack helpers that are loaded.', {
    default: true,
  }),
  helper: list(helper, 'Assign these conntrack helpers instead.'),
  ...COUNTER,
  extra: UNSUPPORTED,
  extra_src: UNSUPPORTED,
  extra_dest: UNSUPPORTED,
  custom_chains: OF_IPTABLES,
};

export const FORWARDING_OPTIONS = {
  ...NAMED,
  src: option(zoneName, 'The zone that may open connections.', { required: true }),
  dest: option(zoneName, 'The zone that it may reach.', { required: true }),
};

/** What rules, redirects and nat sections share. */
export const MATCH_OPTIONS = {
  limit: option(rate, 'Match no more packets than this.', NEGATION_IS_LOST),
  limit_burst: option(count(), 'How many may come at once.'),
  start_date: option(date, 'Match from this moment.'),
  stop_date: option(date, 'Match until this moment.'),
  start_time: option(time, 'Match from this time each day.'),
  stop_time: option(time, 'Match until this time, which may be after midnight.'),
  weekdays: option(negatable(weekdays), 'Match on these days.'),
  utc_time: option(boolean, 'The dates, times and days are in UTC, not in local time.'),
  mark: option(negatable(mark), 'Match this firewall mark.'),
  log: option(string, '1 logs each match under the name. Other text is the prefix to log.'),
  log_limit: option(rate, 'The most lines to log.'),
  ...COUNTER,
  monthdays: UNSUPPORTED,
  extra: UNSUPPORTED,
};

const TCP_AND_UDP = list(protocols, 'By default TCP and UDP.', NEGATION_IS_LOST);
const IPSET = option(negatable(setReference), 'Match the entries of this set.');
const SRC_MAC = list(negatable(mac), 'Match these senders.');

export const RULE_OPTIONS = {
  ...NAMED,
  src: option(zoneName, 'Where packets come from. Without it: from this machine.'),
  dest: option(zoneName, 'Where they go. Without it, and with `src`: to this machine.'),
  device: option(device, 'Match this device.'),
  direction: option(types.oneOf('in', 'out', 'ingress', 'egress'), 'The side that `device` is on.', { default: 'in' }),
  proto: TCP_AND_UDP,
  src_ip: list(anyHosts, 'Match these sources.'),
  src_mac: SRC_MAC,
  src_port: list(anyPorts, 'Match these source ports of TCP and UDP.'),
  dest_ip: list(anyHosts, 'Match these destinations.'),
  dest_port: list(anyPorts, 'Match these destination ports of TCP and UDP.'),
  icmp_type: list(icmpType, 'Match these types of ICMP.', {
    warnings: (text) =>
      /^any$/i.test(text) ? ['as in firewall4, any is the type 255; for all types, leave it out'] : [],
  }),
  ipset: IPSET,
  helper: option(negatable(helper), 'Match connections that this conntrack helper expects.'),
  dscp: option(negatable(dscp), 'Match this class.'),
  ...MATCH_OPTIONS,
  target: option(
    word('ACCEPT', 'REJECT', 'DROP', 'NOTRACK', 'HELPER', 'MARK', 'DSCP'),
    'Without one, the rule only counts and logs.',
  ),
  set_mark: option(mark, 'For `MARK`: clear the bits of the mask, and set those of the mark.'),
  set_xmark: option(mark, 'For `MARK`: clear the bits of the mask, and flip those of the mark.'),
  set_dscp: option(dscp, 'For `DSCP`: the class to set.'),
  set_helper: option(helper, 'For `HELPER`: the conntrack helper to assign.'),
};

export const REDIRECT_OPTIONS = {
  ...NAMED,
  target: option(word('DNAT', 'SNAT'), 'Which end of a connection is rewritten.', { default: 'DNAT' }),
  src: option(zoneName, 'Where packets come from. `DNAT` needs it.'),
  dest: option(zoneName, 'Where they go. `SNAT` needs it; for `DNAT` it is by default the zone of `dest_ip`.'),
  proto: TCP_AND_UDP,
  src_ip: option(anyHosts, 'Match this source.'),
  src_mac: SRC_MAC,
  src_port: option(anyPorts, 'Match this source port.'),
  src_dip: option(anyHosts, '`DNAT`: match this destination. `SNAT`: the new source.'),
  src_dport: option(anyPorts, '`DNAT`: match this destination port. `SNAT`: the new source port.'),
  dest_ip: option(anyHosts, '`DNAT`: the new destination, by default this machine. `SNAT`: match this destination.'),
  dest_port: option(anyPorts, '`DNAT`: the new destination port. `SNAT`: match this destination port.'),
  ipset: IPSET,
  helper: option(helper, 'Match connections that this conntrack helper expects.'),
  ...MATCH_OPTIONS,
  reflection: option(boolean, 'If `src` masquerades, the outer address also works from inside.', { default: true }),
  reflection_src: option(word('internal', 'external'), 'The address that reflected packets seem to come from.', {
    default: 'internal',
  }),
  reflection_zone: list(identifier, 'The zones that are reflected; by default `dest`.'),
};

export const NAT_OPTIONS = {
  ...NAMED,
  target: option(word('MASQUERADE', 'SNAT', 'ACCEPT'), '`ACCEPT` exempts from NAT.', { default: 'MASQUERADE' }),
  src: option(zoneName, 'The zone that packets leave by; by default any.'),
  device: option(device, 'The device that they leave by.'),
  proto: list(protocols, 'By default all, or TCP and UDP if there are ports.', NEGATION_IS_LOST),
  src_ip: option(anyHosts, 'Match this source.'),
  src_port: option(anyPorts, 'Match this source port.'),
  dest_ip: option(anyHosts, 'Match this destination.'),
  dest_port: option(anyPorts, 'Match this destination port.'),
  snat_ip: option(hosts, 'For `SNAT`: the new source.'),
  snat_port: option(ports, 'For `SNAT`: the new source port.'),
  ...MATCH_OPTIONS,
  ipset: ignored('firewall4 does not match sets in nat sections either'),
  connlimit_ports: OF_IPTABLES,
};

export const IPSET_OPTIONS = {
  ...ENABLED,
  name: option(identifier, "How rules refer to it, and the set's name in nftables.", { required: true }),
  comment: option(string, 'Shown with the set.'),
  family: option(family, 'Of its addresses; by default `ipv4`.'),
  match: list(setField, 'The fields of an entry.', { required: true }),
  entry: list(string, 'The entries, each with a word for each field.'),
  loadfile: option(string, 'A file with an entry on each line. It is read at each reload.'),
  maxelem: option(count(), 'The most entries.'),
  timeout: option(types.integer(-1, 2 ** 31), 'Seconds after which an entry goes. With 0, each may have its own.'),
  counters: option(boolean, 'Has no effect, as in firewall4.'),
  reload_set: option(boolean, 'Has no effect, as in firewall4.'),
  external: UNSUPPORTED,
  storage: OF_IPTABLES,
  iprange: OF_IPTABLES,
  portrange: OF_IPTABLES,
  netmask: OF_IPTABLES,
  hashsize: OF_IPTABLES,
};

export const INCLUDE_OPTIONS = {
  ...ENABLED,
  path: option(string, 'The file. It is read at each reload.', { required: true }),
  type: option(word('script', 'nftables', 'restore'), 'Only `nftables` is supported.', { default: 'script' }),
  position: option(
    word(
      ...(['ruleset-prepend', 'ruleset-append', 'table-prepend', 'table-append', 'chain-prepend'] as const),
      ...(['chain-append', 'ruleset-postpend', 'table-postpend', 'chain-postpend'] as const),
    ),
    'Where its text goes. `postpend` is `append`.',
    { default: 'table-append' },
  ),
  chain: option(identifier, 'The chain, for a position in one.'),
  fw4_compatible: option(boolean, 'For scripts, which are not run.'),
  family: option(string, 'For scripts.'),
  reload: option(boolean, 'For scripts.'),
};

function group(type: string, summary: string, options: OptionDeclarations): OptionGroup {
  return { title: `\`${type}\``, home: `${type} sections`, summary, options };
}

export const SECTIONS: readonly OptionGroup[] = [
  group('defaults', 'The first such section counts.', DEFAULTS_OPTIONS),
  group('zone', 'A group of interfaces with one policy.', ZONE_OPTIONS),
  group('forwarding', 'Lets one zone reach another.', FORWARDING_OPTIONS),
  group('rule', 'The first rule that accepts, rejects or drops a packet decides.', RULE_OPTIONS),
  group('redirect', 'Forwards a port, or rewrites a source.', REDIRECT_OPTIONS),
  group('nat', 'Rewrites a source.', NAT_OPTIONS),
  group('ipset', 'A set of addresses or ports for rules to match.', IPSET_OPTIONS),
  group('include', "Rules in nftables' own syntax.", INCLUDE_OPTIONS),
];
