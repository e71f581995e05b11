/** A session's private folder. Handlers write their programs' files there, so it needs room even if /run has none. */
import { existsSync, mkdtempSync, rmSync, statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import { readLink } from '../protocols/api/files';
import { makeRunFolder, removeFile, replaceLink } from './run-folder';

const MIN_FREE_BYTES = 64 * 1024;
/** Memory too, so that no password reaches a disk. */
const OVERFLOW_PREFIX = '/dev/shm/netifd-';

/** `path` is RUN/sessions/INTERFACE. On a full file system it becomes a link to a folder on another. */
export function makeSessionFolder(path: string): string {
  if (existsSync(path)) return path;
  const sessions = dirname(path);
  makeRunFolder(dirname(sessions), sessions);
  removeFile(path);
  const overflow = hasRoom(sessions) ? undefined : makeOverflowFolder();
  if (overflow === undefined) makeRunFolder(dirname(sessions), path);
  else replaceLink(path, overflow);
  return path;
}

export function removeSessionFolder(path: string): void {
  const target = readLink(path);
  if (target?.startsWith(OVERFLOW_PREFIX) === true) rmSync(target, { recursive: true, force: true });
  if (target === undefined) rmSync(path, { recursive: true, force: true });
  else removeFile(path);
}

function hasRoom(folder: string): boolean {
  const { blocks, bfree, bsize } = statfsSync(folder);
  // A tmpfs without a limit has no blocks at all.
  return blocks === 0 || bfree * bsize >= MIN_FREE_BYTES;
}

function makeOverflowFolder(): string | undefined {
  try {
    return mkdtempSync(OVERFLOW_PREFIX);
  } catch {
    return undefined;
  }
}
