import type { Readable } from 'node:stream';

const MAX_LINE_LENGTH = 1024;
const LINES_PER_WINDOW = 1000;
const WINDOW_MS = 10_000;
/** The end of a flood is what explains a failure. */
const LAST_LINES_KEPT = 5;
const FLOOD_PAUSE_MS = 100;

/** Turns a program's output into printable lines, of bounded length and at a bounded rate. */
export class OutputLines {
  private partial = '';
  private windowStart = -Infinity;
  private linesInWindow = 0;
  private heldBack = 0;
  private lastLines: string[] = [];
  private summaryTimer: NodeJS.Timeout | undefined;

  /** `onLine` gets every line as it was written, whatever the rate. */
  constructor(
    private readonly deliver: (line: string) => void,
    private readonly onLine?: (line: string) => void,
  ) {}

  /** Reads a stream. One that floods is slowed down, so that it costs the daemon little time. */
  follow(stream: Readable): void {
    let pause: NodeJS.Timeout | undefined;
    stream.setEncoding('utf8');
    stream.on('data', (text: string) => {
      this.write(text);
      if (this.heldBack === 0) return;
      stream.pause();
      pause = setTimeout(() => stream.resume(), FLOOD_PAUSE_MS);
    });
    stream.on('close', () => clearTimeout(pause));
  }

  write(text: string): void {
    const lines = (this.partial + text).split('\n');
    this.partial = lines.pop() ?? '';
    for (const line of lines) this.admit(line);
    if (this.partial.length > MAX_LINE_LENGTH) this.endLine();
  }

  /** Delivers all that is still held. */
  flush(): void {
    this.endLine();
    this.summarize();
  }

  private endLine(): void {
    this.admit(this.partial);
    this.partial = '';
  }

  private admit(line: string): void {
    if (line === '') return;
    if (this.heldBack === 0 && performance.now() - this.windowStart > WINDOW_MS) {
      this.windowStart = performance.now();
      this.linesInWindow = 0;
    }
    if (++this.linesInWindow <= LINES_PER_WINDOW) {
      this.print(line);
    } else {
      this.heldBack++;
      if (this.lastLines.push(line) > LAST_LINES_KEPT) this.lastLines.shift();
      this.summaryTimer ??= setTimeout(() => this.summarize(), WINDOW_MS).unref();
    }
    this.onLine?.(line);
  }

  private summarize(): void {
    const leftOut = this.heldBack - this.lastLines.length;
    if (leftOut > 0) this.deliver(`too much output: ${leftOut} lines left out`);
    for (const line of this.lastLines) this.print(line);
    clearTimeout(this.summaryTimer);
    this.summaryTimer = undefined;
    this.heldBack = 0;
    this.lastLines = [];
  }

  private print(line: string): void {
    this.deliver(oneLine(line));
  }
}

/** Text that cannot steer a terminal or pose as another line of the log. */
export function oneLine(text: string): string {
  return text
    .slice(0, MAX_LINE_LENGTH)
    .replace(/\p{Cc}/gu, ' ')
    .trimEnd();
}
