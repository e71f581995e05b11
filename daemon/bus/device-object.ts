/** `network.device`. */
import { BusError, Status, type Bus, type BusTable } from '../../ipc/bus';
import { readText } from '../../protocols/api/files';
import type { BridgeLink } from '../../protocols/api/links';
import type { Network } from '../interfaces/network';
import type { Link } from '../kernel/objects';
import { sysctlPath } from '../kernel/sysctl';
import { invalid, optionalFlag, optionalText, optionalTexts, requiredText } from './arguments';

export type Statistics = (link: Link) => Promise<BusTable>;

/** netifd's names for the kinds of device that it makes. */
const TYPES: Readonly<Record<string, string>> = { bond: 'bonding' };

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

function settingFields({ kernel }: Network, link: Link): BusTable {
  const read = (path: string): number | undefined => kernel.readSysctl(sysctlPath(`sysctl:${path}`, link.name));
  const sysctls = Object.entries(SYSCTL_FIELDS).map(([field, path]): [string, number | boolean | undefined] => {
    const value = read(path);
    return field.endsWith('?') ? [field.slice(0, -1), value === undefined ? value : value !== 0] : [field, value];
  });
  return {
    mtu: link.mtu,
    macaddr: link.mac,
    txqueuelen: link.txQueueLength,
    ipv6: read('ipv6/conf/*/disable_ipv6') === 0,
    promisc: link.promiscuous,
    multicast: link.multicast,
    ...Object.fromEntries(sysctls),
  };
}

