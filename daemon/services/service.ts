import type { InterfaceEvent } from '../interfaces/events';
import type { Snapshots } from '../interfaces/snapshot';

export interface ServiceChange {
  readonly action: 'add' | 'remove' | 'change';
  readonly text: string;
}

/** Turns snapshots into something outside the kernel's tables: a file, another program's settings, a child. */
export interface Service {
  /** What it would do if the interfaces went from `before` to `after`. It changes nothing. */
  plan?(before: Snapshots, after: Snapshots): ServiceChange[];
  /**
   * Runs each time the kernel is in line, before anyone else hears of `events`. If it throws, the message shows in
   * `netifd status`, and it runs again in a while.
   */
  apply(interfaces: Snapshots, events: readonly InterfaceEvent[]): void;
  /** What else `netifd status` should say. */
  status?(): readonly string[];
  /** Resolves when work that `apply` began is done. */
  idle?(): Promise<void>;
  /** Leaves all as it is, for the next daemon. */
  close?(): void;
}
