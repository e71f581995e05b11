import { now } from '../../../protocols/api/report';
import type { State } from '../world';

const KEPT_TRANSITIONS = 10;
const KEPT_LINES = 10;

export interface Transition {
  /** Seconds since 1970. */
  readonly time: number;
  readonly state: State;
  readonly reason: string;
}

/** An interface's state, and the recent past that explains it. */
export class History {
  state: State = 'down';
  reason = '';
  /** When it entered the state. */
  since = now();
  readonly transitions: Transition[] = [];
  /** The latest lines from its protocol. */
  readonly output: string[] = [];

  /** Gives whether that is news. */
  enter(state: State, reason: string): boolean {
    if (state === this.state && reason === this.reason) return false;
    if (state !== this.state) this.since = now();
    this.state = state;
    this.reason = reason;
    keepLatest(this.transitions, { time: Math.floor(Date.now() / 1000), state, reason }, KEPT_TRANSITIONS);
    return true;
  }

  say(line: string): void {
    keepLatest(this.output, line, KEPT_LINES);
  }
}

function keepLatest<T>(items: T[], item: T, limit: number): void {
  if (items.push(item) > limit) items.shift();
}