/** Drivers without a speed refuse to give it, or give -1. */
function hardwareFields({ name, index }: Link): BusTable {
  const read = (file: string): string => readText(`/sys/class/net/${name}/${file}`)?.trim() ?? '';
  // /sys may show another network namespace.
  if (Number(read('ifindex')) !== index) return {};
  const speed = Number(read('speed'));
  return {
    devtype: /^DEVTYPE=(.+)$/m.exec(read('uevent'))?.[1] ?? HARDWARE_TYPES[read('type')],
    speed: speed > 0 ? `${speed}${read('duplex') === 'half' ? 'H' : 'F'}` : undefined,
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

function stateOf(network: Network, name: string): { present: boolean; active: boolean; authenticated: boolean } {
  return {
    present: network.devices.absence(name) === undefined,
    active: network.reconciler.links.isClaimed(name) && network.kernel.mirror.link(name)?.up === true,
    authenticated: network.devices.stateOf(name).authenticated === true,
  };
}

/** As in netifd, also the ports that are not there. */
function membersOf({ devices, kernel }: Network, name: string, link: Link | undefined): string[] {
  const listed = (devices.configOf(name)?.ports ?? []).flatMap((port) => devices.resolve(port) ?? []);
  const attached = kernel.mirror.links().filter(({ masterIndex }) => masterIndex === link?.index);
  const others = [...(devices.stateOf(name).ports ?? []), ...attached].map((port) => port.name);
  return [...new Set([...listed, ...others])].sort();
}

async function deviceStatus(network: Network, name: string, statistics: Statistics): Promise<BusTable> {
  const { mirror } = network.kernel;
  const [link, config] = [mirror.link(name), network.devices.configOf(name)];
  const spec = config?.link;
  const { present, active, authenticated } = stateOf(network, name);
  const type = spec?.kind === 'vlan' ? spec.protocol.replace('.', '') : spec && (TYPES[spec.kind] ?? spec.kind);
  const summary = { external: network.devices.isExternal(name), present, type: type ?? 'Network device' };
  if (!present) return summary;
  return {
    ...summary,
    up: active,
    carrier: link?.carrier === true,
    auth_status: authenticated,
    tags: config?.tags.length ? config.tags : undefined,
    parent: spec?.parent,
    vid: spec?.kind === 'vlan' ? spec.id : undefined,
    ...(spec?.kind === 'bridge' && {
      'bridge-members': membersOf(network, name, link),
      'bridge-attributes': bridgeAttributes(spec, config?.allowEmpty === true),
    }),
    ...(link && hardwareFields(link)),
    ...(link && active && settingFields(network, link)),
    statistics: link ? await statistics(link) : {},
  };
}

/** The devices that the configuration speaks of, or that are in use. */
export function managedDevices({ setup, interfaces, reconciler }: Network): string[] {
  const names = [
    ...[...setup.config.devices].flatMap(([name, { ports }]) => [name, ...ports]),
    ...[...interfaces].flatMap(([name, { config }]) =>
      [config.device ?? [], reconciler.links.namesClaimedBy(name)].flat(),
    ),
  ];
  return [...new Set(names)].filter((name) => !name.startsWith('@')).sort();
}

function notificationsOf(before: Link | undefined, after: Link | undefined): string[] {
  const edge = (member: 'up' | 'carrier', rise: string, fall: string): string[] =>
    (before?.[member] ?? false) === (after?.[member] ?? false) ? [] : [after?.[member] === true ? rise : fall];
  return [
    ...(before === undefined ? ['add'] : []),
    ...edge('up', 'up', 'down'),
    ...edge('carrier', 'link_up', 'link_down'),
    ...(after === undefined ? ['remove'] : []),
  ];
}

export function publishDevices(bus: Bus, network: Network, statistics: Statistics): void {
  const { devices, kernel } = network;
  const isKnown = (name: string): boolean => !!kernel.mirror.link(name) || managedDevices(network).includes(name);
  const notify = (type: string, name: string): void =>
    object.notify(type, () => {
      const { present, active, authenticated } = stateOf(network, name);
      return { name, auth_status: authenticated, present, active, link_active: devices.carries(name) };
    });

  const object = bus.publish('network.device', {
    status: {
      arguments: { name: 'string' },
      readOnly: true,
      async call(args) {
        await network.settled();
        const name = optionalText(args, 'name');
        if (name !== undefined && !isKnown(name)) throw invalid(`there is no device '${name}'`);
        if (name !== undefined) return deviceStatus(network, name, statistics);
        const entry = async (each: string): Promise<[string, BusTable]> => [
          each,
          await deviceStatus(network, each, statistics),
        ];
        const entries = await Promise.all(managedDevices(network).map(entry));
        return Object.fromEntries(entries.filter(([, status]) => status.present === true));
      },
    },
    set_alias: {
      arguments: { alias: 'array', device: 'string' },
      async call(args) {
        const aliases = optionalTexts(args, 'alias');
        if (aliases === undefined) throw invalid("the argument 'alias' is missing, or is not an array");
        for (const alias of aliases) devices.changeState(`@${alias}`, { alias: optionalText(args, 'device') });
        return network.settled().then(() => undefined);
      },
    },
    set_state: {
      arguments: { name: 'string', defer: 'boolean', auth_status: 'boolean' },
      async call(args) {
        const name = requiredText(args, 'name');
        if (!isKnown(name)) throw new BusError(Status.notFound, `there is no device '${name}'`);
        const before = devices.stateOf(name);
        const authenticated = optionalFlag(args, 'auth_status') ?? before.authenticated;
        devices.changeState(name, { deferred: optionalFlag(args, 'defer') ?? before.deferred, authenticated });
        if (authenticated === true && before.authenticated !== true) notify('auth_up', name);
        return network.settled().then(() => undefined);
      },
    },
  });

  kernel.mirror.listen((event) => {
    if (event.type !== 'link') return;
    const { before, after } = event;
    for (const type of notificationsOf(before, after)) notify(type, after?.name ?? before?.name ?? '');
    if (before?.masterIndex === after?.masterIndex) return;
    for (const link of [before, after]) {
      const master = link && kernel.mirror.linkAt(link.masterIndex);
      if (master !== undefined) notify('topo_change', master.name);
    }
  });
}
