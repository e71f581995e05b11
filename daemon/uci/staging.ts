/** The folders in which changes wait for a commit. */
import { appendFileSync, existsSync, lstatSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UciError } from './errors';

/** OpenWrt's scripts keep state here, and count on a reboot to clear it. */
export const STATE_FOLDER = '/var/state';
const VOLATILE_STATE_FOLDER = '/run/uci-state';

export function defaultStagingFolder(): string {
  const user = process.geteuid?.() ?? 0;
  return user === 0 ? '/tmp/.uci' : `/tmp/.uci-${user}`;
}

export function located(folder: string): string {
  return folder === STATE_FOLDER && !existsSync(folder) ? VOLATILE_STATE_FOLDER : folder;
}

/** Anyone can make a folder in /tmp, and could then put changes into root's next commit. */
function isForeign(folder: string): boolean {
  if (folder !== defaultStagingFolder()) return false;
  const stats = lstatSync(folder, { throwIfNoEntry: false });
  return stats === undefined || !stats.isDirectory() || stats.uid !== process.geteuid?.() || (stats.mode & 0o022) !== 0;
}

export function readStaged(folder: string, config: string): string {
  const path = join(located(folder), config);
  return existsSync(path) && !isForeign(folder) ? readFileSync(path, 'utf8') : '';
}

export function appendStaged(folder: string, config: string, text: string): void {
  mkdirSync(located(folder), { recursive: true, mode: 0o700 });
  if (isForeign(folder)) throw new UciError('io', `(${folder} is not a folder that only you can write; remove it)`);
  appendFileSync(join(located(folder), config), text, { mode: 0o600 });
}

export function replaceStaged(folder: string, config: string, text: string): void {
  if (readStaged(folder, config) === '') return;
  const path = join(located(folder), config);
  // Emptying needs no room on the disk, so it cannot fail between the two steps of a commit.
  const draft = text === '' ? path : `${path}.${process.pid}`;
  writeFileSync(draft, text, { mode: 0o600 });
  renameSync(draft, path);
}
