/** A device's status, in netifd's fields. */
import type { BusTable } from '../../ipc/bus';
import { readText } from '../../protocols/api/files';
import type { BridgeLink, LinkSpec, QosMapping } from '../../protocols/api/links';
import type { VlanMember } from '../config/model';
import type { DeviceSnapshot } from '../interfaces/devices/snapshot';
import type { Kernel } from '../kernel/kernel';
import type { Link } from '../kernel/objects';
import { sysctlPath } from '../kernel/sysctl';

const PLAIN_TYPE = 'Network device';

/** netifd's name for each kind of link. It leaves some to other programs, and takes those for plain devices. */
const TYPES: Readonly<Record<Exclude<LinkSpec['kind'], 'vlan'>, string>> = {
  bridge: 'bridge',
  bond: 'bonding',
  macvlan: 'macvlan',
  ipvlan: 'ipvlan',
  veth: 'veth',
  dummy: 'dummy',
  tap: 'tap',
  vrf: 'vrf',
  gre: 'tunnel',
  gretap: 'tunnel',
  ip6gre: 'tunnel',
  ip6gretap: 'tunnel',
  ip6tnl: 'tunnel',
  ipip: 'tunnel',
  sit: 'tunnel',
  vti: 'tunnel',
  vti6: 'tunnel',
  vxlan: 'tunnel',
  geneve: 'tunnel',
  xfrm: 'tunnel',
  l2tpeth: PLAIN_TYPE,
  wireguard: PLAIN_TYPE,
};

/** What netifd shows for a link that is not Ethernet. */
const NO_MAC = '00:00:00:00:00:00';

/** By the kernel's number, for links that name no type themselves. */
const HARDWARE_TYPES: Readonly<Record<string, string>> = { 1: 'ethernet', 512: 'ppp', 772: 'loopback', 65534: 'none' };

/** The fields that are files below /proc/sys/net; a name that ends in `?` is a flag. */
const SYSCTL_FIELDS = {
  mtu6: 'ipv6/conf/*/mtu',
  'ip6segmentrouting?': 'ipv6/conf/*/seg6_enabled',
  rpfilter: 'ipv4/conf/*/rp_filter',
  'acceptlocal?': 'ipv4/conf/*/accept_local',
  igmpversion: 'ipv4/conf/*/force_igmp_version',
  mldversion: 'ipv6/conf/*/force_mld_version',
  neigh4reachabletime: 'ipv4/neigh/*/base_reachable_time_ms',
  neigh6reachabletime: 'ipv6/neigh/*/base_reachable_time_ms',
  neigh4gcstaletime: 'ipv4/neigh/*/gc_stale_time',
  neigh6gcstaletime: 'ipv6/neigh/*/gc_stale_time',
  neigh4locktime: 'ipv4/neigh/*/locktime',
  dadtransmits: 'ipv6/conf/*/dad_transmits',
  'sendredirects?': 'ipv4/conf/*/send_redirects',
  'drop_v4_unicast_in_l2_multicast?': 'ipv4/conf/*/drop_unicast_in_l2_multicast',
  'drop_v6_unicast_in_l2_multicast?': 'ipv6/conf/*/drop_unicast_in_l2_multicast',
  'drop_gratuitous_arp?': 'ipv4/conf/*/drop_gratuitous_arp',
  'drop_unsolicited_na?': 'ipv6/conf/*/drop_unsolicited_na',
  'arp_accept?': 'ipv4/conf/*/arp_accept',
};

function typeOf({ spec, config }: DeviceSnapshot): string {
  if (spec?.kind === 'vlan') return config?.implied === true ? 'VLAN' : spec.protocol.replace('.', '');
  return spec === undefined ? PLAIN_TYPE : TYPES[spec.kind];
}

function settingFields(kernel: Kernel, link: Link): BusTable {
  const read = (path: string): number | undefined => kernel.readSysctl(sysctlPath(`sysctl:${path}`, link.name));
  const sysctls = Object.entries(SYSCTL_FIELDS).map(([field, path]): [string, number | boolean | undefined] => {
    const value = read(path);
    return field.endsWith('?') ? [field.slice(0, -1), value === undefined ? value : value !== 0] : [field, value];
  });
  return {
    mtu: link.mtu,
    macaddr: link.mac ?? NO_MAC,
    txqueuelen: link.txQueueLength,
    ipv6: read('ipv6/conf/*/disable_ipv6') === 0,
    promisc: link.promiscuous,
    multicast: link.multicast,
    ...Object.fromEntries(sysctls),
  };
}

