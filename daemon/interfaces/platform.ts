import type { Handlers } from '../../proto-shell/handlers';
import type { JsonObject } from '../../protocols/api/json';
import type { Config, InterfaceConfig } from '../config/model';
import type { Kernel } from '../kernel/kernel';
import type { Log } from '../log';
import type { Store } from '../state/store';

/** All that a reload can change. */
export interface LoadedConfig extends Handlers {
  readonly config: Config;
  /** Reads the arguments of `add_dynamic` as a section. */
  readDynamic(name: string, values: JsonObject): InterfaceConfig;
}

/** What the network runs on. A dry run has stand-ins for all of it. */
export interface Platform {
  readonly kernel: Kernel;
  readonly store: Store;
  readonly log: Log;
  /** Each holds a folder for every interface that needs one. */
  readonly folders: { readonly sessions: string; readonly state: string };
  readonly dryRun: boolean;
  /** The store was lost, so links that are as the configuration describes them are the daemon's own. */
  readonly stateLost: boolean;
}
