import type { Handlers } from '../../proto-shell/handlers';
import type { JsonObject } from '../../protocols/api/json';
import type { Neighbor, Report, Route } from '../../protocols/api/report';
import type { Config, InterfaceConfig } from '../config/model';
import type { Kernel } from '../kernel/kernel';
import type { LinkReference } from '../kernel/objects';
import type { Log } from '../log';
import type { Reconciler } from '../reconcile/reconciler';
import type { Store } from '../state/store';
import type { Devices } from './devices/devices';
import type { Interface } from './lifecycle/interface';
import type { Delegation } from './delegation/delegation';
import type { Scheduler } from './scheduler';

/** All that a reload can change. */
export interface LoadedConfig extends Handlers {
  readonly config: Config;
  /** Reads the arguments of `add_dynamic` as a section. */
  readDynamic(name: string, values: JsonObject): InterfaceConfig;
}

/** What the network runs on. A rehearsal has stand-ins for all of it. */
export interface Platform {
  readonly kernel: Kernel;
  readonly store: Store;
  readonly log: Log;
  /** Each holds a folder for every interface that needs one. */
  readonly folders: { readonly sessions: string; readonly state: string };
  readonly rehearsal: boolean;
  /** The store was lost, so links that are as the configuration describes them are the daemon's own. */
  readonly adopts: boolean;
}

export type State = 'down' | 'waiting' | 'starting' | 'up' | 'stopping' | 'backing-off';

export type Update = 'addresses' | 'routes' | 'prefixes' | 'data';

export type InterfaceEvent =
  | { readonly action: 'ifup' | 'ifupdate'; readonly device: string; readonly updated: readonly Update[] }
  | { readonly action: 'ifdown' | 'ifup-failed' };

export interface EffectiveRoute extends Route {
  readonly deviceless?: boolean;
}

/** An interface that is up, as others see it. It is replaced, never changed. */
export interface EffectiveConfig {
  readonly config: InterfaceConfig;
  readonly link: LinkReference;
  /** Without what has expired. */
  readonly report: Report;
  /** Those in force, from the file and from the protocol. */
  readonly routes: Readonly<Record<'configured' | 'reported', readonly EffectiveRoute[]>>;
  readonly neighbors: readonly Neighbor[];
}

/** What interfaces share. */
export interface World extends Platform {
  readonly setup: LoadedConfig;
  readonly reconciler: Reconciler;
  readonly devices: Devices;
  readonly delegation: Delegation;
  readonly topics: Scheduler;
  readonly interfaces: ReadonlyMap<string, Interface>;
  /** Resolves when the kernel has been brought in line with all that is wanted so far. */
  settled(): Promise<void>;
  /** Tells others, once the kernel is in line. */
  announce(iface: Interface, event: InterfaceEvent): void;
  noteTransition(iface: Interface): void;
  addDynamic(name: string, values: JsonObject): void;
  /** The interface has gone, or no longer is what `add_dynamic` made it. */
  retire(iface: Interface): void;
}
