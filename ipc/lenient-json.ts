/**
 * JSON as OpenWrt's tools read it. Scripts rely on what json-c lets pass: single quotes, comments, a comma
 * at the end of a list, line breaks in strings. `JSON.parse` would also reorder members and round 64-bit integers.
 */

export type Value =
  | { readonly type: 'null' }
  | { readonly type: 'boolean'; readonly value: boolean }
  | { readonly type: 'int'; readonly value: bigint }
  | { readonly type: 'double'; readonly source: string }
  | { readonly type: 'string'; readonly value: string }
  | { readonly type: 'array'; readonly items: readonly Value[] }
  | { readonly type: 'object'; readonly members: Members };

/** A repeated name keeps its first place and takes its last value. */
export type Members = ReadonlyMap<string, Value>;

export class JsonError extends Error {}

const BLANK = /[ \t\n\r\f\v]+|\/\/.*|\/\*[^]*?\*\//y;
const WORD = /true|false|null|nan|-?infinity|-?\d+(\.\d*)?(e[-+]?\d*)?/iy;
const PLAIN = /[^"'\\]+/y;
const ESCAPE = /["\\/bfnrt]|u[\da-fA-F]{4}/y;
const CONTROLS: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

export function doubleOf(source: string): number {
  return parseFloat(source.replace(/infinity/i, 'Infinity'));
}

/** Reads one value after another, or throws a {@link JsonError} that names the place. */
export class JsonReader {
  private position = 0;

  constructor(
    private readonly text: string,
    private readonly maxDepth: number,
  ) {}

  atEnd(): boolean {
    while (this.match(BLANK) !== undefined);
    return this.position >= this.text.length;
  }

  object(depth = 0): Members {
    this.expect('{');
    const members = new Map<string, Value>();
    this.list('}', depth, () => {
      const name = this.string() ?? this.fail('a name in quotes');
      this.expect(':');
      members.set(name, this.value(depth + 1));
    });
    return members;
  }

  value(depth = 0): Value {
    if (this.peek() === '{') return { type: 'object', members: this.object(depth) };
    if (this.accept('[')) {
      const items: Value[] = [];
      this.list(']', depth, () => items.push(this.value(depth + 1)));
      return { type: 'array', items };
    }
    const value = this.string();
    if (value !== undefined) return { type: 'string', value };
    const source = this.match(WORD) ?? this.fail('a value');
    const word = source.toLowerCase();
    if (word === 'null') return { type: 'null' };
    if (word === 'true' || word === 'false') return { type: 'boolean', value: word === 'true' };
    return /^-?\d+$/.test(word) ? { type: 'int', value: BigInt(word) } : { type: 'double', source };
  }

  private list(closer: string, depth: number, item: () => void): void {
    if (depth > this.maxDepth) this.fail(`at most ${this.maxDepth} levels`);
    while (!this.accept(closer)) {
      item();
      if (this.accept(closer)) return;
      if (!this.accept(',')) this.fail(`',' or '${closer}'`);
    }
  }

  private string(): string | undefined {
    const quote = this.peek();
    if (quote !== '"' && quote !== "'") return undefined;
    this.position++;
    for (let result = ''; ;) {
      result += this.match(PLAIN) ?? '';
      const character = this.text[this.position] ?? this.fail('a closing quote');
      this.position++;
      if (character === quote) return result;
      result += character === '\\' ? this.escape() : character;
    }
  }

  private escape(): string {
    const code = this.match(ESCAPE) ?? this.fail('an escape such as \\n');
    return code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (CONTROLS[code] ?? code);
  }

  private peek(): string | undefined {
    return this.atEnd() ? undefined : this.text[this.position];
  }

  private accept(token: string): boolean {
    if (this.peek() !== token) return false;
    this.position++;
    return true;
  }

  private expect(token: string): void {
    if (!this.accept(token)) this.fail(`'${token}'`);
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    const found = pattern.exec(this.text)?.[0];
    this.position += found?.length ?? 0;
    return found;
  }

  private fail(expected: string): never {
    throw new JsonError(`expected ${expected} at character ${this.position + 1}`);
  }
}
