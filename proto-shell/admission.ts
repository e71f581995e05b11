/** Paces the start of handler scripts, so that hundreds of interfaces do not fork all at once. */

/** As many as the channel has slots. With fewer, the daemon would apply their reports in many small batches. */
const MAX_STARTING = 64;
/** A script that runs longer is taken to be waiting for something, and no longer holds up the next. */
const STARTING_MS = 1000;

export class Admission {
  private starting = 0;
  private readonly queue = new Set<() => void>();

  /** Runs `task` in its turn. Resolves to `undefined` at once if `cancel` fires while it waits. */
  async run<T>(cancel: AbortSignal, task: () => Promise<T>): Promise<T | undefined> {
    if (this.starting < MAX_STARTING) this.starting++;
    else if (cancel.aborted || !(await this.waitForTurn(cancel))) return undefined;
    let holdsTurn = true;
    const passOn = (): void => {
      if (!holdsTurn) return;
      holdsTurn = false;
      const [next] = this.queue;
      if (next === undefined) this.starting--;
      else next();
    };
    const timer = setTimeout(passOn, STARTING_MS).unref();
    try {
      return await task();
    } finally {
      clearTimeout(timer);
      passOn();
    }
  }

  private waitForTurn(cancel: AbortSignal): Promise<boolean> {
    return new Promise((resolve) => {
      const leave = (): void => {
        this.queue.delete(leave);
        cancel.removeEventListener('abort', leave);
        resolve(!cancel.aborted);
      };
      this.queue.add(leave);
      cancel.addEventListener('abort', leave);
    });
  }
}
