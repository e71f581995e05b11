/** Calls into the C library, for what Node lacks. */
import { getSystemErrorMap } from 'node:util';
import koffi from 'koffi';

const library = koffi.load(null);

type Call<Arguments extends unknown[]> = (...args: Arguments) => number;

/** `prototype` is C, as in `int flock(int, int)`. The function is looked up when it is first called. */
export function libc<Arguments extends unknown[]>(prototype: string): Call<Arguments> {
  let bound: Call<Arguments> | undefined;
  return (...args) => (bound ??= library.func(prototype) as Call<Arguments>)(...args);
}

/** Makes one call on another thread. Resolves to its result, or -1 if it could not be made. */
export function libcInBackground(prototype: string, ...args: unknown[]): Promise<number> {
  return new Promise((resolve) => {
    library.func(prototype).async(...args, (error: unknown, result: number) => resolve(error ? -1 : result));
  });
}

/** By default for the call that has just failed. */
export function systemError(what: string, errno = koffi.errno()): NodeJS.ErrnoException {
  const [code, meaning] = getSystemErrorMap().get(-errno) ?? [`E${errno}`, `error ${errno}`];
  return Object.assign(new Error(`${what}: ${meaning}`), { code, syscall: what });
}
