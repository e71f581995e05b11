/**
 * JSON as OpenWrt's tools read it. Scripts rely on what json-c lets pass: single quotes, comments, a comma
 * at the end of a list, line breaks in strings. `JSON.parse` would also reorder keys and round 64-bit integers.
 */

import { BusError, Status, type BusTable, type BusValue } from '../bus';
import { BlobWriter, decodeTable, FieldType } from './blob';
import { MAX_NESTING } from './limits';

/** A value, ready to be written under a name. */
type Pending = (writer: BlobWriter, name: string) => void;

const ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };
const INT64_MAX = 2n ** 63n - 1n;
const INT64_MIN = -(2n ** 63n);

function plain(value: BusValue): Pending {
  return (writer, name) => writer.value(name, value);
}

function encoded(type: number, value: Buffer): Pending {
  return (writer, name) => writer.encoded(name, type, value);
}

/** Stays a double even if it is whole. */
function double(value: number): Pending {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(value);
  return encoded(FieldType.double, bytes);
}

class Parser {
  private position = 0;

  constructor(private readonly text: string) {}

  /** Like json-c, it ignores whatever follows the table. */
  document(): Buffer {
    this.expect('{');
    return this.table(0);
  }

  private table(depth: number): Buffer {
    // A repeated name keeps its first place and takes its last value.
    const members = new Map<string, Pending>();
    this.list('}', depth, () => {
      const name = this.string() ?? this.fail('a name in quotes');
      this.expect(':');
      members.set(name, this.value(depth));
    });
    const writer = new BlobWriter();
    for (const [name, write] of members) write(writer, name);
    return writer.bytes;
  }

  private array(depth: number): Buffer {
    const writer = new BlobWriter();
    this.list(']', depth, () => this.value(depth)(writer, ''));
    return writer.bytes;
  }

  private list(closer: string, depth: number, item: () => void): void {
    if (depth > MAX_NESTING) this.fail(`at most ${MAX_NESTING} levels`);
    while (!this.accept(closer)) {
      item();
      if (this.accept(closer)) return;
      if (!this.accept(',')) this.fail(`',' or '${closer}'`);
    }
  }

  private value(depth: number): Pending {
    if (this.accept('{')) return encoded(FieldType.table, this.table(depth + 1));
    if (this.accept('[')) return encoded(FieldType.array, this.array(depth + 1));
    const text = this.string();
    if (text !== undefined) return plain(text);
    const word = this.match(/true|false|null|nan|-?infinity|-?\d+(\.\d*)?(e[-+]?\d*)?/iy)?.toLowerCase();
    if (word === undefined) return this.fail('a value');
    if (word === 'true' || word === 'false') return plain(word === 'true');
    if (word === 'null') return plain(null);
    if (!/^-?\d+$/.test(word)) return double(parseFloat(word.replace('inf', 'Inf')));
    const integer = BigInt(word);
    return plain(integer > INT64_MAX ? INT64_MAX : integer < INT64_MIN ? INT64_MIN : integer);
  }

  private string(): string | undefined {
    const quote = ['"', "'"].find((candidate) => this.accept(candidate));
    if (quote === undefined) return undefined;
    let result = '';
    for (;;) {
      result += this.match(/[^"'\\]+/y) ?? '';
      const character = this.text[this.position] ?? this.fail('a closing quote');
      this.position++;
      // A C string ends at its first NUL.
      if (character === quote) return result.split('\0', 1)[0];
      result += character === '\\' ? this.escape() : character;
    }
  }

  private escape(): string {
    const code = this.match(/["\\/bfnrt]|u[\da-fA-F]{4}/y) ?? this.fail('an escape such as \\n');
    return code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code);
  }

  private accept(token: string): boolean {
    while (this.match(/[ \t\n\r\f\v]+|\/\/.*|\/\*[^]*?\*\//y) !== undefined);
    if (this.text[this.position] !== token) return false;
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
    throw new BusError(Status.parseError, `expected ${expected} at character ${this.position + 1} of the JSON text`);
  }
}

/** Throws a {@link BusError} that names the place if `text` is not a JSON object. */
export function jsonToBlob(text: string): Buffer {
  return new Parser(text).document();
}

export function parseJson(text: string): BusTable {
  return decodeTable(jsonToBlob(text));
}
