/** The sections that make the machine's links again. */
import type { Draft, Options } from './draft';
import type { Details, Machine, MachineLink } from './machine';

const ETHERNET_MTU = 1500;
const HUNDREDTHS = 100;

/** Container and VPN programs make these anew at each start, with their addresses and routes. */
const FOREIGN_NAMES = /^(docker\d+|br-[0-9a-f]{12}|(vir|lxc|lxd|incus)br\d+|(cni|podman)\d+|flannel\.\d+)$/;
const FOREIGN_KINDS = ['tun', 'ppp'];

const TUNNEL_MODES: Readonly<Record<string, string>> = {
  sit: 'sit',
  ipip: 'ipip',
  gre: 'greip',
  gretap: 'gretapip',
  ip6gre: 'greip6',
  ip6gretap: 'gretapip6',
};

const kindOf = (link: MachineLink): string | undefined => link.linkinfo?.info_kind;

export function isForeign(link: MachineLink): boolean {
  return FOREIGN_NAMES.test(link.ifname) || FOREIGN_KINDS.includes(kindOf(link) ?? link.link_type);
}

/** Gives whether the daemon will create the link. */
export function draftDevice(draft: Draft, link: MachineLink, machine: Machine, matches: boolean): boolean {
  const { ifname: name, mtu } = link;
  const kind = kindOf(link);
  const details = link.linkinfo?.info_data ?? {};
  if (kind === 'vxlan' && /^\w+$/.test(name)) {
    draft.addInterface(name, vxlanOptions(link, details));
    return true;
  }
  const ports = machine.links.filter((port) => port.master === name && !isForeign(port)).map((port) => port.ifname);
  const construction = constructionOf(link, details, ports);
  const parent = machine.links.find((other) => other.ifname === link.link);
  const hasOwnMac = construction === undefined ? link.permaddr !== undefined : link.address !== parent?.address;
  const isEthernet = link.link_type === 'ether' && kind !== 'vrf';
  const usualMtu = construction !== undefined && parent !== undefined ? parent.mtu : ETHERNET_MTU;
  const settings = {
    match_mac: matches ? matchMac(draft, link, machine) : undefined,
    // A DHCP server knows the machine by it.
    macaddr: isEthernet && hasOwnMac ? link.address : undefined,
    mtu: (isEthernet ? mtu !== usualMtu : construction?.type === 'tunnel') ? mtu : undefined,
  };
  if (construction !== undefined || Object.values(settings).some((value) => value !== undefined)) {
    draft.add('device', { name, ...construction, ...settings });
  }
  if (details.vlan_filtering === 1) draftBridgeVlans(draft, name, ports, machine);
  return construction !== undefined;
}

/** Hardware, and the cables of containers, are there without the daemon's help. */
export function needsMaker(link: MachineLink): boolean {
  return ![undefined, 'veth', 'dsa'].includes(kindOf(link));
}

/** The address that a piece of hardware came with. A bond gives its ports one of its own. */
export function hardwareMac(link: MachineLink): string | undefined {
  if (needsMaker(link) || link.link_type !== 'ether') return undefined;
  return link.permaddr ?? (link.linkinfo?.info_slave_data?.perm_hwaddr as string | undefined) ?? link.address;
}

function matchMac(draft: Draft, link: MachineLink, { links }: Machine): string | undefined {
  const mac = hardwareMac(link);
  if (mac === undefined || links.every((other) => other === link || hardwareMac(other) !== mac)) return mac;
  draft.note(`${link.ifname} shares its MAC address with another device, so only its name finds it.`);
  return undefined;
}

function constructionOf(link: MachineLink, details: Details, ports: readonly string[]): Options | undefined {
  const kind = kindOf(link) ?? '';
  const parent = link.link ?? undefined;
  if (kind === 'bridge')
    return { type: 'bridge', ports, bridge_empty: ports.length === 0 || undefined, ...stp(details) };
  if (kind === 'bond') return { type: 'bonding', ports, ...bondOptions(details) };
  if (kind === 'vrf') return { type: 'vrf', ports, table: details.table };
  if (kind === 'vlan' && parent !== undefined) {
    return { type: details.protocol === '802.1ad' ? '8021ad' : '8021q', ifname: parent, vid: details.id };
  }
  if (kind === 'macvlan' && parent !== undefined) return { type: 'macvlan', ifname: parent, mode: details.mode };
  const { local, remote, ttl, ikey, okey } = details;
  // The kernel's own fallback tunnels have no far end.
  if (!Object.hasOwn(TUNNEL_MODES, kind) || remote === 'any' || (ikey ?? okey) !== undefined) return undefined;
  return { type: 'tunnel', mode: TUNNEL_MODES[kind], local: local === 'any' ? undefined : local, remote, ttl };
}

function stp(details: Details): Options {
  if (!details.stp_state) return {};
  const seconds = (name: string): number => Math.round(Number(details[name]) / HUNDREDTHS);
  return {
    stp: true,
    priority: details.priority,
    forward_delay: seconds('forward_delay'),
    hello_time: seconds('hello_time'),
    max_age: seconds('max_age'),
  };
}

function bondOptions({ mode, miimon, primary, xmit_hash_policy: hash, ad_lacp_rate: rate }: Details): Options {
  return {
    policy: mode,
    monitor_interval: miimon === 0 ? undefined : miimon,
    primary,
    xmit_hash_policy: hash === 'layer2' ? undefined : hash,
    lacp_rate: rate === 'fast' ? rate : undefined,
  };
}

function vxlanOptions({ mtu, address }: MachineLink, details: Details): Options {
  const { id: vid, port, local, local6 } = details;
  const peer6addr = details.remote6 ?? details.group6;
  const ends =
    (peer6addr ?? local6) === undefined
      ? { proto: 'vxlan', peeraddr: details.remote ?? details.group, ipaddr: local }
      : { proto: 'vxlan6', peer6addr, ip6addr: local6 };
  return { ...ends, vid, port, mtu, macaddr: address };
}

function draftBridgeVlans(draft: Draft, bridge: string, ports: readonly string[], { portVlans }: Machine): void {
  const memberships = portVlans
    .filter(({ ifname }) => ifname === bridge || ports.includes(ifname))
    .flatMap(({ ifname, vlans }) => vlans.map(({ vlan, flags = [] }) => ({ ifname, vlan, flags })));
  for (const id of [...new Set(memberships.map(({ vlan }) => vlan))].sort((a, b) => a - b)) {
    const members = memberships.filter(({ vlan }) => vlan === id);
    const spelled = members
      .filter(({ ifname }) => ifname !== bridge)
      .map(
        ({ ifname, flags }) =>
          `${ifname}:${flags.includes('Egress Untagged') ? 'u' : 't'}${flags.includes('PVID') ? '*' : ''}`,
      );
    draft.add('bridge-vlan', { device: bridge, vlan: id, ports: spelled, local: spelled.length < members.length });
  }
  if (memberships.some(({ ifname, flags }) => ifname === bridge && flags.includes('PVID'))) {
    draft.note(`${bridge} filters VLANs, and will be a tagged member of each: its addresses belong on ${bridge}.VLAN.`);
  }
}
