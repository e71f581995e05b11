/** Turns the bytes of a configuration file into text, however an editor saved them. */
import { isUtf8 } from 'node:buffer';
import { closeSync, constants, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { systemCauseOf } from '../../../protocols/api/errors';

/** Room for about half a million route sections. */
export const MAX_FILE_BYTES = 64 * 1024 * 1024;

/** Major 1, minor 3. */
const DEV_NULL = 0x103;

const LF = 0x0a;
const CR = 0x0d;

/** A byte that is not UTF-8 becomes this lone surrogate plus its value, which no real text contains. */
const UNDECODED = 0xdc00;

/**
 * Reads UTF-8 and UTF-16, and ends every line with LF. Other encodings cannot be told apart, so their
 * bytes are marked and not guessed: harmless in a comment, and found in a value by {@link hasUndecodedBytes}.
 */
export function decodeText(bytes: Uint8Array): string {
  const text = decodeCharacters(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength));
  return text.slice(text.startsWith('\ufeff') ? 1 : 0, text.endsWith('\x1a') ? -1 : undefined);
}

export function countOf(character: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

export function hasUndecodedBytes(text: string): boolean {
  return /\p{Surrogate}/u.test(text);
}

/** The text of a file, or `undefined` if there is no such file. */
export function readConfigText(path: string): string | undefined {
  const bytes = readBytes(path);
  return bytes && decodeText(bytes);
}

/** The same, as it is on the disk. With `regularOnly` it refuses pipes and devices, which could block for ever. */
export function readBytes(path: string, { regularOnly = false } = {}): Buffer | undefined {
  let bytes: Buffer;
  try {
    if (regularOnly) requireRegularFile(path);
    bytes = readAtMost(path, MAX_FILE_BYTES + 1, regularOnly ? constants.O_NONBLOCK : 0);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    throw new Error(`cannot read the file: ${systemCauseOf(error) ?? message}`, { cause: error });
  }
  if (bytes.length > MAX_FILE_BYTES) {
    throw new Error(`cannot read the file: it is larger than the limit of ${MAX_FILE_BYTES / 1024 / 1024} MiB`);
  }
  return bytes;
}

/** A link to /dev/null is the customary way to mask a file, and reads as an empty one. */
function requireRegularFile(path: string): void {
  const stats = statSync(path);
  if (stats.isFile() || stats.isDirectory() || (stats.isCharacterDevice() && stats.rdev === DEV_NULL)) return;
  throw new Error('it is not a regular file');
}

/** The size of a pipe or a device is not known beforehand, and one may never end. */
function readAtMost(path: string, limit: number, flags: number): Buffer {
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NOCTTY | flags);
  try {
    const stats = fstatSync(descriptor);
    if (stats.isDirectory()) throw new Error('it is a directory');
    const buffer = Buffer.allocUnsafe(stats.size > 0 ? Math.min(stats.size, limit) : limit);
    let length = 0;
    while (length < buffer.length) {
      const count = readSync(descriptor, buffer, length, buffer.length - length, null);
      if (count === 0) break;
      length += count;
    }
    return buffer.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

function decodeCharacters(bytes: Buffer): string {
  const order = utf16ByteOrder(bytes);
  if (order !== undefined) {
    const units = new Uint16Array(bytes.length >> 1);
    const copy = Buffer.from(units.buffer);
    bytes.copy(copy);
    if (order === 'big') copy.swap16();
    return copy.toString('utf16le', 0, 2 * unifyLineEnds(units));
  }
  const copy = bytes.includes(CR) ? Buffer.from(bytes) : undefined;
  const unix = copy?.subarray(0, unifyLineEnds(copy)) ?? bytes;
  return isUtf8(unix) ? unix.toString() : decodeMixed(unix);
}

/** Decodes what is UTF-8, and marks each other byte. */
function decodeMixed(bytes: Buffer): string {
  const units = Buffer.allocUnsafe(2 * bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    // A lead byte begins with as many ones as its sequence has bytes, and the next begins with 10.
    const size = byte >= 0xc2 && (bytes[at + 1] ?? 0) >> 6 === 0b10 ? Math.clz32(~(byte << 24)) : 1;
    if (size > 1 && isUtf8(bytes.subarray(at, at + size))) {
      length += units.write(bytes.toString('utf8', at, at + size), length, 'utf16le');
      at += size - 1;
    } else length = units.writeUInt16LE(byte < 0x80 ? byte : UNDECODED + byte, length);
  }
  return units.toString('utf16le', 0, length);
}

/** Without a byte order mark, UTF-16 shows in the zero halves of its ASCII characters. */
function utf16ByteOrder(bytes: Buffer): 'little' | 'big' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'little';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'big';
  const sample = bytes.subarray(0, 4096);
  if (!sample.includes(0)) return undefined;
  const zerosAt = (parity: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const excess = zerosAt(1) - zerosAt(0);
  if (Math.abs(excess) < sample.length / 16) return undefined;
  return excess > 0 ? 'little' : 'big';
}

/**
 * A lone CR ends a line only in a file that mostly ends its lines so; elsewhere it may be part of a value.
 * This works in place, and returns the new length: a regular expression takes seconds over millions of lines.
 */
function unifyLineEnds(units: Uint8Array | Uint16Array): number {
  let [length, excessOfCr] = [0, 0];
  for (let at = 0; at < units.length; at++) {
    const unit = units[at] ?? 0;
    if (unit === CR && (units[at + 1] === LF || (units[at + 1] === CR && units[at + 2] === LF))) continue;
    if (unit === CR) excessOfCr++;
    else if (unit === LF) excessOfCr--;
    units[length++] = unit;
  }
  if (excessOfCr >= 0) for (let at = 0; at < length; at++) if (units[at] === CR) units[at] = LF;
  return length;
}
