/** Writes to systemd's journal in its own protocol, so that an entry has a priority and fields to search by. */

import { fstatSync } from 'node:fs';
import { openDatagramSocket } from './datagram';

const SOCKET = '/run/systemd/journal/socket';
const STDERR = 2;

export interface JournalEntry {
  /** In syslog's numbers. */
  readonly priority: number;
  readonly message: string;
  readonly interface?: string;
}

/** Returns whether the journal took the entry. It does not when it is behind, or when the entry is very large. */
export type Journal = (entry: JournalEntry) => boolean;

/** Whether standard error leads to the journal. The variable alone says little, since children inherit it. */
export function logsToJournal(stream = process.env.JOURNAL_STREAM): boolean {
  if (stream === undefined) return false;
  const { dev, ino } = fstatSync(STDERR, { bigint: true });
  return stream === `${dev}:${ino}`;
}

/** With its length in front, a value can hold anything and still be one field. */
function field(name: string, value: string): Buffer {
  const bytes = Buffer.from(value);
  const length = Buffer.alloc(8);
  length.writeUInt32LE(bytes.length);
  return Buffer.concat([Buffer.from(`${name}\n`), length, bytes, Buffer.from('\n')]);
}

/** The journal stays open for the life of the process. */
export function openJournal(identifier: string): Journal {
  const socket = openDatagramSocket(SOCKET);
  return ({ priority, message, interface: name }) => {
    const fields = [
      field('SYSLOG_IDENTIFIER', identifier),
      field('PRIORITY', String(priority)),
      field('MESSAGE', message),
    ];
    try {
      socket.send(Buffer.concat(name === undefined ? fields : [...fields, field('INTERFACE', name)]));
      return true;
    } catch {
      return false;
    }
  };
}
