/** Netlink's type-length-value attributes. Numbers are in the machine's byte order unless a name says `big`. */
import { addressBytes, addressFromBytes, familyOf, ipv4Number } from '../../../protocols/api/ip';
import type { Address, Family } from '../../../protocols/api/ip';
import { LITTLE_ENDIAN } from '../syscalls';

const NLA_HDRLEN = 4;
const NLA_F_NESTED = 0x8000;
const NLA_TYPE_MASK = 0x3fff;
const MAX_ATTRIBUTE = 0xffff;
const NO_BYTES = Buffer.alloc(0);
const AF_INET = 2;
const AF_INET6 = 10;

export const ADDRESS_FAMILY: Readonly<Record<Family, number>> = { 4: AF_INET, 6: AF_INET6 };

/** The IP version behind an `AF_*` number, if it is one. */
export function familyFrom(number: number | undefined): Family | undefined {
  return number === ADDRESS_FAMILY[4] ? 4 : number === ADDRESS_FAMILY[6] ? 6 : undefined;
}

export function align(length: number): number {
  return length + (-length & 3);
}

export function readU16(bytes: Buffer, offset: number): number {
  return LITTLE_ENDIAN ? bytes.readUInt16LE(offset) : bytes.readUInt16BE(offset);
}

export function readU32(bytes: Buffer, offset: number): number {
  return LITTLE_ENDIAN ? bytes.readUInt32LE(offset) : bytes.readUInt32BE(offset);
}

/** Builds messages. An attribute whose value is `undefined` is left out. */
export class Writer {
  private buffer = Buffer.alloc(128 * 1024);
  private view = viewOf(this.buffer);
  length = 0;

  /** Appends a field of a fixed structure. */
  field(size: 1 | 2 | 4, value: number, littleEndian = LITTLE_ENDIAN): this {
    this.patch(this.reserve(size), size, value, littleEndian);
    return this;
  }

  /** Appends four fields of one byte each. */
  octets(first: number, second: number, third: number, fourth: number): this {
    return this.field(4, (first << 24) | (second << 16) | (third << 8) | fourth, false);
  }

  patch(offset: number, size: 1 | 2 | 4, value: number, littleEndian = LITTLE_ENDIAN): void {
    if (size === 1) this.view.setUint8(offset, value);
    else if (size === 2) this.view.setUint16(offset, value, littleEndian);
    else this.view.setUint32(offset, value, littleEndian);
  }

  raw(bytes: Uint8Array): this {
    const offset = this.reserve(bytes.length);
    this.buffer.set(bytes, offset);
    return this;
  }

  u8(type: number, value: number | boolean | undefined): this {
    return this.number(type, 1, value);
  }

  u16(type: number, value: number | undefined): this {
    return this.number(type, 2, value);
  }

  u32(type: number, value: number | boolean | undefined): this {
    return this.number(type, 4, value);
  }

  u64(type: number, value: number | undefined): this {
    return this.bytes(type, value === undefined ? undefined : new Uint8Array(BigUint64Array.of(BigInt(value)).buffer));
  }

  big16(type: number, value: number | undefined): this {
    return this.number(type, 2, value, false);
  }

  big32(type: number, value: number | undefined): this {
    return this.number(type, 4, value, false);
  }

  /** An attribute that says yes by being there. */
  flag(type: number, value: boolean | undefined): this {
    return value === true ? this.close(this.open(type)) : this;
  }

  bytes(type: number, value: Uint8Array | undefined): this {
    return value === undefined ? this : this.structure(type, () => this.raw(value));
  }

  text(type: number, value: string | undefined): this {
    return this.bytes(type, value === undefined ? undefined : Buffer.from(`${value}\0`));
  }

  address(type: number, value: Address | undefined): this {
    if (value === undefined) return this;
    return familyOf(value) === 4 ? this.big32(type, ipv4Number(value)) : this.bytes(type, addressBytes(value));
  }

  mac(type: number, value: string | undefined): this {
    return this.bytes(type, value === undefined ? undefined : Buffer.from(value.replaceAll(':', ''), 'hex'));
  }

  /** An attribute that holds the attributes that `fill` writes. */
  nest(type: number, fill: () => unknown): this {
    return this.structure(type | NLA_F_NESTED, fill);
  }

  /** As {@link nest}, but left out if `fill` writes nothing. */
  nestIfAny(type: number, fill: () => unknown): this {
    const start = this.reserve(NLA_HDRLEN);
    fill();
    if (this.length === start + NLA_HDRLEN) this.length = start;
    else this.close(start).patch(start + 2, 2, type | NLA_F_NESTED);
    return this;
  }

