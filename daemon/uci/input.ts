import { UciError } from './errors';
import { readLine } from './words';

/** What `batch` and `import` read. A command of a batch runs as soon as its line has come. */
export class Input {
  private text = '';
  private position = 0;
  private ended = false;

  constructor(private readonly chunks: AsyncIterator<string> | Iterator<string>) {}

  /** The words of the next line, or `undefined` at the end. */
  async line(): Promise<readonly string[] | undefined> {
    for (;;) {
      const line = readLine(this.text, this.position);
      if (line !== undefined) {
        this.position = line.end;
        return line.words;
      }
      if (this.ended) break;
      await this.fill();
    }
    if (/^[\s\\]*$/.test(await this.rest())) return undefined;
    throw new UciError('parse', '(the input ends inside a quote)');
  }

  async rest(): Promise<string> {
    while (!this.ended) await this.fill();
    const rest = this.text.slice(this.position);
    this.position = this.text.length;
    return rest;
  }

  private async fill(): Promise<void> {
    const chunk = await this.chunks.next();
    this.ended = chunk.done === true;
    this.text = this.text.slice(this.position) + (chunk.done === true ? '\n' : chunk.value);
    this.position = 0;
  }
}
