/** The daemon's log: through pino, as JSON, as text for a terminal, or to the journal or syslog. */
import { writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import pino, { type DestinationStream, type Logger } from 'pino';
import { printable } from '../ipc/printable';
import { spawnDetached } from '../proto-shell/process/spawn';
import { findProgram } from '../proto-shell/shell';
import { logsToJournal, openJournal } from '../systemd/journal';

export type Level = 'error' | 'warn' | 'info' | 'debug' | 'trace';

export interface Fields {
  readonly interface?: string;
  readonly [name: string]: unknown;
}

/** pino behind a plain function, which the folders that know nothing of pino take as a callback. */
export interface Log {
  (level: Level, message: string, fields?: Fields): void;
  /** Whether a message of this level would be written, for those that are costly to make. */
  wants(level: Level): boolean;
  /** A log that adds these fields to each record. */
  child(fields: Fields): Log;
}

export interface LogSettings {
  /** An index into {@link LEVELS}. */
  readonly level: number;
  readonly standardError: boolean;
}

/** By netifd's numbers for `-l`. */
export const LEVELS: readonly Level[] = ['error', 'warn', 'info', 'debug', 'trace'];
export const DEFAULT_LEVEL = 2;

const SYSLOG_PRIORITIES: Readonly<Record<Level, number>> = { error: 3, warn: 4, info: 5, debug: 6, trace: 7 };
const LOG_DAEMON = 3 << 3;
const STDERR = 2;
/** What may wait for a reader that has stalled; past it, lines are dropped. */
const MAX_QUEUED_BYTES = 1024 * 1024;

export const SILENT: Log = Object.assign(() => undefined, { wants: () => false, child: () => SILENT });

/** What the destinations for people need of a record. `text` is the message behind its interface's name. */
interface TextRecord {
  readonly level: Level;
  readonly text: string;
  readonly interface: string | undefined;
}

/** The parts of the latest record, which pino sets on a destination that asks for them. */
interface Metadata {
  readonly lastLevel: number;
  readonly lastMsg: string;
  readonly lastObj: Fields;
  readonly lastLogger: Logger;
}

function textDestination(write: (record: TextRecord) => void): DestinationStream {
  const destination = {
    [pino.symbols.needsMetadataGsym]: true,
    write(this: Metadata) {
      const { interface: name = (this.lastLogger.bindings() as Fields).interface } = this.lastObj;
      const text = printable(name === undefined ? this.lastMsg : `${name}: ${this.lastMsg}`);
      write({ level: pino.levels.labels[this.lastLevel] as Level, text, interface: name });
    },
  };
  return destination;
}

/** A reader that stalls or goes away must never stop the daemon. */
function writerTo(stream: NodeJS.WritableStream & { readonly writableLength: number }): (text: string) => void {
  stream.on('error', () => undefined);
  return (text) => {
    if (stream.writableLength < MAX_QUEUED_BYTES) stream.write(text);
  };
}

function standardErrorWriter(): (text: string) => void {
  // Node writes to a pipe synchronously unless it is told otherwise. Files take any amount at once.
  const handle = (process.stderr as { _handle?: { setBlocking?(blocking: boolean): void } })._handle;
  if (handle !== undefined) {
    if (!process.stderr.isTTY) handle.setBlocking?.(false);
    return writerTo(process.stderr);
  }
  return (text) => {
    try {
      writeSync(STDERR, text);
    } catch {
      // The disk is full, and there is nowhere else to say so.
    }
  };
}

function toTerminal(): DestinationStream {
  const write = standardErrorWriter();
  return textDestination(({ level, text }) =>
    write(`${new Date().toTimeString().slice(0, 8)} ${level.padEnd(5)} ${text}\n`),
  );
}

/** What the journal's socket does not take goes to it through standard error, which cannot name the interface. */
function toJournal(identifier: string): DestinationStream {
  const [journal, write] = [openJournal(identifier), standardErrorWriter()];
  return textDestination(({ level, text, interface: name }) => {
    const priority = SYSLOG_PRIORITIES[level];
    if (!journal({ priority, message: text, interface: name })) write(`<${priority}>${text}\n`);
  });
}

/** Node has no datagram sockets on files, so `logger` carries the lines to /dev/log. */
function toSyslog(identifier: string): DestinationStream | undefined {
  const logger = findProgram('logger');
  if (logger === undefined) return undefined;
  const flags = ['--tag', identifier, `--id=${process.pid}`, '--prio-prefix', '--socket-errors=off'];
  try {
    const { pipes } = spawnDetached([logger, ...flags], {
      cwd: '/',
      env: process.env,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    const [input] = pipes as [Socket];
    const write = writerTo(input);
    return textDestination(({ level, text }) => write(`<${LOG_DAEMON | SYSLOG_PRIORITIES[level]}>${text}\n`));
  } catch {
    return undefined;
  }
}

function chooseDestination(identifier: string, standardError: boolean): DestinationStream {
  if (process.stderr.isTTY) return toTerminal();
  const system = standardError ? undefined : logsToJournal() ? toJournal(identifier) : toSyslog(identifier);
  return system ?? { write: standardErrorWriter() };
}

/** `make` runs at the first use: of thousands of interfaces, most never log through their own child. */
function logThrough(make: () => Logger): Log {
  let made: Logger | undefined;
  const logger = (): Logger => (made ??= make());
  // A message is never a format: it may hold text from the network.
  const log = (level: Level, message: string, fields: Fields = {}): void => logger()[level](fields, '%s', message);
  return Object.assign(log, {
    wants: (level: Level) => logger().isLevelEnabled(level),
    child: (fields: Fields) => logThrough(() => logger().child(fields)),
  });
}

/** Each record is written at once, so that a start that hangs or is killed has said how far it came. */
export function createLog(identifier: string, { level, standardError }: LogSettings): Log {
  const options = {
    level: LEVELS[level] ?? 'trace',
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label: string) => ({ level: label }) },
  };
  return logThrough(() => pino(options, chooseDestination(identifier, standardError)));
}
