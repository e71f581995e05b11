/**
 * A file beside /etc/config/network that `list manage` makes part of the configuration. Its code is the folder of its
 * name here, whose index.ts exports `managedFile`, and a name in `MANAGED_FILES`. The build makes each a bundle of its own.
 */
import type { Bus } from '../../ipc/bus';
import type { OptionGroup } from '../config/catalogue';
import type { Config, Problem } from '../config/model';
import type { ProblemList } from '../config/problems';
import type { Network } from '../interfaces/network';
import type { Platform } from '../interfaces/platform';
import type { Snapshots } from '../interfaces/snapshot';
import type { Paths } from '../paths';
import type { Service, ServiceChange } from './service';

/** A file's settings, and the interfaces that they apply to. */
export interface Situation<Settings> {
  readonly settings: Settings;
  readonly interfaces: Snapshots;
}

export interface ServiceHost {
  readonly platform: Platform;
  readonly paths: Paths;
  readonly bus: Pick<Bus, 'publish'>;
  /** For a service that gives interfaces their devices. */
  readonly network: Pick<Network, 'command' | 'devices' | 'interfaces' | 'reconciler' | 'settled'>;
  /** Has the loop run, and with it `prepare` and `apply`. */
  wake(): void;
}

export interface ManagedFile<Settings = unknown> {
  /** For docs/options.md. Only the values of these options are shown in excerpts and in the history. */
  readonly sections: readonly OptionGroup[];
  /** Reads all that is sound, and reports the rest. Without `text`, the file is missing or unreadable, which is reported. */
  read(text: string | undefined, problems: ProblemList, network: Config): Settings;
  /**
   * Reports what only this machine can tell of sound settings, such as a missing program. An error refuses a reload.
   * It changes nothing. Under `netifd check` there are no interfaces, and there may be no privileges.
   */
  check?(situation: Situation<Settings>, problems: ProblemList): Promise<void>;
  /** What changes, in the file's own terms. A side is absent if the file is not managed there. */
  plan(before: Situation<Settings> | undefined, after: Situation<Settings> | undefined): ServiceChange[];
  /** For a service that gives interfaces their devices: tells the network of a dry run what the real one would be told. */
  predict?(before: Settings | undefined, after: Settings | undefined, network: ServiceHost['network']): void;
  /** Takes over what an earlier daemon left. `configure` follows in the same turn. */
  start(host: ServiceHost): ManagedService<Settings>;
}

export interface ManagedService<Settings = unknown> extends Omit<Service, 'plan'> {
  /**
   * Notes what is wanted; `prepare` and `apply` follow. Without a reading the file is no longer managed, and the service
   * is to remove all that it made. A reading has errors only at a start with no good configuration to fall back on.
   */
  configure(reading: ManagedReading<Settings> | undefined): void;
  /**
   * Runs before each step of the reconciler, so it must be cheap. If it has work to do first, it returns a promise,
   * and runs again when that has resolved.
   */
  prepare?(interfaces: Snapshots): Promise<void> | undefined;
  /** The values that it wants below /proc/sys/net. A new object has them written again. Earlier values are restored. */
  sysctls?(): Readonly<Record<string, number>>;
  /** What is wanted and not in force. It shows in `netifd status`, and fails a reload. */
  errors(): readonly string[];
}

export interface ManagedReading<Settings = unknown> {
  readonly kind: ManagedFile<Settings>;
  /** For messages. */
  readonly file: string;
  readonly contents: Buffer | undefined;
  readonly settings: Settings;
  readonly problems: readonly Problem[];
}

/** By the file's name. */
export type ManagedReadings = ReadonlyMap<string, ManagedReading>;
