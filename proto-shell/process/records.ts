/**
 * Short facts about a process, for a later daemon. Each is the text of a symbolic link, which can be made on a full
 * disk. The keeper, and the daemon of release 64920cc, write plain files.
 */
import { readLink, readText } from '../../protocols/api/files';
import { replaceLink } from '../run-folder';
import { parseStatLine, type ProcessIdentity } from './processes';

export function saveRecord(path: string, text: string): void {
  try {
    replaceLink(path, text);
  } catch {
    // A process that no later daemon can adopt is better than none.
  }
}

export function loadRecord(path: string): string | undefined {
  return readLink(path) ?? readText(path);
}

export function saveIdentity(path: string, identity: ProcessIdentity | undefined): void {
  if (identity !== undefined) saveRecord(path, `${identity.pid} ${identity.startTime}`);
}

export function loadIdentity(path: string): ProcessIdentity | undefined {
  const text = loadRecord(path);
  const [, pid, startTime] = /^(\d+) (\d+)$/.exec(text ?? '') ?? [];
  return startTime === undefined ? parseStatLine(text) : { pid: Number(pid), startTime };
}
