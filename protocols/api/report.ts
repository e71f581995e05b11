import type { Address, Prefix } from './ip';
import type { JsonObject } from './json';
import type { LinkSpec } from './links';
import type { RouteOptions } from './route-options';

/** Seconds on the clock of {@link now}. Absent means for ever. */
export type Deadline = number;

/** Seconds since boot. It does not jump with the date, and outlasts a restart of the daemon. */
export function now(): number {
  return Number(process.hrtime.bigint() / 1_000_000n) / 1000;
}

export interface InterfaceAddress extends Prefix {
  /** IPv4 only; by default the last address of the subnet. */
  readonly broadcast?: Address;
  /** The other end of a point-to-point link. */
  readonly peer?: Address;
  readonly preferredUntil?: Deadline;
  readonly validUntil?: Deadline;
  /** The rest of the prefix is not on this link, so it gets no route. */
  readonly offLink?: boolean;
  readonly class?: string;
}

/** The kernel's numbers for the kinds of route. */
export const ROUTE_TYPES = {
  unicast: 1,
  local: 2,
  broadcast: 3,
  anycast: 4,
  multicast: 5,
  blackhole: 6,
  unreachable: 7,
  prohibit: 8,
  throw: 9,
} as const;

export type RouteType = keyof typeof ROUTE_TYPES;

export interface Route extends RouteOptions {
  readonly target: Prefix;
  /** Without one, the target is on the link. */
  readonly gateway?: Address;
  /** In IPv4 the preferred source address; in IPv6 the sources that the route is for. */
  readonly source?: Prefix;
  /** By default the interface's `metric`. */
  readonly metric?: number;
  /** By default the interface's `ip4table` or `ip6table`, or else the main table. */
  readonly table?: number;
  readonly type?: RouteType;
  /** The gateway is on the link even though no subnet there holds it. */
  readonly onLink?: boolean;
  /** The routing protocol number that the kernel shows as the route's origin. */
  readonly origin?: number;
  readonly validUntil?: Deadline;
}

export interface Neighbor {
  readonly address: Address;
  readonly mac?: string;
  readonly proxy?: boolean;
  readonly router?: boolean;
}

/** An IPv6 prefix that is routed to this machine, to be shared out among other interfaces. */
export interface DelegatedPrefix extends Prefix {
  readonly preferredUntil?: Deadline;
  readonly validUntil?: Deadline;
  readonly excluded?: Prefix;
  readonly class?: string;
}

/** All that a protocol has found out. It must be plain data: the daemon keeps it on disk. */
export interface Report {
  /** The device that carries the addresses; by default the interface's own. */
  readonly device?: string;
  /** Has the daemon create `device`. */
  readonly link?: LinkSpec;
  /** The MTU of `device`, unless a `device` section sets one. */
  readonly mtu?: number;
  /** The MAC address of `device`, unless a `device` section sets one. */
  readonly mac?: string;
  /** Whether `device` is marked as able to carry multicast, unless a `device` section says. */
  readonly multicast?: boolean;
  /** Whether `device` has IPv6, unless a `device` section says. */
  readonly ipv6?: boolean;
  /** The MTU for IPv6 on `device`, where that is less than the device's, unless a `device` section sets one. */
  readonly ipv6Mtu?: number;
  /** The hop limit of the IPv6 packets that this machine sends on `device`. */
  readonly hopLimit?: number;
  /** The interfaces whose bridges `device` is to be a port of. */
  readonly joins?: readonly string[];
  /** A further link to create, as a port of the interface's own bridge. The interface is up with or without it. */
  readonly port?: { readonly device: string; readonly link: LinkSpec; readonly mtu?: number };
  /** Another program brings `device` up and sets its addresses; they are only shown. */
  readonly external?: boolean;
  readonly addresses?: readonly InterfaceAddress[];
  readonly routes?: readonly Route[];
  readonly neighbors?: readonly Neighbor[];
  readonly prefixes?: readonly DelegatedPrefix[];
  readonly dnsServers?: readonly Address[];
  readonly dnsSearch?: readonly string[];
  /** Shown under `data` in the status, which anyone may read. */
  readonly data?: JsonObject;
  /** The protocol's notes for itself. They come back in `lastReport`, and nobody else sees them. */
  readonly memo?: JsonObject;
}
