import type { Change, Outcome } from '../kernel/changes';

/** A change, and what to note once the kernel has answered. */
export interface Planned {
  readonly change: Change;
  settle?(outcome: Outcome, change: Change): void;
}

/** Something that is wanted and not in the kernel. */
export interface ApplyError {
  readonly code: string;
  readonly message: string;
}
