/**
 * blobmsg, the encoding of ubus's tables. A field is a word (flag, type, length), a name and a value,
 * each padded to four bytes. All numbers are big-endian. A "blob" here is the fields of one table.
 */

import { BusError, Status, type BusTable, type BusValue } from '../bus';
import { MAX_MESSAGE_BYTES, MAX_NESTING } from './limits';

export const FieldType = {
  null: 0,
  array: 1,
  table: 2,
  string: 3,
  int64: 4,
  int32: 5,
  int16: 6,
  boolean: 7,
  double: 8,
} as const;

/** The size of each type's value, where it is fixed. */
const VALUE_BYTES: readonly (number | undefined)[] = [undefined, undefined, undefined, undefined, 8, 4, 2, 1, 8];

const NAMED = 0x80;
const MAX_NAME_BYTES = 0xffff;
export const LENGTH_MASK = 0xffffff;

export function padded(length: number): number {
  return (length + 3) & ~3;
}

export function malformed(cause: string): BusError {
  return new BusError(Status.parseError, `malformed message: ${cause}`);
}

export function tooLarge(limit: number): BusError {
  return new BusError(Status.noMemory, `the message is larger than the limit of ${limit} bytes`);
}

/** Up to this length, a loop is faster than a call into Node's string functions. */
const SHORT_TEXT = 32;

/** Writes fields one after another into a buffer that grows. */
export class BlobWriter {
  private buffer = Buffer.allocUnsafe(256);
  private end = 0;
  private depth = 0;

  get bytes(): Buffer {
    return this.buffer.subarray(0, this.end);
  }

  members(table: BusTable): this {
    for (const name of Object.keys(table)) {
      const value = table[name];
      if (value !== undefined) this.value(name, value);
    }
    return this;
  }

  value(name: string, value: BusValue): void {
    const start = this.open(name);
    this.close(start, this.content(value));
  }

  /** A field whose value is encoded already. */
  encoded(name: string, type: number, value: Buffer): this {
    const start = this.open(name);
    this.reserve(value.length);
    this.end += value.copy(this.buffer, this.end);
    this.close(start, type);
    return this;
  }

  /** Writes a value and returns its type. */
  private content(value: BusValue): number {
    switch (typeof value) {
      case 'string':
        this.text(value);
        return FieldType.string;
      case 'boolean':
        this.buffer[this.end++] = value ? 1 : 0;
        return FieldType.boolean;
      case 'number':
      case 'bigint':
        return this.number(value);
      default:
        return value === null ? FieldType.null : this.container(value);
    }
  }

  private number(value: number | bigint): number {
    const near = Number(value);
    if ((near | 0) === near) {
      this.end = this.buffer.writeInt32BE(near, this.end);
      return FieldType.int32;
    }
    if (typeof value === 'bigint' || (Number.isInteger(value) && Math.abs(value) < 2 ** 63)) {
      this.end = this.buffer.writeBigInt64BE(BigInt.asIntN(64, BigInt(value)), this.end);
      return FieldType.int64;
    }
    this.end = this.buffer.writeDoubleBE(value, this.end);
    return FieldType.double;
  }

  private container(value: readonly BusValue[] | BusTable): number {
    if (++this.depth > MAX_NESTING) throw new BusError(Status.invalidArgument, `more than ${MAX_NESTING} levels deep`);
    if (isArray(value)) for (const item of value) this.value('', item);
    else this.members(value);
    this.depth--;
    return isArray(value) ? FieldType.array : FieldType.table;
  }

  private open(name: string): number {
    const start = this.end;
    this.end += 6;
    const length = this.text(name);
    if (length > MAX_NAME_BYTES) throw new BusError(Status.invalidArgument, `a name is over ${MAX_NAME_BYTES} bytes`);
    this.buffer[start + 4] = length >>> 8;
    this.buffer[start + 5] = length;
    this.pad();
    return start;
  }

  private close(start: number, type: number): void {
    if (this.end > MAX_MESSAGE_BYTES) throw tooLarge(MAX_MESSAGE_BYTES);
    this.buffer.writeInt32BE(((NAMED | type) << 24) | (this.end - start), start);
    this.pad();
  }

  /** Writes a C string and returns its length. */
  private text(text: string): number {
    this.reserve(text.length > SHORT_TEXT ? Buffer.byteLength(text) : text.length * 3);
    const { buffer, end } = this;
    let length = 0;
    if (text.length <= SHORT_TEXT) {
      for (let code; length < text.length && (code = text.charCodeAt(length)) < 0x80;) buffer[end + length++] = code;
    }
    if (length < text.length) length = buffer.write(text, end);
    buffer[end + length] = 0;
    this.end += length + 1;
    return length;
  }

  private pad(): void {
    while (this.end & 3) this.buffer[this.end++] = 0;
  }

