/** The framing of netlink messages. */
import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { Refusal } from '../changes';
import { align, Attributes, readU16, readU32, type Writer } from './attributes';

export const HEADER_LENGTH = 16;

export const ERROR = 2;
export const DONE = 3;

export const Flag = {
  request: 0x1,
  acknowledge: 0x4,
  /** On a reply: the dump is not of one moment. */
  interrupted: 0x10,
  dump: 0x300,
  replace: 0x100,
  exclusive: 0x200,
  create: 0x400,
  append: 0x800,
} as const;

const ECHO_CAPPED = 0x100;
const REASON_ATTRIBUTE = 1;

export interface Request {
  readonly type: number;
  readonly flags?: number;
  /** Writes all that follows the netlink header. */
  write(out: Writer): unknown;
}

export interface Message {
  readonly type: number;
  readonly flags: number;
  readonly sequence: number;
  /** In an event, the port of the socket whose request caused it. */
  readonly port: number;
  readonly body: Buffer;
}

export function writeMessage(out: Writer, request: Request, flags: number, sequence: number): void {
  const start = out.length;
  out.field(4, 0).field(2, request.type);
  out.field(2, Flag.request | flags | (request.flags ?? 0));
  out.field(4, sequence).field(4, 0);
  request.write(out);
  out.patch(start, 4, out.length - start);
}

export function splitMessages(datagram: Buffer): Message[] {
  const messages: Message[] = [];
  for (let offset = 0; offset + HEADER_LENGTH <= datagram.length;) {
    const length = readU32(datagram, offset);
    if (length < HEADER_LENGTH || offset + length > datagram.length) break;
    messages.push({
      type: readU16(datagram, offset + 4),
      flags: readU16(datagram, offset + 6),
      sequence: readU32(datagram, offset + 8),
      port: readU32(datagram, offset + 12),
      body: datagram.subarray(offset + HEADER_LENGTH, offset + length),
    });
    offset += align(length);
  }
  return messages;
}

/** What an acknowledgement or the end of a dump says; `undefined` if all went well. */
export function readRefusal({ type, flags, body }: Message): Refusal | undefined {
  const number = body.length < 4 ? 0 : -(readU32(body, 0) | 0);
  if (number === 0) return undefined;
  const echoesAll = type === ERROR && (flags & ECHO_CAPPED) === 0 && body.length >= 8;
  const echoLength = echoesAll ? align(readU32(body, 4)) : type === ERROR ? HEADER_LENGTH : 0;
  const reason = new Attributes(body, 4 + echoLength).text(REASON_ATTRIBUTE);
  // By far the commonest, and looking up a name is slow.
  if (number === constants.errno.EEXIST) return new Refusal('EEXIST', reason ?? 'it exists already');
  const [code, meaning] = getSystemErrorMap().get(-number) ?? [`E${number}`, `error ${number}`];
  return new Refusal(code, reason ?? meaning);
}
