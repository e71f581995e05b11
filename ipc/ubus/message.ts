/** ubus's messages: an 8-byte header (version, type, sequence number, peer), then a list of numbered attributes. */

import { BusError, Status } from '../bus';
import { LENGTH_MASK, malformed, padded, readCString, tooLarge } from './blob';
import { MAX_CAUSE_CHARACTERS } from './limits';

export const DEFAULT_SOCKET = '/var/run/ubus/ubus.sock';

/** The broker's own object, whose methods `register` and `send` carry events. */
export const EVENT_OBJECT = 1;

export const MessageType = {
  hello: 0,
  status: 1,
  data: 2,
  ping: 3,
  lookup: 4,
  invoke: 5,
  addObject: 6,
  removeObject: 7,
  subscribe: 8,
  unsubscribe: 9,
  notify: 10,
  /** Our own, from the broker to a host: the guest `peer` has disconnected. */
  callerGone: 100,
} as const;

const ATTRIBUTES = {
  status: [1, 'number'],
  path: [2, 'string'],
  objectId: [3, 'number'],
  method: [4, 'string'],
  typeId: [5, 'number'],
  signature: [6, 'bytes'],
  data: [7, 'bytes'],
  target: [8, 'number'],
  active: [9, 'boolean'],
  noReply: [10, 'boolean'],
  subscribers: [11, 'bytes'],
  user: [12, 'string'],
  group: [13, 'string'],
  // These are our own. libubus and ubusd skip numbers that they do not know.
  cause: [100, 'string'],
  maxBytes: [101, 'number'],
  /** In a ping: the client checks its callers' rights itself, so guests may reach it. */
  host: [102, 'boolean'],
  /** In a hello: the broker is a process of its own. */
  standalone: [103, 'boolean'],
} as const;

interface ValueOfKind {
  number: number;
  string: string;
  boolean: boolean;
  bytes: Buffer;
}

type Name = keyof typeof ATTRIBUTES;
type Value = ValueOfKind[keyof ValueOfKind];

export type Attributes = { readonly [N in Name]?: ValueOfKind[(typeof ATTRIBUTES)[N][1]] };

const NAMES: ReadonlyMap<number, Name> = new Map(
  Object.entries(ATTRIBUTES).map(([name, [number]]) => [number, name as Name]),
);

export interface Message {
  readonly type: number;
  /** An answer repeats the request's. */
  readonly sequence: number;
  /** The other end of a call: the object for the caller, the caller for the object. */
  readonly peer: number;
  readonly attributes: Attributes;
}

const HEADER_BYTES = 8;
const WORD = 4;

function valueBytes(value: Value): number {
  if (typeof value === 'string') return Buffer.byteLength(value) + 1;
  return typeof value === 'number' ? WORD : typeof value === 'boolean' ? 1 : value.length;
}

/** The size that the limits on a message refer to: all but the header. */
export function messageBytes(attributes: Attributes): number {
  let size = WORD;
  for (const value of Object.values<Value | undefined>(attributes)) {
    if (value !== undefined) size += WORD + padded(valueBytes(value));
  }
  return size;
}

export function encodeMessage({ type, sequence, peer, attributes }: Message): Buffer {
  const size = messageBytes(attributes);
  const frame = Buffer.allocUnsafe(HEADER_BYTES + size).fill(0);
  frame.writeUInt8(type, 1);
  frame.writeUInt16BE(sequence, 2);
  frame.writeUInt32BE(peer, 4);
  let at = frame.writeUInt32BE(size, HEADER_BYTES);
  for (const name of Object.keys(attributes) as Name[]) {
    const value = attributes[name];
    if (value === undefined) continue;
    const length = valueBytes(value);
    at = frame.writeUInt32BE((ATTRIBUTES[name][0] << 24) | (WORD + length), at);
    if (typeof value === 'string') frame.write(value, at);
    else if (typeof value === 'number') frame.writeUInt32BE(value >>> 0, at);
    else if (typeof value === 'boolean') frame.writeUInt8(Number(value), at);
    else value.copy(frame, at);
    at += padded(length);
  }
  return frame;
}

