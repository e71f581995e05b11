/** An interface as everyone else sees it: plain data that is replaced, never changed. */
import type { ProtocolError } from '../../protocols/api/contract';
import type { Address, Family, Prefix } from '../../protocols/api/ip';
import type { JsonObject } from '../../protocols/api/json';
import type { DelegatedPrefix, InterfaceAddress, Neighbor, Report, Route } from '../../protocols/api/report';
import type { InterfaceConfig } from '../config/model';
import type { KernelAddress, KernelRoute, LinkReference } from '../kernel/objects';

export type State = 'down' | 'waiting' | 'starting' | 'up' | 'stopping' | 'backing-off';

/** What keeps an interface from running. */
export interface Blocker {
  /** `down` needs a person to act; `waiting` ends by itself. */
  readonly state: 'down' | 'waiting';
  readonly reason: string;
  /** The code in the status's `errors`. */
  readonly code?: string;
  /** The protocol, if the error is its own and not the interface's. The device is then brought up all the same. */
  readonly subsystem?: string;
  /** The status shows `available: false`. */
  readonly unavailable?: boolean;
  /** The status shows `autostart: false`. */
  readonly blocksStart?: boolean;
  /** The device is gone, or has no carrier. */
  readonly deviceLost?: boolean;
  /** The daemon's next batch of changes removes it, so it is not worth a line in the log. */
  readonly transient?: boolean;
  /** The interface that this one waits for. */
  readonly cause?: string;
}

/**
 * Whether an interface that is up leads anywhere. Before the first answer to its probes it is `assumed` to if it was
 * in use already, and otherwise `unproven`.
 */
export type Health = 'online' | 'offline' | 'assumed' | 'unproven';

export interface Status {
  readonly state: State;
  /** Why the interface is in this state. One that is up has a reason only if it cannot carry traffic. */
  readonly reason: string;
  readonly blocker?: Blocker;
  /** Only while it is up, and is tracked, drained or above an interface that is offline. */
  readonly health?: Health;
}

/** Up, but not to be preferred. */
export function isDemoted({ health }: Status): boolean {
  return health === 'offline' || health === 'unproven';
}

/** By family: what is added to the metrics of a demoted interface's default routes. */
export type Penalties = Readonly<Partial<Record<Family, number>>>;

export interface InterfaceError extends ProtocolError {
  readonly subsystem: string;
}

/** What people and programs have said about an interface while the daemon ran. */
export interface RuntimeState {
  /** The section's `auto` when `autostart` was last taken from it. */
  readonly auto: boolean;
  readonly autostart: boolean;
  /** The protocol has asked not to be started again. */
  readonly blocked?: boolean;
  /** Absent until the protocol says. */
  readonly available?: boolean;
  /** From `netifd drain`. */
  readonly drained?: boolean;
  /** The arguments of `add_dynamic`. */
  readonly dynamic?: JsonObject;
  /** From `set_data`. */
  readonly data?: JsonObject;
  /** From `add_device`, for an interface whose section names none. */
  readonly device?: string;
  /** From the wireless service, for an interface that a `wifi-iface` section names. */
  readonly station?: StationState;
}

export interface StationState {
  /** The station's link. It serves an interface whose section names no device. */
  readonly device?: string;
  /** Why the station has joined no network. That counts as a loss of carrier, unless it is only a bridge's port. */
  readonly outage?: string;
}

export interface EffectiveRoute extends Route {
  readonly deviceless?: boolean;
  readonly weight?: number;
}

export interface WeightedRoute {
  readonly route: KernelRoute;
  readonly weight: number;
}

/** What is in force on an interface that is up, from its section and its protocol's report. */
export interface EffectiveConfig {
  readonly config: InterfaceConfig;
  readonly link: LinkReference;
  /** Without what has expired. */
  readonly report: Report;
  readonly routes: Readonly<Record<'configured' | 'reported', readonly EffectiveRoute[]>>;
  readonly neighbors: readonly Neighbor[];
  /** Only while it is demoted. */
  readonly penalties?: Penalties;
  /** Only if it is tracked. */
  readonly probing?: Probing;
}

export interface Probing {
  /** Of the probes' rules, which come before all that the file has. */
  readonly priority: number;
  /** Addresses that are not the interface's, but whose answers come back through it. */
  readonly borrowed: readonly Prefix[];
  /** What the provider has deprecated, and may no longer route here. */
  readonly deprecated: readonly Prefix[];
}

/** An interface's part of a delegated prefix. */
export interface PrefixAssignment extends Prefix {
  readonly parent: DelegatedPrefix;
  /** The interface that got the prefix; absent for the local one. */
  readonly uplink?: { readonly name: string; readonly device: string; readonly table?: number; readonly mtu?: number };
}

/** An interface's own address in a {@link PrefixAssignment}. */
export interface AssignedAddress extends InterfaceAddress {
  /** Absent for the local prefix. */
  readonly uplink?: { readonly table?: number };
  /** The prefix is gone, and the address only lets connections end. */
  readonly withdrawn?: boolean;
}

/** The parts of a status that netifd names when they change. */
export type Update = 'addresses' | 'routes' | 'prefixes' | 'data';

export interface UpState extends EffectiveConfig {
  /** On the clock of `now()`. */
  readonly since: number;
  readonly assigned: readonly AssignedAddress[];
  /** All addresses that the interface has asked of the kernel. */
  readonly addresses: readonly KernelAddress[];
  /** Its routes that can share their place with others. */
  readonly weighted: readonly WeightedRoute[];
}

export interface SessionSummary {
  /** Differs from one session of the interface to the next. */
  readonly id: number;
  readonly phase: 'setup' | 'running' | 'teardown' | 'over';
  /** The hosts that it sends to. A record and no list, since a tunnel can have thousands. */
  readonly peers: Readonly<Record<Address, true>>;
  /** When its lease was last granted or renewed, on the clock of `now()`. */
  readonly leasedAt?: number;
}

export interface InterfaceSnapshot extends Status {
  readonly name: string;
  readonly config: InterfaceConfig;
  readonly runtime: RuntimeState;
  /** What its protocol has reported. `Network.errorsOf` adds the daemon's and the kernel's. */
  readonly errors: readonly InterfaceError[];
  /** The device that it runs on or waits for. */
  readonly device?: string;
  /** The device that its protocol makes. */
  readonly ownDevice?: string;
  /** All links that it claims. */
  readonly links: readonly string[];
  /** The interfaces that it cannot do without. */
  readonly lower: readonly string[];
  readonly session?: SessionSummary;
  /** Why its latest session was ended. */
  readonly stopReason?: string;
  /** After a failure: when the next attempt is due. */
  readonly retryAt?: number;
  /** It is removed once its session has ended. */
  readonly removing: boolean;
  readonly up?: UpState;
}

export type Snapshots = ReadonlyMap<string, InterfaceSnapshot>;

export function byName(a: { readonly name: string }, b: { readonly name: string }): number {
  return a.name < b.name ? -1 : 1;
}
