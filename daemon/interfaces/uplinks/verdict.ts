/** Whether an uplink is online, as a pure function of its rounds of probes. */
import type { TrackingConfig } from '../../config/model';
import type { Health } from '../snapshot';

/** Seconds that an uplink must stay online for its earlier failures to be forgotten. */
const STABLE = 600;
/** Each failure after the first doubles the good rounds that it takes, up to this factor. */
const LONGEST_FACTOR = 32;

export interface Verdict {
  readonly health: Health;
  /** When `health` last changed, on the clock of `now()`. */
  readonly since: number;
  /** How often it has gone from online to offline without a stable time between. */
  readonly flaps: number;
  /** The rounds in a row that speak against `health`. */
  readonly streak: number;
}

/** `good` and `bad` are rounds of probes. `down` is the interface going down. */
export type Observation = 'good' | 'bad' | 'no-carrier' | 'down';

type Thresholds = Pick<TrackingConfig, 'up' | 'down'>;

/** An interface that was carrying traffic before it was tracked keeps it until its probes fail. */
export function firstVerdict(isUp: boolean, time: number): Verdict {
  return { health: isUp ? 'assumed' : 'unproven', since: time, flaps: 0, streak: 0 };
}

export function goodRoundsNeeded({ flaps }: Verdict, { up }: Thresholds): number {
  return up * Math.min(LONGEST_FACTOR, 2 ** Math.max(0, flaps - 1));
}

export function judge(verdict: Verdict, observation: Observation, thresholds: Thresholds, time: number): Verdict {
  const { health, since, flaps, streak } = verdict;
  const become = (next: Health): Verdict => ({ health: next, since: next === health ? since : time, flaps, streak: 0 });
  const goOffline = (): Verdict => ({
    ...become('offline'),
    flaps: health === 'online' ? (time - since < STABLE ? flaps : 0) + 1 : flaps,
  });
  if (health === 'offline') {
    if (observation !== 'good') return become('offline');
    return streak + 1 >= goodRoundsNeeded(verdict, thresholds) ? become('online') : { ...verdict, streak: streak + 1 };
  }
  switch (observation) {
    case 'good':
      return become('online');
    case 'bad':
      return streak + 1 >= thresholds.down ? goOffline() : { ...verdict, streak: streak + 1 };
    case 'no-carrier':
      // A port takes a while to negotiate after a start, and that is no failure.
      return health === 'unproven' ? verdict : goOffline();
    case 'down':
      return become('unproven');
  }
}
