/** Timers with one owner, and pauses that grow. */

/** Node fires a timer at once if its delay does not fit in 31 bits. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** A timer that can be set again and again. */
export class Timer {
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly ring: () => void) {}

  get isSet(): boolean {
    return this.timer !== undefined;
  }

  /** A very long wait may ring early. `Infinity` only clears it. */
  set(seconds: number): void {
    this.clear();
    if (seconds === Infinity) return;
    const milliseconds = Math.min(LONGEST_TIMER_MS, Math.max(1, Math.ceil(seconds * 1000)));
    this.timer = setTimeout(() => {
      this.timer = undefined;
      this.ring();
    }, milliseconds);
  }

  clear(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}

const JITTER = 0.2;

/** The seconds to wait after some failures in a row. The jitter keeps many machines from trying in step. */
export function backoff(failures: number, first: number, longest: number, random = Math.random()): number {
  return Math.min(longest, first * 2 ** (failures - 1)) * (1 + JITTER * (2 * random - 1));
}
