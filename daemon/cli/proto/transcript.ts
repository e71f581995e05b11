/** Shows, as they come, those lines of the daemon's log that tell what a handler did. */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { printable } from '../../../ipc/printable';

const POLL_MS = 25;

interface LogEntry {
  readonly level?: string;
  readonly msg?: string;
  readonly interface?: string;
  readonly report?: unknown;
  readonly change?: string;
  /** The line tells of a change of the interface's state. */
  readonly state?: string;
  /** The line tells of something that the daemon has left out of an update. */
  readonly dropped?: boolean;
}

export interface Warning {
  readonly message: string;
  readonly dropped: boolean;
}

export function say(line: string): void {
  process.stdout.write(`${printable(line)}\n`);
}

export function sayLabelled(label: string, text: string): void {
  say(`  ${label.padEnd(8)}${text}`);
}

function parseEntry(line: string): LogEntry {
  try {
    return JSON.parse(line) as LogEntry;
  } catch {
    return {};
  }
}

/** A shell handler's report has every member, and most are empty. */
function withoutEmpty(key: string, value: unknown): unknown {
  return key !== '' && typeof value === 'object' && value !== null && Object.keys(value).length === 0
    ? undefined
    : value;
}

export class Transcript {
  private offset = 0;
  /** When the last line was shown. */
  private lastLineAt = performance.now();
  /** The daemon tries again after a failure, and the handler would say it all a second time. */
  private retrying = false;
  private readonly warnings: Warning[] = [];

  /** The transcript starts at the present end of the log. */
  constructor(
    private readonly file: string,
    private readonly interfaceName: string,
  ) {
    this.newLines();
  }

  /** Shows what happens until `probe` has an answer. Resolves to that, or to nothing if time runs out. */
  async until<T>(seconds: number, probe: () => Promise<T | undefined> | T | undefined): Promise<T | undefined> {
    const deadline = performance.now() + seconds * 1000;
    for (;;) {
      const answer = await probe();
      for (const line of this.newLines()) this.show(parseEntry(line));
      if (answer !== undefined || performance.now() >= deadline) return answer;
      await sleep(POLL_MS);
    }
  }

  /** Shows what happens until nothing has for `quietMs`. */
  async untilQuiet(seconds: number, quietMs: number): Promise<void> {
    this.lastLineAt = performance.now();
    await this.until(seconds, () => performance.now() - this.lastLineAt >= quietMs || undefined);
  }

  /** The warnings since the last call. They are not shown as they come, since most return as the step's failure. */
  takeWarnings(): Warning[] {
    return this.warnings.splice(0);
  }

  private show({ level, msg = '', interface: name, report, change, state, dropped = false }: LogEntry): void {
    if (change !== undefined) sayLabelled('kernel', change);
    else if (name === undefined || name !== this.interfaceName) return;
    else if (state !== undefined) this.retrying = state === 'backing-off' || (this.retrying && state !== 'up');
    else if (this.retrying) return;
    else if (report !== undefined) sayLabelled('report', JSON.stringify(report, withoutEmpty));
    else if (level === 'warn' || level === 'error') this.warnings.push({ message: msg, dropped });
    else sayLabelled('log', msg);
    this.lastLineAt = performance.now();
  }

  /** A line that is still being written waits for the next call. */
  private newLines(): string[] {
    const descriptor = openSync(this.file, 'r');
    try {
      const buffer = Buffer.alloc(Math.max(0, fstatSync(descriptor).size - this.offset));
      const length = readSync(descriptor, buffer, 0, buffer.length, this.offset);
      const whole = buffer.subarray(0, length).lastIndexOf('\n') + 1;
      this.offset += whole;
      return buffer.toString('utf8', 0, whole).split('\n').slice(0, -1);
    } finally {
      closeSync(descriptor);
    }
  }
}
