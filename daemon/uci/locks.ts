/**
 * The locks on a configuration file. OpenWrt's uci uses `flock` on the file itself, which anyone who can read it can
 * take. So root's commands exclude each other through a file of their own, and heed `flock` only from those who may
 * write. They may run inside the daemon, so none blocks while it waits.
 */
import { closeSync, constants, fstatSync, openSync, statSync, type Stats } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../protocols/api/errors';
import { readText } from '../../protocols/api/files';
import type { LockKind } from '../kernel/syscalls';
import { UciError } from './errors';

const ROOT_LOCK = '/run/uci.lock';
const TIMEOUT_SECONDS = 60;
/** For a lock whose taker has exited and left it to another process, as `flock 9` in a shell does. */
const UNKNOWN_HOLDER_SECONDS = 5;
const RETRY_MS = 10;

/** Waits for `flock`, unless `mayIgnore` says so. libc is bound only here, because most reads need no lock. */
export async function lock(
  descriptor: number,
  kind: LockKind,
  path: string,
  mayIgnore: (secondsWaited: number) => boolean = () => false,
): Promise<void> {
  const syscalls = await import('../kernel/syscalls');
  const tryLock = (): boolean => {
    try {
      return syscalls.tryLock(descriptor, kind);
    } catch (error) {
      throw new UciError('io', `(${path} cannot be locked: ${messageOf(error)})`);
    }
  };
  const began = performance.now();
  while (!tryLock()) {
    const waited = (performance.now() - began) / 1000;
    if (mayIgnore(waited)) return;
    if (waited > TIMEOUT_SECONDS) {
      throw new UciError('io', `(another program has kept ${path} locked for ${TIMEOUT_SECONDS} seconds)`);
    }
    await sleep(RETRY_MS);
  }
}

/** The real user of each process that has taken `flock` on the file; `undefined` for one that is gone. */
function holdersOf({ ino }: Stats): (number | undefined)[] {
  const locks = readText('/proc/locks') ?? '';
  const pids = Array.from(locks.matchAll(/^\d+: FLOCK +\w+ +\w+ +(-?\d+) \w+:\w+:(\d+) /gm))
    .filter(([, , inode]) => Number(inode) === ino)
    .map(([, pid = '']) => pid);
  return pids.map((pid) => {
    const uid = /^Uid:\s+(\d+)/m.exec(readText(`/proc/${pid}/status`) ?? '')?.[1];
    return uid === undefined ? undefined : Number(uid);
  });
}

/** Whether the file's `flock` is held only by users who cannot write the file. */
function isHeldByReaders(descriptor: number, secondsWaited: number): boolean {
  const file = fstatSync(descriptor);
  const holders = holdersOf(file);
  const othersMayWrite = (file.mode & 0o022) !== 0;
  if (othersMayWrite || holders.includes(0) || holders.includes(file.uid)) return false;
  return (holders.length > 0 && !holders.includes(undefined)) || secondsWaited > UNKNOWN_HOLDER_SECONDS;
}

/** Absent for other users, and where /run cannot be written: `flock` on the file is then all there is. */
function openRootLock(): number | undefined {
  try {
    return process.geteuid?.() === 0 ? openSync(ROOT_LOCK, constants.O_RDWR | constants.O_CREAT, 0o600) : undefined;
  } catch {
    return undefined;
  }
}

export async function withLock<T>(path: string, kind: LockKind, action: () => T | Promise<T>): Promise<T> {
  for (;;) {
    const descriptor = openSync(path, 'r');
    const rootLock = openRootLock();
    try {
      if (rootLock === undefined) await lock(descriptor, kind, path);
      else {
        // A reader needs only to keep clear of root's commits, which empty its staged changes.
        if (kind === 'exclusive') await lock(descriptor, kind, path, (waited) => isHeldByReaders(descriptor, waited));
        await lock(rootLock, kind, ROOT_LOCK);
      }
      // Whoever had the lock may have replaced the file.
      if (fstatSync(descriptor).ino === statSync(path).ino) return await action();
    } finally {
      closeSync(descriptor);
      if (rootLock !== undefined) closeSync(rootLock);
    }
  }
}
