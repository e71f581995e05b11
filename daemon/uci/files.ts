/** Locks and atomic writes. They may run inside the daemon, so none of them blocks while it waits. */
import { randomBytes } from 'node:crypto';
import { closeSync, fstatSync, openSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../protocols/api/errors';
import type { LockKind } from '../kernel/syscalls';
import { UciError } from './errors';

const PATIENCE_SECONDS = 60;
const RETRY_MS = 10;

/** `flock`, as OpenWrt's uci uses it. libc is bound only here, because most reads need no lock. */
async function lock(descriptor: number, kind: LockKind, path: string): Promise<void> {
  const syscalls = await import('../kernel/syscalls');
  const tryLock = (): boolean => {
    try {
      return syscalls.tryLock(descriptor, kind);
    } catch (error) {
      throw new UciError('io', `(${path} cannot be locked: ${messageOf(error)})`);
    }
  };
  const deadline = performance.now() + PATIENCE_SECONDS * 1000;
  while (!tryLock()) {
    if (performance.now() > deadline) {
      throw new UciError('io', `(another program has kept ${path} locked for ${PATIENCE_SECONDS} seconds)`);
    }
    await sleep(RETRY_MS);
  }
}

export async function withLock<T>(path: string, kind: LockKind, action: () => T | Promise<T>): Promise<T> {
  for (;;) {
    const descriptor = openSync(path, 'r');
    try {
      await lock(descriptor, kind, path);
      // Whoever had the lock may have replaced the file.
      if (fstatSync(descriptor).ino === statSync(path).ino) return await action();
    } finally {
      closeSync(descriptor);
    }
  }
}

/**
 * After a crash the file is the old one or the new one. It keeps its owner and mode, and a link to it stays a link.
 * `finish` runs straight after the exchange, while the new file is still locked.
 */
export async function replaceFile(path: string, contents: Buffer, finish?: () => void): Promise<void> {
  const earlier = statSync(path, { throwIfNoEntry: false });
  const target = earlier === undefined ? path : realpathSync(path);
  const draft = join(dirname(target), `.${basename(target)}.uci-${randomBytes(4).toString('hex')}`);
  await withFile(open(draft, 'wx', 0o600), async (file) => {
    try {
      await lock(file.fd, 'exclusive', draft);
      await file.writeFile(contents);
      if (earlier !== undefined) {
        if (process.geteuid?.() === 0) await file.chown(earlier.uid, earlier.gid);
        await file.chmod(earlier.mode);
      }
      await file.sync();
      renameSync(draft, target);
    } catch (error) {
      rmSync(draft, { force: true });
      throw error;
    }
    finish?.();
  });
  await withFile(open(dirname(target), 'r'), (folder) => folder.sync());
}

async function withFile(opening: Promise<FileHandle>, action: (file: FileHandle) => Promise<void>): Promise<void> {
  const file = await opening;
  try {
    await action(file);
  } finally {
    await file.close();
  }
}
