import type { Change, Outcome } from '../kernel/changes';
import type { Kernel } from '../kernel/kernel';
import type { Store } from '../state/store';

/** A change, and what to note once the kernel has answered. */
export interface Planned {
  readonly change: Change;
  /** It restores what the kernel has had before, and is still wanted. */
  readonly isRepair?: boolean;
  settle?(outcome: Outcome, change: Change): void;
}

/** Something that is wanted and not in the kernel. */
export interface ApplyError {
  readonly code: string;
  readonly message: string;
}

/** What every part of the reconciler needs of its surroundings. */
export interface Host {
  readonly kernel: Kernel;
  readonly store: Store;
  /** There is work to do. */
  wake(): void;
  warn(message: string, owner?: string): void;
}
