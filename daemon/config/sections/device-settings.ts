/** The options that any device takes: in a `device` section, or in the older syntax on its interface. */
import { droppable, list, option } from '../../../protocols/api/options';
import type { OptionValues } from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';
import type { LinkSettings, PortSettings, SysctlSetting } from '../../kernel/objects';
import { vlanRange } from './bridge-vlan';
import { DRIVER_OPTIONS, driverSettingsFrom } from './driver-settings';
import { tolerant } from './reader';
import { MAX_VLAN_ID, numberOrName, range, refined } from './value-types';

const MAX_INT32 = 0x7fffffff;
const count = types.integer(0, MAX_INT32);

const RP_FILTERS = ['strict', 'loose'];
const reversePathFilter = {
  ...numberOrName(
    types.integer(0, 2),
    'one of strict, loose, 0',
    (name) => RP_FILTERS.indexOf(name.toLowerCase()) + 1 || undefined,
  ),
  words: RP_FILTERS,
};

const deviceMac = refined(types.mac, "a device's MAC address (six pairs of digits, the first even)", (mac) =>
  parseInt(mac, 16) % 2 === 0 && mac !== '00:00:00:00:00:00' ? mac : undefined,
);

export const SETTING_OPTIONS = {
  enabled: option(types.boolean, 'With 0, the device counts as absent.'),
  mtu: tolerant(option(types.integer(68, MAX_INT32), 'The largest packet, in bytes.')),
  mtu6: tolerant(option(types.integer(1280, MAX_INT32), 'A lower MTU for IPv6 alone.')),
  ipv6: option(
    types.either(types.boolean, { ...types.oneOf('auto'), expected: 'auto' }),
    "IPv6 is on. By default, and with `auto`, it is on except on a bridge's port.",
  ),
  ip6segmentrouting: option(types.boolean, 'Accept IPv6 segment routing headers.'),
  rpfilter: option(reversePathFilter, 'Drop IPv4 packets whose source is not reached this way (`strict`), or at all.'),
  acceptlocal: option(types.boolean, "Accept IPv4 packets from this machine's own addresses."),
  sendredirects: option(types.boolean, 'Send ICMP redirects.'),
  igmpversion: tolerant(option(types.integer(1, 3), 'Speak only this version of IGMP.')),
  mldversion: tolerant(option(types.integer(1, 2), 'Speak only this version of MLD.')),
  arp_accept: option(types.boolean, 'Learn new neighbours from gratuitous ARP.'),
  drop_gratuitous_arp: option(types.boolean, 'Drop gratuitous ARP.'),
  drop_unsolicited_na: option(types.boolean, 'Drop unsolicited neighbour advertisements.'),
  drop_v4_unicast_in_l2_multicast: option(types.boolean, 'Drop IPv4 unicast packets in multicast frames.'),
  drop_v6_unicast_in_l2_multicast: option(types.boolean, 'Drop IPv6 unicast packets in multicast frames.'),
  learning: option(types.boolean, "As a bridge's port: learn the addresses behind it."),
  unicast_flood: option(types.boolean, "As a bridge's port: send frames for unknown addresses."),
  broadcast_flood: option(types.boolean, "As a bridge's port: send broadcasts."),
  isolate: option(types.boolean, "As a bridge's port: exchange no frames with other isolated ports."),
  multicast_router: tolerant(
    option(
      types.integer(0, 2),
      "As a bridge's port: a multicast router is behind it never (0), if seen (1) or always.",
    ),
  ),
  vlan: list(range(1, MAX_VLAN_ID), 'Further tagged VLANs of a bridge or its port, beside those of `bridge-vlan`.'),
  auth: option(types.boolean, 'It carries traffic only once an authenticator has called `set_state`.'),
  auth_vlan: tolerant(
    list(vlanRange, "As a filtering bridge's port with `auth`: its VLANs until it is authenticated."),
  ),
  tags: list(types.string, 'Words for other programs, shown in the status.'),
  ...droppable({
    macaddr: option(deviceMac, 'The MAC address.'),
    txqueuelen: option(types.integer(), 'The length of the transmit queue, in packets.'),
    promisc: option(types.boolean, 'Receive frames that are for others too.'),
    multicast: option(types.boolean, 'The device can multicast.'),
    neighreachabletime: option(count, 'Milliseconds for which a neighbour counts as reachable.'),
    neighgcstaletime: option(count, 'Seconds after which an unused neighbour may be forgotten.'),
    neighlocktime: option(count, 'Hundredths of a second before an ARP entry may be replaced.'),
    dadtransmits: option(
      count,
      'The number of probes for a duplicate IPv6 address. With 0, none are sent for IPv4 either.',
    ),
    multicast_to_unicast: option(types.boolean, "As a bridge's port: send multicast to each listener as unicast."),
    multicast_fast_leave: option(types.boolean, "As a bridge's port: stop a group as soon as a listener leaves it."),
  }),
  ...DRIVER_OPTIONS,
};

