/** The daemon answers only what it can in some tens of milliseconds. For the rest, the script starts `netifd helper`. */

const MAX_BYTES = 128 * 1024;
const MAX_BYTES_IN_ALL_PASSES = 2 * 1024 * 1024;

/** In the run directory: the file that the daemon runs, once it has left a `config_load` to `netifd helper`. */
export const RUNNING_COPY = 'channel/live/network';

/** Thrown before the request has had any effect. */
export class TooSlow extends Error {}

export function isTooMuch(bytes: number, passes = 1): boolean {
  return bytes > MAX_BYTES || bytes * passes > MAX_BYTES_IN_ALL_PASSES;
}