/** As in netifd, these are shown only where the file gives them. */
function portFields({ config }: DeviceSnapshot): BusTable {
  const port = config?.settings.port;
  return {
    multicast_to_unicast: port?.multicastToUnicast,
    multicast_router: port?.multicastRouter,
    multicast_fast_leave: port?.multicastFastLeave,
    learning: port?.learning,
    unicast_flood: port?.unicastFlood,
    broadcast_flood: port?.broadcastFlood,
    auth: config?.needsAuthentication === true ? true : undefined,
  };
}

function hardwareFields({ name, index }: Link): BusTable {
  const read = (file: string): string => readText(`/sys/class/net/${name}/${file}`)?.trim() ?? '';
  // /sys may show another network namespace.
  if (Number(read('ifindex')) !== index) return {};
  return {
    devtype: /^DEVTYPE=(.+)$/m.exec(read('uevent'))?.[1] ?? HARDWARE_TYPES[read('type')],
  };
}

function bridgeAttributes(spec: BridgeLink, allowEmpty: boolean): BusTable {
  return {
    stp: spec.stp,
    forward_delay: spec.forwardDelay / 100,
    priority: spec.priority,
    ageing_time: spec.ageingTime / 100,
    hello_time: spec.helloTime / 100,
    max_age: spec.maxAge / 100,
    igmp_snooping: spec.igmpSnooping,
    bridge_empty: allowEmpty,
    multicast_querier: spec.multicastQuerier,
    hash_max: spec.hashMax,
    robustness: spec.robustness,
    query_interval: spec.queryInterval,
    query_response_interval: spec.queryResponseInterval,
    last_member_interval: spec.lastMemberInterval,
    vlan_filtering: spec.vlanFiltering,
  };
}

/** As in netifd, also the ports that are not there. Those that other programs attached are listed too. */
function membersOf({ mirror }: Kernel, { ports, link }: DeviceSnapshot): string[] {
  const attached = mirror.links().filter(({ masterIndex }) => masterIndex === link?.index);
  return [...new Set([...ports, ...attached].map(({ name }) => name))].sort();
}

function vlanPort({ name, tagged, primary }: VlanMember): string {
  return tagged || primary ? `${name}:${tagged ? 't' : ''}${primary ? '*' : ''}` : name;
}

/** The sections as they were written, each followed by the ports that are in its VLAN for another reason. */
function bridgeVlans({ config, ports }: DeviceSnapshot): BusTable[] | undefined {
  const added = ports.filter(({ name }) => config?.ports.includes(name) !== true);
  return config?.vlans?.map(({ id, local, members }) => {
    const others = added.flatMap(({ name, vlans }) => {
      const vlan = vlans?.find((each) => each.id === id);
      return vlan ? { name, tagged: vlan.untagged !== true, primary: vlan.primary === true } : [];
    });
    return { id, local, ports: [...members, ...others].map(vlanPort) };
  });
}

function qosEntries(mappings: readonly QosMapping[] = []): BusTable[] {
  return mappings.map(([from, to]) => ({ from, to }));
}

function kindFields(kernel: Kernel, device: DeviceSnapshot): BusTable {
  const { spec, config } = device;
  switch (spec?.kind) {
    case 'bridge':
      return {
        'bridge-members': membersOf(kernel, device),
        'bridge-attributes': bridgeAttributes(spec, config?.allowEmpty === true),
        'bridge-vlans': bridgeVlans(device),
      };
    case 'vrf':
      return { 'vrf-members': membersOf(kernel, device) };
    case 'veth':
      return { peer: spec.peerName };
    case 'vlan':
      if (config?.implied === true) return { vid: spec.id };
      return {
        vid: spec.id,
        ingress_qos_mapping: qosEntries(spec.ingressQos),
        egress_qos_mapping: qosEntries(spec.egressQos),
      };
    default:
      return {};
  }
}

/** All but `statistics` and the driver's fields, which take requests to the kernel. */
export function deviceStatus(kernel: Kernel, device: DeviceSnapshot): BusTable {
  const { config, link, external, present, active } = device;
  const summary = { external, present, type: typeOf(device) };
  if (!present) return summary;
  return {
    ...summary,
    up: active,
    carrier: link?.carrier === true,
    auth_status: device.authenticated,
    tags: config?.tags.length ? config.tags : undefined,
    parent: config?.link?.parent,
    ...kindFields(kernel, device),
    ...(link && hardwareFields(link)),
    ...(link && active && { ...settingFields(kernel, link), ...portFields(device) }),
  };
}
