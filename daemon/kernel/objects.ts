/** The things in the kernel that the daemon manages, as plain data. */
import { lastAddressOf, type Address, type Family, type Prefix } from '../../protocols/api/ip';
import type { LinkSpec } from '../../protocols/api/links';
import type { Deadline, Neighbor, RouteType } from '../../protocols/api/report';

export const MAIN_TABLE = 254;
export const LOCAL_TABLE = 255;

/** A file below /proc/sys/net, with `*` for the link's name: `sysctl:ipv4/conf/*` and so on. */
export type SysctlSetting = `sysctl:${string}`;

/** How a bridge treats one of its ports. */
export interface PortSettings {
  readonly learning?: boolean;
  readonly unicastFlood?: boolean;
  readonly broadcastFlood?: boolean;
  readonly isolated?: boolean;
  readonly multicastToUnicast?: boolean;
  readonly multicastFastLeave?: boolean;
  readonly multicastRouter?: number;
}

/** A VLAN that a bridge, or one of its ports, is a member of. */
export interface BridgeVlan {
  readonly id: number;
  readonly untagged?: boolean;
  /** Untagged frames that arrive belong to it. */
  readonly primary?: boolean;
}

/** The settings that any link has, whoever made it. One that is absent is left as it is. */
export interface LinkSettings {
  readonly up?: boolean;
  readonly mtu?: number;
  /** Stands for `mtu` where that is absent and the link has less. */
  readonly leastMtu?: number;
  readonly mac?: string;
  readonly txQueueLength?: number;
  readonly promiscuous?: boolean;
  readonly multicast?: boolean;
  /** The name of the bridge, bond or VRF that the link is a port of; empty for none. */
  readonly master?: string;
  /** These two go when the link leaves its bridge. */
  readonly port?: PortSettings;
  readonly vlans?: readonly BridgeVlan[];
  readonly [sysctl: SysctlSetting]: number | undefined;
}

/** A link as the kernel last described it. */
export interface Link {
  readonly index: number;
  readonly name: string;
  /** `bridge`, `veth` and so on; hardware has none. */
  readonly kind: string | undefined;
  readonly up: boolean;
  readonly carrier: boolean;
  /** It follows the carrier, at times late. The kernel then resets the link's IPv6 MTU, and this is the only sign. */
  readonly operState?: number;
  readonly pointToPoint: boolean;
  readonly promiscuous: boolean;
  readonly multicast: boolean;
  readonly mtu: number;
  readonly txQueueLength: number;
  /** Only for Ethernet-like links. */
  readonly mac: string | undefined;
  /** 0 for none. */
  readonly masterIndex: number;
  /** The link in this namespace that it rides on; 0 for none. */
  readonly parentIndex: number;
  /** The members of its {@link LinkSpec} that cannot change, as far as the kernel tells them. */
  readonly fixed?: Partial<LinkSpec>;
}

/** The index identifies a link to the kernel, and the name to people. */
export interface LinkReference {
  readonly index: number;
  readonly name: string;
}

export interface KernelAddress extends Prefix {
  readonly link: LinkReference;
  readonly broadcast?: Address;
  readonly peer?: Address;
  /** The kernel is not to add a route for the subnet. */
  readonly noPrefixRoute?: boolean;
  readonly preferredUntil?: Deadline;
  readonly validUntil?: Deadline;
}

export function usualBroadcast(address: Prefix): Address {
  return address.length >= 31 ? '255.255.255.255' : lastAddressOf(address);
}

/** An address as the kernel last described it. */
export interface ObservedAddress extends KernelAddress {
  /** IPv4: an earlier address on the link has the same subnet. */
  readonly secondary?: boolean;
  /** IPv6: another machine on the link has it too. */
  readonly duplicate?: boolean;
  /** IPv6: the kernel has yet to find that out, and does not use it meanwhile. */
  readonly tentative?: boolean;
}

export interface KernelRoute {
  readonly target: Prefix;
  readonly table: number;
  readonly metric: number;
  readonly link?: LinkReference;
  readonly gateway?: Address;
  readonly source?: Prefix;
  readonly mtu?: number;
  /** Absent for unicast. */
  readonly type?: RouteType;
  readonly onLink?: boolean;
  readonly origin?: number;
}

export interface KernelNeighbor extends Neighbor {
  readonly link: LinkReference;
}

/** The kernel's numbers for what a rule does. */
export const RULE_ACTIONS = {
  lookup: 1,
  goto: 2,
  nop: 3,
  blackhole: 6,
  unreachable: 7,
  prohibit: 8,
  throw: 9,
} as const;

export type RuleAction = keyof typeof RULE_ACTIONS;

export type Range = readonly [first: number, last: number];

export interface KernelRule {
  readonly family: Family;
  readonly priority: number;
  readonly action: RuleAction;
  readonly table?: number;
  readonly goto?: number;
  readonly invert?: boolean;
  readonly source?: Prefix;
  readonly destination?: Prefix;
  readonly inDevice?: string;
  readonly outDevice?: string;
  readonly tos?: number;
  readonly mark?: number;
  readonly markMask?: number;
  readonly suppressPrefixLength?: number;
  readonly uids?: Range;
  readonly ipProtocol?: number;
  readonly sourcePorts?: Range;
  readonly destinationPorts?: Range;
  /** No part of its identity. */
  readonly origin?: number;
}

/** The kinds of object that are added and removed whole. */
export interface KernelObjects {
  readonly address: KernelAddress;
  readonly rule: KernelRule;
  readonly route: KernelRoute;
  readonly neighbor: KernelNeighbor;
}

export type ObjectKind = keyof KernelObjects;
