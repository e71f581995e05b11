/** One of the channel's slots, which carries one call at a time. channel.ts describes the files. */
import { closeSync, existsSync, writeSync } from 'node:fs';
import { followNewFifo, makeFifo, openWriter, openWriterEarly, readWaiting, whileReading } from './fifo';
import { MAX_REQUEST_BYTES, parseRequest, readRequest, type Request } from './requests';
import { removeFile, writeTransientFile } from './run-folder';
import { shellQuote } from './shell';

/** What a command printed, and how it ended. */
export interface Answer {
  readonly stdout: string;
  readonly stderr: string;
  readonly status: number;
}

/** An object for each call, so that a late answer cannot reach the slot's next caller. */
interface Call {
  answered: boolean;
  readonly cleanups: (() => void)[];
}

export interface SlotListener {
  onRequest(request: string[] | 'too large'): Promise<Answer>;
  onFree(): void;
  onError(error: unknown): void;
}

export class Slot {
  private readonly writer: number;
  private call: Call | undefined;

  constructor(
    private readonly fifo: string,
    private readonly listener: SlotListener,
  ) {
    makeFifo(fifo);
    this.writer = openWriterEarly(fifo);
  }

  get isFree(): boolean {
    return this.call === undefined && !existsSync(`${this.fifo}.request`);
  }

  /** Serves the request in the slot's file. */
  serveFile(): void {
    if (this.call !== undefined) return;
    const request = readRequest(`${this.fifo}.request`);
    if (request !== 'incomplete') this.serve(this.beginCall(), request);
  }

  /** Serves a caller that could not write the file. A FIFO takes no room on the disk. */
  servePipe(): void {
    if (this.call !== undefined) return;
    const call = this.beginCall();
    const path = `${this.fifo}.pipe`;
    try {
      const stream = followNewFifo(path).setEncoding('utf8');
      call.cleanups.push(
        () => stream.destroy(),
        () => removeFile(path),
      );
      let text = '';
      stream.on('data', (chunk: string) => {
        text += chunk;
        const request: Request = text.length > MAX_REQUEST_BYTES ? 'too large' : parseRequest(text);
        if (request === 'incomplete') return;
        stream.destroy();
        this.serve(call, request);
      });
    } finally {
      this.send('\n');
    }
  }

  /** Frees the slot once its caller has read the answer. */
  finish(): void {
    if (this.call?.answered === true) this.release();
  }

  /** Frees the slot if its caller has died, perhaps with the status unread. */
  reclaim(): void {
    if (this.isFree || this.hasCaller()) return;
    whileReading(this.fifo, readWaiting);
    this.release();
  }

  close(): void {
    closeSync(this.writer);
    this.endCall();
  }

  private beginCall(): Call {
    return (this.call = { answered: false, cleanups: [] });
  }

  private endCall(): void {
    const cleanups = this.call?.cleanups ?? [];
    this.call = undefined;
    for (const cleanup of cleanups) cleanup();
  }

  private serve(call: Call, request: string[] | 'too large'): void {
    this.listener
      .onRequest(request)
      .then((answer) => {
        if (this.call !== call) return;
        call.answered = true;
        this.send(this.storeOutput(call, answer));
      })
      .catch((error: unknown) => this.listener.onError(error));
  }

  /** Returns the line for the slot's FIFO. The shell reads a FIFO byte by byte, so output goes by file. */
  private storeOutput(call: Call, { stdout, stderr, status }: Answer): string {
    if (stdout === '' && stderr === '') return `${status}\n`;
    const path = `${this.fifo}.answer`;
    try {
      const script = `printf %s ${shellQuote(stdout)}\nprintf %s ${shellQuote(stderr)} >&2\n`;
      call.cleanups.push(writeTransientFile(path, script), () => removeFile(path));
      return `${status} output\n`;
    } catch (error) {
      this.listener.onError(error);
      return `${status || 1}\n`;
    }
  }

  private send(line: string): void {
    try {
      writeSync(this.writer, line);
    } catch {
      // The caller has died.
      this.release();
    }
  }

  private hasCaller(): boolean {
    try {
      closeSync(openWriter(this.fifo));
      return true;
    } catch (error) {
      return (error as NodeJS.ErrnoException).code !== 'ENXIO';
    }
  }

  private release(): void {
    this.endCall();
    removeFile(`${this.fifo}.request`);
    this.listener.onFree();
  }
}