  /** Makes room for `length` bytes, and for the padding and the number that may follow them. */
  private reserve(length: number): void {
    const needed = this.end + length + 16;
    if (needed <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(needed, this.buffer.length * 2));
    this.buffer.copy(larger);
    this.buffer = larger;
  }
}

export function isArray(value: BusValue | undefined): value is readonly BusValue[] {
  return Array.isArray(value);
}

/** A cursor over the fields of a table or an array. It checks each field before it stops on it. */
export class BlobReader {
  type = 0;
  private nameStart = 0;
  private nameEnd = 0;
  private valueStart = 0;
  private valueEnd: number;

  constructor(
    private readonly buffer: Buffer,
    start = 0,
    private readonly end = buffer.length,
    readonly depth = 0,
  ) {
    this.valueEnd = start;
  }

  /** Moves to the next field, if there is one. */
  next(): boolean {
    const { buffer } = this;
    const start = padded(this.valueEnd);
    if (start >= this.end) return false;
    if (start + 8 > this.end) throw malformed('a field is cut off');
    const word = buffer.readInt32BE(start);
    this.type = (word >>> 24) ^ NAMED;
    this.nameStart = start + 6;
    this.nameEnd = this.nameStart + buffer.readUInt16BE(start + 4);
    this.valueStart = padded(this.nameEnd + 1);
    this.valueEnd = start + (word & LENGTH_MASK);
    const size = this.valueEnd - this.valueStart;
    if (this.type > FieldType.double) throw malformed('a field has an unknown type');
    if (size < 0 || this.valueEnd > this.end || size !== (VALUE_BYTES[this.type] ?? size)) {
      throw malformed('a field has a wrong length');
    }
    if (this.type === FieldType.string && (size === 0 || buffer[this.valueEnd - 1] !== 0)) {
      throw malformed('a string has no end');
    }
    return true;
  }

  name(encoding?: 'latin1'): string {
    return readCString(this.buffer, this.nameStart, this.nameEnd, encoding);
  }

  text(encoding?: 'latin1'): string {
    return readCString(this.buffer, this.valueStart, this.valueEnd, encoding);
  }

  /** The value as it is on the wire. */
  encoded(): Buffer {
    return this.buffer.subarray(this.valueStart, this.valueEnd);
  }

  children(): BlobReader {
    if (this.depth >= MAX_NESTING) throw malformed(`more than ${MAX_NESTING} levels deep`);
    return new BlobReader(this.buffer, this.valueStart, this.valueEnd, this.depth + 1);
  }

  /** The value of a field that is neither a table nor an array. */
  scalar(): null | boolean | number | bigint | string {
    const { buffer, valueStart } = this;
    switch (this.type) {
      case FieldType.string:
        return this.text();
      case FieldType.boolean:
        return buffer[valueStart] !== 0;
      case FieldType.int16:
        return buffer.readInt16BE(valueStart);
      case FieldType.int32:
        return buffer.readInt32BE(valueStart);
      case FieldType.int64: {
        const value = buffer.readBigInt64BE(valueStart);
        return Number.isSafeInteger(Number(value)) ? Number(value) : value;
      }
      case FieldType.double:
        return buffer.readDoubleBE(valueStart);
      default:
        return null;
    }
  }
}

/** Reads a string as C would: up to the first NUL. */
export function readCString(buffer: Buffer, start: number, limit: number, encoding?: 'latin1'): string {
  let end = start;
  while (end < limit && buffer[end] !== 0) end++;
  return end === start ? '' : buffer.toString(encoding, start, end);
}

function readValue(field: BlobReader): BusValue {
  if (field.type === FieldType.table) return readTable(field.children());
  if (field.type !== FieldType.array) return field.scalar();
  const items: BusValue[] = [];
  for (const item = field.children(); item.next();) items.push(readValue(item));
  return items;
}

function readTable(field: BlobReader): BusTable {
  const table: Record<string, BusValue> = {};
  while (field.next()) {
    const name = field.name();
    const value = readValue(field);
    // Assigning to this one name would replace the table's prototype.
    if (name !== '__proto__') table[name] = value;
    else Object.defineProperty(table, name, { value, enumerable: true, writable: true, configurable: true });
  }
  return table;
}

export function encodeTable(table: BusTable): Buffer {
  return new BlobWriter().members(table).bytes;
}

/** Throws a {@link BusError} if the blob is malformed. */
export function decodeTable(blob: Buffer): BusTable {
  return readTable(new BlobReader(blob));
}

/** The first field with this name and type. Nothing inside any field is looked at. */
export function findField(blob: Buffer, name: string, type: number): BlobReader | undefined {
  const field = new BlobReader(blob);
  while (field.next()) if (field.type === type && field.name() === name) return field;
  return undefined;
}
