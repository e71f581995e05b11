import { now } from '../../protocols/api/report';
import { Timer, backoff } from '../../protocols/api/timer';
import type { ApplyError } from './plan';

const FREE_RESTORATIONS = 5;
const FIRST_PAUSE = 0.25;
const LONGEST_PAUSE = 30;
/** Seconds without a loss after which a conflict is forgotten. */
const QUIET_PERIOD = 60;

export function conflictError(subject: string): ApplyError {
  return { code: 'CONTESTED', message: `another program keeps undoing ${subject}; it is restored after a pause` };
}

interface Conflict {
  readonly losses: number;
  readonly latest: number;
  /** Present during a pause. */
  resume?: { readonly at: number; readonly action: () => void };
}

/** Slows down the restoring of what another program keeps undoing. */
export class ConflictBackoff {
  private readonly conflicts = new Map<string, Conflict>();
  private readonly timer = new Timer(() => this.review());
  private nextReview = Infinity;

  /** If the loss is one too many, `key` is paused, and `resume` is called when the pause is over. */
  noteLoss(key: string, resume: () => void): void {
    if (this.isPaused(key)) return;
    const latest = now();
    const losses = (this.conflicts.get(key)?.losses ?? 0) + 1;
    const pause = losses > FREE_RESTORATIONS && backoff(losses - FREE_RESTORATIONS, FIRST_PAUSE, LONGEST_PAUSE);
    this.conflicts.set(key, { losses, latest, resume: pause ? { at: latest + pause, action: resume } : undefined });
    this.reviewAt(latest + (pause || QUIET_PERIOD));
  }

  hasLost(key: string): boolean {
    return this.conflicts.has(key);
  }

  isPaused(key: string): boolean {
    return this.conflicts.get(key)?.resume !== undefined;
  }

  paused(): string[] {
    return [...this.conflicts.keys()].filter((key) => this.isPaused(key));
  }

  close(): void {
    this.timer.clear();
  }

  private reviewAt(time: number): void {
    if (time >= this.nextReview) return;
    this.nextReview = time;
    this.timer.set(time - now());
  }

  private review(): void {
    const time = now();
    let next = Infinity;
    for (const [key, conflict] of this.conflicts) {
      const { resume } = conflict;
      if (resume !== undefined && resume.at <= time) {
        conflict.resume = undefined;
        resume.action();
      }
      const due = conflict.resume?.at ?? conflict.latest + QUIET_PERIOD;
      if (due <= time) this.conflicts.delete(key);
      else next = Math.min(next, due);
    }
    this.nextReview = Infinity;
    this.reviewAt(next);
  }
}
