/** JSON as `jsonfilter` needs it: members keep their order, and numbers their digits. `JSON.parse` keeps neither. */

export type Value =
  | { readonly type: 'null' }
  | { readonly type: 'boolean'; readonly value: boolean }
  | { readonly type: 'int'; readonly value: bigint }
  | { readonly type: 'double'; readonly source: string }
  | { readonly type: 'string'; readonly value: string }
  | { readonly type: 'array'; readonly items: readonly Value[] }
  | { readonly type: 'object'; readonly members: ReadonlyMap<string, Value> };

export class DocumentError extends Error {}

const MAX_DEPTH = 256;
const BLANKS = /(?:\s+|\/\/.*|\/\*[^]*?\*\/)*/y;
const WORD = /true|false|null|-?\d+(?:\.\d*)?(?:e[-+]?\d+)?/iy;
const ESCAPE = /\\(?:(["'\\/])|([bfnrt])|u([\da-fA-F]{4}))/y;
const PLAIN = /[^"'\\]*/y;

/** Like OpenWrt's tools, it takes single quotes, comments and a comma at the end of a list. */
export class DocumentReader {
  private position = 0;

  constructor(private readonly text: string) {}

  atEnd(): boolean {
    this.match(BLANKS);
    return this.position >= this.text.length;
  }

  value(depth = 0): Value {
    if (depth > MAX_DEPTH) throw new DocumentError('nesting too deep');
    if (this.accept('[')) return { type: 'array', items: this.list(']', () => this.value(depth + 1)) };
    if (this.accept('{')) return { type: 'object', members: new Map(this.list('}', () => this.member(depth + 1))) };
    const value = this.string();
    if (value !== undefined) return { type: 'string', value };
    const source = this.match(WORD)?.[0] ?? this.fail('a value');
    const word = source.toLowerCase();
    if (word === 'null') return { type: 'null' };
    if (word === 'true' || word === 'false') return { type: 'boolean', value: word === 'true' };
    return /[.e]/.test(word) ? { type: 'double', source } : { type: 'int', value: BigInt(word) };
  }

  private member(depth: number): [string, Value] {
    const name = this.string() ?? this.fail('a name in quotes');
    if (!this.accept(':')) this.fail("':'");
    return [name, this.value(depth)];
  }

  private list<Item>(closer: string, item: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.accept(closer)) {
      items.push(item());
      if (this.accept(closer)) break;
      if (!this.accept(',')) this.fail(`',' or '${closer}'`);
    }
    return items;
  }

  private string(): string | undefined {
    const quote = ['"', "'"].find((candidate) => this.accept(candidate));
    if (quote === undefined) return undefined;
    for (let result = ''; ;) {
      result += this.match(PLAIN)?.[0] ?? '';
      const next = this.text[this.position] ?? this.fail('a closing quote');
      if (next === '\\') {
        const [escape, itself] = this.match(ESCAPE) ?? this.fail('an escape such as \\n');
        result += itself ?? (JSON.parse(`"${escape}"`) as string);
        continue;
      }
      this.position++;
      if (next === quote) return result;
      result += next;
    }
  }

  private accept(token: string): boolean {
    if (this.atEnd() || this.text[this.position] !== token) return false;
    this.position++;
    return true;
  }

  private match(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.position;
    const found = pattern.exec(this.text) ?? undefined;
    this.position += found?.[0].length ?? 0;
    return found;
  }

  private fail(expected: string): never {
    if (this.position >= this.text.length) throw new DocumentError('unexpected end of data');
    throw new DocumentError(`expected ${expected} at character ${this.position + 1}`);
  }
}

const quote = (text: string): string => JSON.stringify(text).replaceAll('/', '\\/');
const enclose = (open: string, parts: readonly string[], close: string): string =>
  parts.length === 0 ? `${open} ${close}` : `${open} ${parts.join(', ')} ${close}`;

/** With the spacing of json-c. */
export function formatValue(value: Value): string {
  switch (value.type) {
    case 'null':
      return 'null';
    case 'boolean':
    case 'int':
      return String(value.value);
    case 'double':
      return value.source;
    case 'string':
      return quote(value.value);
    case 'array':
      return enclose('[', value.items.map(formatValue), ']');
    case 'object': {
      const members = Array.from(value.members, ([name, member]) => `${quote(name)}: ${formatValue(member)}`);
      return enclose('{', members, '}');
    }
  }
}
