/** The daemon answers only what it can in some tens of milliseconds. For the rest, the script starts `netifd helper`. */

const MAX_BYTES = 128 * 1024;
const MAX_BYTES_IN_ALL_PASSES = 2 * 1024 * 1024;
const MAX_LOOKUP_WAIT_MS = 500;

/** In the run directory: the file that the daemon runs, once it has left a `config_load` to `netifd helper`. */
export const RUNNING_COPY = 'channel/live/network';

/** Thrown before the request has had any effect. */
export class TooSlow extends Error {}

export function isTooMuch(bytes: number, passes = 1): boolean {
  return bytes > MAX_BYTES || bytes * passes > MAX_BYTES_IN_ALL_PASSES;
}

/** Runs the scripts' lookups one at a time. Node has two threads for lookups, and the daemon's tunnels need one. */
export class LookupQueue {
  private last: Promise<unknown> = Promise.resolve();

  /** Rejects with {@link TooSlow} if an earlier lookup hangs, since none can be cancelled. */
  run<T>(lookup: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      let expired = false;
      const timer = setTimeout(() => {
        expired = true;
        reject(new TooSlow());
      }, MAX_LOOKUP_WAIT_MS);
      this.last = this.last.then(() => {
        clearTimeout(timer);
        return expired ? undefined : lookup().then(resolve, reject);
      });
    });
  }
}