  /** An attribute that holds the fields that `fill` writes. */
  structure(type: number, fill: () => unknown): this {
    const start = this.open(type);
    fill();
    return this.close(start);
  }

  /** Returns what was written, and starts afresh. */
  take(): Buffer {
    const written = Buffer.from(this.buffer.subarray(0, this.length));
    this.truncate(0);
    return written;
  }

  truncate(length: number): void {
    this.buffer.fill(0, length, this.length);
    this.length = length;
  }

  private number(type: number, size: 1 | 2 | 4, value: number | boolean | undefined, littleEndian?: boolean): this {
    if (value === undefined) return this;
    const start = this.reserve(NLA_HDRLEN + 4);
    this.view.setUint16(start, NLA_HDRLEN + size, LITTLE_ENDIAN);
    this.view.setUint16(start + 2, type, LITTLE_ENDIAN);
    this.patch(start + NLA_HDRLEN, size, +value, littleEndian);
    return this;
  }

  private open(type: number): number {
    const start = this.reserve(NLA_HDRLEN);
    this.patch(start + 2, 2, type);
    return start;
  }

  private close(start: number): this {
    const length = this.length - start;
    if (length > MAX_ATTRIBUTE) throw new RangeError(`${length} bytes are too many for one netlink attribute`);
    this.patch(start, 2, length);
    this.reserve(align(length) - length);
    return this;
  }

  private reserve(size: number): number {
    const offset = this.length;
    this.length += size;
    if (this.length > this.buffer.length) {
      this.buffer = Buffer.concat([this.buffer], this.length * 2);
      this.view = viewOf(this.buffer);
    }
    return offset;
  }
}

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Reads attributes. One that is missing, cut short or of the wrong size reads as `undefined`. */
export class Attributes {
  private readonly types: number[] = [];
  private readonly offsets: number[] = [];

  constructor(
    private readonly buffer: Buffer,
    offset = 0,
  ) {
    while (offset + NLA_HDRLEN <= buffer.length) {
      const length = readU16(buffer, offset);
      if (length < NLA_HDRLEN || offset + length > buffer.length) break;
      this.types.push(readU16(buffer, offset + 2) & NLA_TYPE_MASK);
      this.offsets.push(offset);
      offset += align(length);
    }
  }

  bytes(type: number): Buffer | undefined {
    const position = this.types.indexOf(type);
    return position < 0 ? undefined : this.contentsAt(this.offsets[position] ?? 0);
  }

  /** The contents of all attributes in order: the items of a list. */
  items(): Buffer[] {
    return this.offsets.map((offset) => this.contentsAt(offset));
  }

  sized(type: number, size: number): Buffer | undefined {
    const bytes = this.bytes(type);
    return bytes?.length === size ? bytes : undefined;
  }

  u8(type: number): number | undefined {
    return this.number(type, 1);
  }

  u16(type: number): number | undefined {
    return this.number(type, 2);
  }

  u32(type: number): number | undefined {
    return this.number(type, 4);
  }

  /** Also reads the seconds of a `struct __kernel_timespec`, which come first. */
  u64(type: number): number | undefined {
    const bytes = this.bytes(type);
    if (bytes === undefined || bytes.length < 8) return undefined;
    return Number(LITTLE_ENDIAN ? bytes.readBigUInt64LE() : bytes.readBigUInt64BE());
  }

  text(type: number): string | undefined {
    return this.bytes(type)?.toString().split('\0', 1)[0];
  }

  address(type: number, family: Family): Address | undefined {
    const bytes = this.sized(type, family === 4 ? 4 : 16);
    return bytes && addressFromBytes(bytes);
  }

  mac(type: number): string | undefined {
    return this.sized(type, 6)?.toString('hex').match(/../g)?.join(':');
  }

  nested(type: number): Attributes {
    return new Attributes(this.bytes(type) ?? NO_BYTES);
  }

  private number(type: number, size: 1 | 2 | 4): number | undefined {
    const position = this.types.indexOf(type);
    const offset = position < 0 ? undefined : this.offsets[position];
    if (offset === undefined || readU16(this.buffer, offset) !== NLA_HDRLEN + size) return undefined;
    const start = offset + NLA_HDRLEN;
    return size === 1 ? this.buffer[start] : (size === 2 ? readU16 : readU32)(this.buffer, start);
  }

  private contentsAt(offset: number): Buffer {
    return this.buffer.subarray(offset + NLA_HDRLEN, offset + readU16(this.buffer, offset));
  }
}
