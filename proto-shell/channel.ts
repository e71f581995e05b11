/**
 * Lets shell scripts call the daemon without starting a program; lib/channel.sh is the other end.
 * The files are under `channel/` in the run directory, for root only:
 *
 *     live/bell       a FIFO on which callers say `ask N`, `pipe N`, `done N`, `wait` or `spool`
 *     live/N          the FIFO of slot N, which gets the status. Only the daemon holds it open to
 *                     write, so the caller reads end-of-file if the daemon dies.
 *     live/N.request  the arguments. Whoever creates it has the slot.
 *     live/N.pipe     a FIFO for the arguments, made for a caller that finds the disk full
 *     live/N.answer   shell text that prints the answer's output
 *     live/queue      a FIFO on which callers sleep while all slots are taken; a newline wakes one
 *     spool/          requests that wait for a daemon
 *
 * Scripts outlive the daemon that started them, so later releases must understand these files.
 * The library of release 64920cc has no queue: it says `full`, and polls.
 */
import { closeSync, existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { messageOf } from '../protocols/api/errors';
import { followNewFifo, makeFifo, openWriterEarly } from './fifo';
import { oneLine } from './process/output';
import { deliverSpool } from './requests';
import { DeletionWatch, makeRunFolder } from './run-folder';
import { Slot, type Answer } from './slot';

export type { Answer };

/** Returns `undefined` for a command that it leaves to the caller, who then starts a program for it. */
export type Answerer = (argv: string[]) => Promise<Answer | undefined>;

const SLOTS = 64;
const CLOSED = 'closed.';
/** How often the slots of dead callers are freed while others wait. */
const SWEEP_MS = 250;
const DECLINED: Answer = { stdout: '', stderr: '', status: 125 };

/**
 * Opens the channel, and delivers the spool before any new request. If the folder is deleted, it is made again.
 * `onOpen` runs each time.
 */
export function openChannel(
  runDirectory: string,
  answer: Answerer,
  log: (message: string) => void,
  onOpen?: () => void,
): { close(): void } {
  const folder = join(runDirectory, 'channel');
  const open = (): Channel => {
    makeRunFolder(runDirectory, folder);
    onOpen?.();
    return new Channel(folder, answer, log);
  };
  let channel = open();
  const isIntact = (): boolean => ['live/bell', 'spool'].every((name) => existsSync(join(folder, name)));
  const watch = new DeletionWatch(folder, isIntact, () => {
    channel.close();
    channel = open();
    log(`${folder} was deleted, and has been made again`);
  });
  return {
    close() {
      watch.close();
      channel.close();
    },
  };
}

class Channel {
  private readonly live: string;
  private readonly spool: string;
  private readonly slots: readonly Slot[];
  private readonly queue: number;
  private readonly bell: Socket;
  private waiters = 0;
  private sweepTimer: NodeJS.Timeout | undefined;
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
    const listener = {
      onRequest: (request: string[] | 'too large') => this.spoolDelivered.then(() => this.run(request)),
      onFree: () => this.wakeWaiter(),
      onError: (error: unknown) => this.warn(error),
    };
    this.slots = Array.from({ length: SLOTS }, (_, index) => new Slot(`${this.live}/${index}`, listener));
    makeFifo(join(this.live, 'queue'));
    this.queue = openWriterEarly(join(this.live, 'queue'));

    let partial = '';
    this.bell = followNewFifo(join(this.live, 'bell')).on('data', (chunk: Buffer) => {
      const lines = (partial + chunk.toString()).split('\n');
      partial = lines.pop() ?? '';
      for (const line of lines) this.guard(() => this.onBell(line));
    });
    this.readSpool();
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    clearTimeout(this.sweepTimer);
    this.bell.destroy();
    closeSync(this.queue);
    for (const slot of this.slots) slot.close();
    this.removeFifos();
  }

  /** Callers may still be making files in the folder, so it is moved aside first. */
  private removeFifos(): void {
    const folder = dirname(this.live);
    try {
      if (existsSync(this.live)) renameSync(this.live, mkdtempSync(join(folder, CLOSED)));
      for (const name of readdirSync(folder).filter((each) => each.startsWith(CLOSED))) {
        rmSync(join(folder, name), { recursive: true, force: true });
      }
    } catch {
      // What is left goes the next time.
    }
  }

  private onBell(line: string): void {
    const [word, index] = line.split(' ');
    const slot = this.slots[Number(index)];
    if (word === 'ask') slot?.serveFile();
    else if (word === 'done') slot?.finish();
    else if (word === 'pipe') slot?.servePipe();
    else if (word === 'wait') this.addWaiter();
    else if (word === 'full') this.sweepSoon();
    else if (word === 'spool') this.readSpool();
  }

  private addWaiter(): void {
    this.waiters++;
    this.sweepSoon();
    // A slot may have come free since the caller looked.
    if (this.slots.some((slot) => slot.isFree)) this.wakeWaiter();
  }

  private wakeWaiter(): void {
    if (this.waiters === 0) return;
    this.waiters--;
    try {
      writeSync(this.queue, '\n');
    } catch {
      // All the waiters have died.
    }
  }

  private sweepSoon(): void {
    this.sweepTimer ??= setTimeout(() => this.guard(() => this.sweep()), SWEEP_MS).unref();
  }

  private sweep(): void {
    this.sweepTimer = undefined;
    if (this.waiters > 0) this.sweepSoon();
    for (const slot of this.slots) {
      // The waiter that was woken for a free slot may have died since.
      if (slot.isFree) this.wakeWaiter();
      else slot.reclaim();
    }
  }

  private async run(request: string[] | 'too large'): Promise<Answer> {
    if (this.closed || request === 'too large') return DECLINED;
    try {
      return (await this.answer(request)) ?? DECLINED;
    } catch (error) {
      this.warn(error);
      return { stdout: '', stderr: `netifd: ${messageOf(error)}\n`, status: 1 };
    }
  }

  private readSpool(): void {
    const deliver = async (request: string[] | 'too large'): Promise<boolean> => {
      if (this.closed) return false;
      const { status, stderr } = await this.run(request);
      const reason = request === 'too large' ? 'it is too large' : oneLine(stderr);
      if (status !== 0) this.log(`a report that had to wait for the daemon is refused: ${reason}`);
      return true;
    };
    this.spoolDelivered = this.spoolDelivered
      .then(() => deliverSpool(this.spool, deliver))
      .catch((error: unknown) => this.warn(error));
  }

  private guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.warn(error);
    }
  }

  private warn(error: unknown): void {
    if (!this.closed) this.log(`cannot answer a handler: ${messageOf(error)}`);
  }
}