/** The value of the attribute `subscribers`. */
export function encodeIds(ids: readonly number[]): Buffer {
  const list = Buffer.alloc(ids.length * 2 * WORD);
  ids.forEach((id, index) => list.writeUInt32BE(id, list.writeUInt32BE(2 * WORD, index * 2 * WORD)));
  return list;
}

function decodeValue(name: Name, frame: Buffer, start: number, end: number): Value {
  const kind = ATTRIBUTES[name][1];
  if (kind === 'bytes') return frame.subarray(start, end);
  if (kind === 'string' && end > start && frame[end - 1] === 0) return readCString(frame, start, end);
  if (kind === 'number' && end - start === WORD) return frame.readUInt32BE(start);
  if (kind === 'boolean' && end > start) return frame[start] !== 0;
  throw malformed(`the attribute ${name} is not a ${kind}`);
}

function decodeMessage(frame: Buffer): Message {
  const attributes: Partial<Record<Name, Value>> = {};
  for (let at = HEADER_BYTES + WORD; at + WORD <= frame.length;) {
    const word = frame.readUInt32BE(at);
    const length = word & LENGTH_MASK;
    if (length < WORD || at + length > frame.length) throw malformed('an attribute has a wrong length');
    const name = NAMES.get((word >>> 24) & 0x7f);
    if (name !== undefined) attributes[name] = decodeValue(name, frame, at + WORD, at + length);
    at += padded(length);
  }
  return {
    type: frame.readUInt8(1),
    sequence: frame.readUInt16BE(2),
    peer: frame.readUInt32BE(4),
    attributes: attributes as Attributes,
  };
}

/** Cuts a stream of bytes into messages. After it has thrown, the stream is beyond repair. */
export class MessageReader {
  private frame = Buffer.allocUnsafe(HEADER_BYTES + WORD);
  private filled = 0;

  constructor(private readonly maxBytes: number) {}

  *read(chunk: Buffer): Generator<Message> {
    for (let at = 0; at < chunk.length;) {
      const copied = chunk.copy(this.frame, this.filled, at);
      at += copied;
      this.filled += copied;
      if (this.filled === HEADER_BYTES + WORD) this.growToAnnouncedSize();
      if (this.filled < this.frame.length) continue;
      const { frame } = this;
      this.frame = Buffer.allocUnsafe(HEADER_BYTES + WORD);
      this.filled = 0;
      yield decodeMessage(frame);
    }
  }

  private growToAnnouncedSize(): void {
    const size = this.frame.readUInt32BE(HEADER_BYTES) & LENGTH_MASK;
    if (this.frame[0] !== 0 || size < WORD) throw malformed('not a ubus header');
    if (size > this.maxBytes) throw tooLarge(this.maxBytes);
    const whole = Buffer.allocUnsafe(HEADER_BYTES + size);
    this.frame.copy(whole);
    this.frame = whole;
  }
}

const STATUS_TEXTS = [
  'Success',
  'Invalid command',
  'Invalid argument',
  'Method not found',
  'Not found',
  'No response',
  'Permission denied',
  'Request timed out',
  'Operation not supported',
  'Unknown error',
  'Connection failed',
  'Out of memory',
  'Parsing message data failed',
  'System error',
];

/** The name of a status, as `ubus` prints it. */
export function statusText(status: number): string {
  return STATUS_TEXTS[status] ?? `Unknown error: ${status}`;
}

/** A failure. Without a cause, its message is the name of its status. */
export function failure(status: number, cause = statusText(status)): BusError {
  return new BusError(status, cause);
}

/** What an error says beyond its status. */
export function causeOf(error: BusError): string | undefined {
  return error.message === '' || error.message === statusText(error.status) ? undefined : error.message;
}

/** The attributes of the message that reports an error. Only a {@link BusError} is meant for the other side. */
export function errorAttributes(error: unknown): Attributes {
  if (!(error instanceof BusError)) return { status: Status.unknownError };
  return { status: error.status, cause: causeOf(error)?.slice(0, MAX_CAUSE_CHARACTERS) };
}

/** Whether a name fits a pattern of lookups and events: itself, or its beginning and a `*`. */
export function matches(pattern: string, name: string): boolean {
  return pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern;
}
