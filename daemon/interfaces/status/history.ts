/** The recent past that explains an interface's state. It outlasts a restart of the daemon. */
import type { State, Status } from '../snapshot';

const KEPT_TRANSITIONS = 10;
const KEPT_LINES = 10;

export interface Transition {
  /** Seconds since 1970. */
  readonly time: number;
  readonly state: State;
  readonly reason: string;
}

export interface History {
  /** When the interface entered its state, on the clock of `now()`. */
  readonly since: number;
  readonly transitions: readonly Transition[];
  /** The latest lines from its protocol. */
  readonly output: readonly string[];
}

/** Returns `history` itself if neither the state nor the reason has changed. */
export function withStatus(history: History, { state, reason }: Status, time: number): History {
  const last = history.transitions.at(-1);
  if (state === last?.state && reason === last.reason) return history;
  const transition = { time: Math.floor(Date.now() / 1000), state, reason };
  return {
    ...history,
    since: state === (last?.state ?? state) ? history.since : time,
    transitions: [...history.transitions, transition].slice(-KEPT_TRANSITIONS),
  };
}

export function withOutput(history: History, line: string): History {
  return { ...history, output: [...history.output, line].slice(-KEPT_LINES) };
}
