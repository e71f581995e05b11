/** The files by which a later daemon adopts a supervised command. keeper.sh lists them. */
import { dirname, isAbsolute, join } from 'node:path';
import { readText } from '../../protocols/api/files';
import { makeRunFolder, replaceLink } from '../run-folder';
import { childrenOf, type ProcessIdentity } from './processes';
import { loadRecord, saveIdentity, saveRecord } from './records';

export interface CommandRecord {
  readonly name: string;
  readonly keeper: ProcessIdentity | undefined;
  readonly child?: ProcessIdentity;
}

export function saveCommand(folder: string, { name, keeper, child }: CommandRecord): void {
  saveIdentity(join(folder, 'keeper'), keeper);
  saveIdentity(join(folder, 'child'), child);
  // Last, because it tells that there is a command.
  saveRecord(join(folder, 'name'), name);
}

export function hasRecords(folder: string): boolean {
  return loadRecord(join(folder, 'name')) !== undefined;
}

/** Makes a deleted folder again. Its FIFOs are still open in the keeper and its relay, and /proc leads to them. */
export function restoreFolder(folder: string, record: CommandRecord): void {
  const { keeper, child } = record;
  if (keeper === undefined) return;
  // The folder is RUN/sessions/INTERFACE/command.
  makeRunFolder(dirname(dirname(dirname(folder))), folder);
  const relay = childrenOf(keeper.pid).find((pid) => pid !== child?.pid);
  replaceLink(join(folder, 'alive'), `/proc/${keeper.pid}/fd/3`);
  if (relay !== undefined) replaceLink(join(folder, 'lines'), `/proc/${relay}/fd/1`);
  saveCommand(folder, record);
}

/** The path of keeper.sh, for a keeper that release 64920cc started. Later ones have the program's name after it. */
export function legacyKeeperScript({ pid }: ProcessIdentity): string | undefined {
  const last = readText(`/proc/${pid}/cmdline`)?.split('\0').at(-2) ?? '';
  return isAbsolute(last) ? last : undefined;
}
