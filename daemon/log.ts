/** The daemon's log: through pino, as JSON, as text for a terminal, or to the journal or syslog. */
import { writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { DestinationStream, Logger } from 'pino';
import { printable } from '../ipc/printable';
import { findProgram } from '../proto-shell/shell';
import { spawnDetached } from '../proto-shell/process/spawn';
import type { Journal } from '../systemd/journal';

export type Level = 'error' | 'warn' | 'info' | 'debug' | 'trace';

export interface Fields {
  readonly interface?: string;
  readonly [name: string]: unknown;
}

export interface Log {
  (level: Level, message: string, fields?: Fields): void;
  /** Whether it is worth making up a message of this level. */
  wants(level: Level): boolean;
}

/** By netifd's numbers for `-l`. */
export const LEVELS: readonly Level[] = ['error', 'warn', 'info', 'debug', 'trace'];
export const DEFAULT_LEVEL = 2;

const SYSLOG_PRIORITIES: Readonly<Record<Level, number>> = { error: 3, warn: 4, info: 5, debug: 6, trace: 7 };
const SYSLOG_DAEMON = 3 << 3;
const STANDARD_ERROR = 2;
/** What waits for a reader that has stalled; past it, lines are dropped. */
const MAX_QUEUED_BYTES = 1024 * 1024;

export const SILENT: Log = Object.assign(() => undefined, { wants: () => false });

interface Line extends Fields {
  readonly level: Level;
  readonly time: string;
  readonly msg: string;
}

function inWords({ interface: name, msg }: Line): string {
  return printable(name === undefined ? msg : `${name}: ${msg}`);
}

function forTerminal(line: Line): string {
  const clock = new Date(line.time).toTimeString().slice(0, 8);
  return `${clock} ${line.level.padEnd(5)} ${inWords(line)}\n`;
}

/** A reader that stalls or goes away must never stop the daemon. */
function writerTo(stream: NodeJS.WritableStream & { readonly writableLength: number }): (text: string) => void {
  stream.on('error', () => undefined);
  return (text) => {
    if (stream.writableLength < MAX_QUEUED_BYTES) stream.write(text);
  };
}

function toStandardError(): DestinationStream {
  const write = standardErrorWriter();
  return { write: (json) => write(process.stderr.isTTY ? forTerminal(JSON.parse(json) as Line) : json) };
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
      writeSync(STANDARD_ERROR, text);
    } catch {
      // The disk is full, and there is nowhere else to say so.
    }
  };
}

/** Node has no datagram sockets on files, so `logger` carries the lines to /dev/log. */
function toSyslog(logger: string): DestinationStream {
  const flags = ['--tag', 'netifd', `--id=${process.pid}`, '--prio-prefix', '--socket-errors=off'];
  const { pipes } = spawnDetached([logger, ...flags], {
    cwd: '/',
    env: process.env,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const [input] = pipes as [Socket];
  const write = writerTo(input);
  return {
    write(json) {
      const line = JSON.parse(json) as Line;
      write(`<${SYSLOG_DAEMON | SYSLOG_PRIORITIES[line.level]}>${inWords(line)}\n`);
    },
  };
}

/** What the journal's socket does not take goes to it through standard error, which cannot name the interface. */
function toJournal(journal: Journal): DestinationStream {
  const write = standardErrorWriter();
  return {
    write(json) {
      const line = JSON.parse(json) as Line;
      const entry = { priority: SYSLOG_PRIORITIES[line.level], message: inWords(line), interface: line.interface };
      if (!journal(entry)) write(`<${entry.priority}>${entry.message}\n`);
    },
  };
}

async function destination(standardError: boolean): Promise<DestinationStream> {
  if (standardError || process.stderr.isTTY) return toStandardError();
  const { logsToJournal, openJournal } = await import('../systemd/journal');
  if (logsToJournal()) return toJournal(openJournal());
  const logger = findProgram('logger');
  try {
    return logger === undefined ? toStandardError() : toSyslog(logger);
  } catch {
    return toStandardError();
  }
}

export interface LogSettings {
  /** An index into {@link LEVELS}. */
  readonly level: number;
  readonly standardError: boolean;
}

/**
 * pino takes as long to load as the network takes to come up, so lines wait until `open` is called.
 * After that they are written at once.
 */
export function createLog({ level: limit, standardError }: LogSettings): { log: Log; open: () => Promise<void> } {
  const waiting: [Level, string, Fields][] = [];
  let logger: Logger | undefined;
  let opening: Promise<void> | undefined;
  const wants = (level: Level): boolean => LEVELS.indexOf(level) <= limit;
  const write = (level: Level, message: string, fields: Fields = {}): void => {
    if (!wants(level)) return;
    const timed = { time: new Date().toISOString(), ...fields };
    if (logger === undefined) waiting.push([level, message, timed]);
    else logger[level](timed, '%s', message);
  };
  const load = async (): Promise<void> => {
    const { default: pino } = await import('pino');
    const options = {
      level: 'trace',
      base: null,
      timestamp: false,
      formatters: { level: (level: string) => ({ level }) },
    };
    logger = pino(options, await destination(standardError));
    for (const [level, message, fields] of waiting.splice(0)) logger[level](fields, '%s', message);
  };
  return { log: Object.assign(write, { wants }), open: () => (opening ??= load()) };
}
