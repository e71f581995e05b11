import { readFileSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';

const MAX_REQUEST_BYTES = 16 * 1024 * 1024;
/** After this long, the writer of an incomplete request has died. */
const ABANDONED_MS = 60_000;

/** Reads the number of arguments and the arguments, each ended by a NUL. */
export function readRequest(path: string): string[] | 'incomplete' | 'too large' {
  const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  if (size === 0) return 'incomplete';
  if (size > MAX_REQUEST_BYTES) return 'too large';
  const [count, ...argv] = readFileSync(path, 'utf8').split('\0').slice(0, -1);
  return count === String(argv.length) ? argv : 'incomplete';
}

/** Hands over the requests that were left while no daemon ran, oldest first. */
export async function deliverSpool(folder: string, deliver: (argv: string[]) => Promise<boolean>): Promise<void> {
  // Those past the limit have names in place of numbers, and are the newest.
  const position = (name: string): number => Number(name) || Number.MAX_SAFE_INTEGER;
  for (const name of readdirSync(folder).sort((a, b) => position(a) - position(b))) {
    const path = join(folder, name);
    const request = readRequest(path);
    if (request === 'incomplete' && Date.now() - statSync(path).mtimeMs < ABANDONED_MS) continue;
    if (Array.isArray(request) && !(await deliver(request))) return;
    rmSync(path, { force: true });
  }
}
