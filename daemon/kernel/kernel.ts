import type { Address } from '../../protocols/api/ip';
import type { JsonObject } from '../../protocols/api/json';
import type { Change, Outcome } from './changes';
import type { Hardware } from './hardware';
import type { Setting, SettingValue } from './link-settings';
import type { DriverStatus } from './link-settings/driver-status';
import type { Mirror } from './mirror';
import type { KernelRoute, Link, LinkReference } from './objects';
import type { RouteQuery } from './objects/route';

/** One question to a host, sent through one link. */
export interface Probe {
  readonly method: 'ping' | 'tcp' | 'dns';
  readonly target: Address;
  readonly port: number;
  /** Absent for a link-local target. */
  readonly source: Address | undefined;
  readonly link: LinkReference;
}

/** A host on the link at `index` says that it has an IPv4 address. */
export interface ArpAnswer {
  readonly index: number;
  readonly address: Address;
  readonly mac: string;
}

export interface ArpSocket {
  /** Asks on the link at `index`, whose own address is `mac`, who has `address`. */
  probe(index: number, mac: string, address: Address): void;
  /** Those that have come since the last call. */
  answers(): ArpAnswer[];
  close(): void;
}

/** The whole boundary to the system. There is the real kernel, and a simulated one to plan with. */
export interface Kernel {
  readonly mirror: Mirror;
  /** Makes the changes in order, whatever becomes of each. Resolves once the mirror shows their effects. */
  apply(changes: readonly Change[]): Promise<Outcome[]>;
  /** The number in a file below /proc/sys/net, if there is such a file. */
  readSysctl(path: string): number | undefined;
  /** Asks for a setting whose descriptor has `fetch`. `undefined` if the link has no such setting. */
  fetchSetting(link: Link, setting: Setting): Promise<SettingValue | undefined>;
  hardwareOf(link: Link): Hardware;
  /** Brings into the mirror the alternative names that no event has told of. */
  refreshAltNames?(): Promise<void>;
  /** The routes that match, and that a {@link KernelRoute} can describe. */
  listRoutes(query: RouteQuery): Promise<KernelRoute[]>;
  /** What the link's kind has to tell beyond its spec. */
  inspect(link: Link): Promise<JsonObject | undefined>;
  driverStatus?(link: Link): Promise<DriverStatus>;
  openArpSocket?(): Promise<ArpSocket>;
  /** Resolves to the round-trip time in milliseconds, or to nothing once `signal` fires. A simulated kernel sends none. */
  probe?(probe: Probe, signal: AbortSignal): Promise<number | undefined>;
}
