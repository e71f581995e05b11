import { readFileSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** Twice what a ubus message can hold. */
export const MAX_REQUEST_BYTES = 2 * 1024 * 1024;
/** After this long, the writer of an incomplete request has died. */
const ABANDONED_MS = 60_000;

export type Request = string[] | 'incomplete' | 'too large';

/** Parses the number of arguments and the arguments, each ended by a NUL. */
export function parseRequest(text: string): string[] | 'incomplete' {
  const [count, ...argv] = text.split('\0').slice(0, -1);
  return count === String(argv.length) ? argv : 'incomplete';
}

export function readRequest(path: string): Request {
  const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  if (size === 0) return 'incomplete';
  return size > MAX_REQUEST_BYTES ? 'too large' : parseRequest(readFileSync(path, 'utf8'));
}

/** Delivers the requests that were left while no daemon ran, oldest first, until `deliver` returns false. */
export async function deliverSpool(
  folder: string,
  deliver: (request: string[] | 'too large') => Promise<boolean>,
): Promise<void> {
  // Requests past the spool's limit have names in place of numbers, and are the newest.
  const position = (name: string): number => Number(name) || Number.MAX_SAFE_INTEGER;
  for (const name of readdirSync(folder).sort((a, b) => position(a) - position(b))) {
    const path = join(folder, name);
    const request = readRequest(path);
    if (request === 'incomplete' && Date.now() - statSync(path).mtimeMs < ABANDONED_MS) continue;
    if (request !== 'incomplete' && !(await deliver(request))) return;
    rmSync(path, { force: true });
  }
}