export type SettingValues = OptionValues<typeof SETTING_OPTIONS>;

const SYSCTLS = {
  mtu6: ['ipv6/conf/*/mtu'],
  ip6segmentrouting: ['ipv6/conf/*/seg6_enabled'],
  rpfilter: ['ipv4/conf/*/rp_filter'],
  acceptlocal: ['ipv4/conf/*/accept_local'],
  sendredirects: ['ipv4/conf/*/send_redirects'],
  igmpversion: ['ipv4/conf/*/force_igmp_version'],
  mldversion: ['ipv6/conf/*/force_mld_version'],
  neighreachabletime: ['ipv4/neigh/*/base_reachable_time_ms', 'ipv6/neigh/*/base_reachable_time_ms'],
  neighgcstaletime: ['ipv4/neigh/*/gc_stale_time', 'ipv6/neigh/*/gc_stale_time'],
  neighlocktime: ['ipv4/neigh/*/locktime'],
  dadtransmits: ['ipv6/conf/*/dad_transmits'],
  arp_accept: ['ipv4/conf/*/arp_accept'],
  drop_gratuitous_arp: ['ipv4/conf/*/drop_gratuitous_arp'],
  drop_unsolicited_na: ['ipv6/conf/*/drop_unsolicited_na'],
  drop_v4_unicast_in_l2_multicast: ['ipv4/conf/*/drop_unicast_in_l2_multicast'],
  drop_v6_unicast_in_l2_multicast: ['ipv6/conf/*/drop_unicast_in_l2_multicast'],
} as const satisfies Partial<Record<keyof SettingValues, readonly string[]>>;

/** Returns only the settings that the section gives, so that the others keep the kernel's values. */
export function settingsFrom(values: SettingValues): LinkSettings {
  const sysctls: Record<SysctlSetting, number> = {};
  if (typeof values.ipv6 === 'boolean') sysctls['sysctl:ipv6/conf/*/disable_ipv6'] = Number(!values.ipv6);
  for (const [name, paths] of Object.entries(SYSCTLS)) {
    const value = values[name as keyof typeof SYSCTLS];
    if (value !== undefined) for (const path of paths) sysctls[`sysctl:${path}`] = Number(value);
  }
  const port: PortSettings = withoutAbsent({
    learning: values.learning,
    unicastFlood: values.unicast_flood,
    broadcastFlood: values.broadcast_flood,
    isolated: values.isolate,
    multicastToUnicast: values.multicast_to_unicast,
    multicastFastLeave: values.multicast_fast_leave,
    multicastRouter: values.multicast_router,
  });
  return withoutAbsent({
    mtu: values.mtu,
    mac: values.macaddr,
    txQueueLength: values.txqueuelen,
    promiscuous: values.promisc,
    multicast: values.multicast,
    port: Object.keys(port).length > 0 ? port : undefined,
    ...driverSettingsFrom(values),
    ...sysctls,
  });
}

/** Removes undefined members, which would erase another object's when spread over it. */
export function withoutAbsent<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}
