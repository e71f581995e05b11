/** A client that gets no answer says the same line every few seconds, for days. */

const LINES_IN_FULL = 3;
const FIRST_REMINDER = 20;

/** Passes on the first few of a run of equal lines, then a count at 20, 200, 2000… and when the run ends. */
export class Repeats {
  private line: string | undefined;
  private count = 0;
  private reported = 0;

  constructor(private readonly deliver: (line: string) => void) {}

  add(line: string): void {
    if (line !== this.line) this.flush();
    this.line = line;
    if (++this.count <= LINES_IN_FULL) {
      this.reported = this.count;
      this.deliver(line);
    } else if (
      this.count === FIRST_REMINDER ||
      (this.reported >= FIRST_REMINDER && this.count === this.reported * 10)
    ) {
      this.report(line);
    }
  }

  /** Ends the run. */
  flush(): void {
    if (this.line !== undefined && this.count > this.reported) this.report(this.line);
    this.line = undefined;
    this.count = this.reported = 0;
  }

  private report(line: string): void {
    this.reported = this.count;
    this.deliver(`${line} (${this.count} times in a row)`);
  }
}
