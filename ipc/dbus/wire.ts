/**
 * D-Bus messages. dbus-next encodes and decodes the values; its connection layer is left out, because that
 * decodes every body inside a socket event and whatever its size. Any user's message could end the daemon there.
 */

import { DBusBuffer, marshallMessage, messageToJsFmt } from './marshal';

export { Variant } from './marshal';

export const MessageType = { call: 1, reply: 2, error: 3, signal: 4 } as const;
export const Flag = { noReplyExpected: 1, noAutoStart: 2 } as const;

/** The header's fields, in the order of their numbers from 1. */
const FIELDS = ['path', 'interface', 'member', 'errorName', 'replySerial', 'destination', 'sender', 'signature'];

export interface Header {
  readonly type: number;
  readonly flags?: number;
  readonly path?: string;
  readonly interface?: string;
  readonly member?: string;
  readonly errorName?: string;
  readonly replySerial?: number;
  readonly destination?: string;
  readonly sender?: string;
  readonly signature?: string;
}

export interface Body {
  readonly signature: string;
  readonly body: readonly unknown[];
}

export interface Incoming extends Header {
  readonly serial: number;
  /** Decodes the body, or throws a {@link DbusError}. */
  readBody(): unknown[];
}

/** A failure under one of D-Bus's names. */
export class DbusError extends Error {
  constructor(
    readonly errorName: string,
    message: string,
  ) {
    super(message);
  }
}

export function standardError(name: string, message: string): DbusError {
  return new DbusError(`org.freedesktop.DBus.Error.${name}`, message);
}

export const MAX_BODY_BYTES = 64 * 1024;

const FIXED_BYTES = 16;
const LITTLE_ENDIAN = 'l'.charCodeAt(0);

export function encodeMessage(message: Header & Partial<Body>, serial: number): Buffer {
  return marshallMessage({ ...message, serial })[0];
}

function decode(bytes: Buffer, byteOrder: number, signature: string): unknown[] {
  return messageToJsFmt({ signature, body: new DBusBuffer(bytes, 0, byteOrder).read(signature) }).body;
}

function word(start: Buffer, offset: number): number {
  return start[0] === LITTLE_ENDIAN ? start.readUInt32LE(offset) : start.readUInt32BE(offset);
}

function headerBytes(start: Buffer): number {
  return Math.ceil((FIXED_BYTES + word(start, 12)) / 8) * 8;
}

type RawHeader = [number, number, number, number, number, number, [number, { value: unknown }][]];

function decodeMessage(frame: Buffer): Incoming {
  const byteOrder = frame.readUInt8(0);
  const [, type, flags, , bodyBytes, serial, fields] = decode(frame, byteOrder, 'yyyyuua(yv)') as RawHeader;
  const named = fields.map(([number, { value }]) => [FIELDS[number - 1] ?? 'unknown', value]);
  const header = { ...(Object.fromEntries(named) as Partial<Header>), type, flags, serial };
  const readBody = (): unknown[] => {
    if (bodyBytes > MAX_BODY_BYTES) throw standardError('LimitsExceeded', `the limit is ${MAX_BODY_BYTES} bytes`);
    try {
      return decode(frame.subarray(headerBytes(frame)), byteOrder, header.signature ?? '');
    } catch (error) {
      throw standardError('InvalidArgs', `cannot read the message: ${(error as Error).message}`);
    }
  };
  return { ...header, readBody };
}

/** Cuts a stream into messages, whose form the bus has checked. A body over the limit is passed over. */
export class MessageReader {
  private unread: Buffer = Buffer.alloc(0);
  private toSkip = 0;

  *read(chunk: Buffer): Generator<Incoming> {
    this.unread = Buffer.concat([this.unread, chunk]);
    for (;;) {
      const skipped = Math.min(this.toSkip, this.unread.length);
      this.toSkip -= skipped;
      const rest = (this.unread = this.unread.subarray(skipped));
      if (rest.length < FIXED_BYTES) return;
      const [header, body] = [headerBytes(rest), word(rest, 4)];
      if (header > MAX_BODY_BYTES) {
        this.toSkip = header + body;
        continue;
      }
      const kept = header + (body > MAX_BODY_BYTES ? 0 : body);
      if (rest.length < kept) return;
      this.toSkip = header + body;
      yield decodeMessage(rest.subarray(0, kept));
    }
  }
}
