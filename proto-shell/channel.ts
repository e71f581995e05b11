/**
 * Lets shell scripts ask the daemon without starting a program; lib/channel.sh is the other end.
 * All is under `channel/` in the run directory, for root only:
 *
 *     live/bell       a FIFO on which callers say `ask N`, `done N`, `full` or `spool`
 *     live/N          the FIFO of slot N, which gets the status. Only the daemon holds it open to
 *                     write, so the caller reads end-of-file if the daemon dies.
 *     live/N.request  the arguments. Whoever creates it has the slot.
 *     live/N.answer   shell text that prints the answer's output
 *     spool/          requests that wait for a daemon
 *
 * Scripts outlive the daemon that started them, so later releases must understand these files.
 */
import { closeSync, constants, existsSync, mkdirSync, openSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { messageOf } from '../protocols/api/errors';
import { makeFifo, openReader, openWriter, readWaiting, streamOf } from './fifo';
import { oneLine } from './process/output';
import { deliverSpool, readRequest } from './requests';
import { shellQuote } from './shell';

/** What a command printed, and how it ended. */
export interface Answer {
  readonly stdout: string;
  readonly stderr: string;
  readonly status: number;
}

/** Gives `undefined` for a command that it does not know. */
export type Answerer = (argv: string[]) => Promise<Answer | undefined>;

interface Slot {
  readonly fifo: string;
  readonly writer: number;
  /** An object for each call, so that a late answer cannot reach the slot's next caller. */
  call?: { answered: boolean };
}

/** Further callers wait for their turn. */
const SLOTS = 64;
const UNKNOWN: Answer = { stdout: '', stderr: '', status: 125 };

function refusal(message: string): Answer {
  return { stdout: '', stderr: `netifd: ${message}\n`, status: 1 };
}

/** Opens the channel, and delivers what was left for this daemon before any new request. */
export function openChannel(runDirectory: string, answer: Answerer, log: (message: string) => void): { close(): void } {
  return new Channel(join(runDirectory, 'channel'), answer, log);
}

class Channel {
  private readonly live: string;
  private readonly spool: string;
  private readonly slots: readonly Slot[];
  private readonly bell: Socket;
  private spoolDelivered = Promise.resolve();
  private closed = false;

  constructor(
    folder: string,
    private readonly answer: Answerer,
    private readonly log: (message: string) => void,
  ) {
    this.live = join(folder, 'live');
    this.spool = join(folder, 'spool');
    // New FIFOs, so that no caller of an earlier daemon takes this one for it.
    this.removeFifos();
    for (const path of [this.live, this.spool]) mkdirSync(path, { recursive: true, mode: 0o700 });
    this.slots = Array.from({ length: SLOTS }, (_, index) => {
      const fifo = `${this.live}/${index}`;
      makeFifo(fifo);
      return { fifo, writer: whileReading(fifo, () => openWriter(fifo)) };
    });

    let partial = '';
    makeFifo(join(this.live, 'bell'));
    this.bell = streamOf(openSync(join(this.live, 'bell'), constants.O_RDWR | constants.O_NONBLOCK));
    this.bell.on('data', (chunk: Buffer) => {
      const lines = (partial + chunk.toString()).split('\n');
      partial = lines.pop() ?? '';
      for (const line of lines) this.hear(line).catch((error: unknown) => this.complain(error));
    });
    this.readSpool();
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.bell.destroy();
    for (const { writer } of this.slots) closeSync(writer);
    this.removeFifos();
  }

  private removeFifos(): void {
    rmSync(this.live, { recursive: true, force: true, maxRetries: 5, retryDelay: 1 });
  }

  private async hear(line: string): Promise<void> {
    const [word, index] = line.split(' ');
    const slot = this.slots[Number(index)];
    if (word === 'spool') this.readSpool();
    else if (word === 'full') this.slots.filter(isAbandoned).forEach(reclaim);
    else if (word === 'done' && slot?.call?.answered === true) release(slot);
    else if (word === 'ask' && slot !== undefined && slot.call === undefined) await this.serve(slot);
  }

  private async serve(slot: Slot): Promise<void> {
    const request = readRequest(`${slot.fifo}.request`);
    if (request === 'incomplete') return;
    const call = { answered: false };
    slot.call = call;
    await this.spoolDelivered;
    const answer = request === 'too large' ? refusal('the request is too large') : await this.ask(request);
    if (this.closed || slot.call !== call) return;
    call.answered = true;
    const line = this.store(slot, answer);
    try {
      writeSync(slot.writer, line);
    } catch {
      // The caller has died.
      release(slot);
    }
  }

  /** Gives the line for the slot's FIFO. The shell reads a FIFO byte by byte, so output goes by file. */
  private store(slot: Slot, { stdout, stderr, status }: Answer): string {
    if (stdout === '' && stderr === '') return `${status}\n`;
    try {
      writeFileSync(`${slot.fifo}.answer`, `printf %s ${shellQuote(stdout)}\nprintf %s ${shellQuote(stderr)} >&2\n`);
      return `${status} output\n`;
    } catch (error) {
      this.complain(error);
      return `${status || 1}\n`;
    }
  }

  private async ask(argv: string[]): Promise<Answer> {
    try {
      return (this.closed ? undefined : await this.answer(argv)) ?? UNKNOWN;
    } catch (error) {
      this.complain(error);
      return refusal(messageOf(error));
    }
  }

  private readSpool(): void {
    const deliver = async (argv: string[]): Promise<boolean> => {
      if (this.closed) return false;
      const { status, stderr } = await this.ask(argv);
      if (status !== 0) this.log(`a report that was made while no daemon ran is refused: ${oneLine(stderr)}`);
      return true;
    };
    this.spoolDelivered = this.spoolDelivered
      .then(() => deliverSpool(this.spool, deliver))
      .catch((error: unknown) => this.complain(error));
  }

  private complain(error: unknown): void {
    if (!this.closed) this.log(`cannot answer a handler: ${messageOf(error)}`);
  }
}

function whileReading<T>(fifo: string, action: (reader: number) => T): T {
  const reader = openReader(fifo);
  try {
    return action(reader);
  } finally {
    closeSync(reader);
  }
}

function isAbandoned({ fifo }: Slot): boolean {
  if (!existsSync(`${fifo}.request`)) return false;
  try {
    closeSync(openWriter(fifo));
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENXIO';
  }
}

/** Frees the slot of a caller that died, perhaps with its status unread. */
function reclaim(slot: Slot): void {
  whileReading(slot.fifo, readWaiting);
  release(slot);
}

function release(slot: Slot): void {
  slot.call = undefined;
  rmSync(`${slot.fifo}.answer`, { force: true });
  rmSync(`${slot.fifo}.request`, { force: true });
}
