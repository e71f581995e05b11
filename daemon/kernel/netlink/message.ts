/** The framing of netlink messages. */
import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { Refusal } from '../refusal';
import { align, Attributes, readU16, readU32, type Writer } from './attributes';

export const NLMSG_HDRLEN = 16;
export const NLMSG_ERROR = 2;
export const NLMSG_DONE = 3;

export const NLM_F_REQUEST = 0x1;
export const NLM_F_ACK = 0x4;
export const NLM_F_DUMP_INTR = 0x10;
export const NLM_F_DUMP = 0x300;
export const NLM_F_REPLACE = 0x100;
export const NLM_F_EXCL = 0x200;
export const NLM_F_CREATE = 0x400;
export const NLM_F_APPEND = 0x800;
const NLM_F_CAPPED = 0x100;
const NLMSGERR_ATTR_MSG = 1;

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

export function writeMessage(out: Writer, request: Request, sequence: number): void {
  const start = out.length;
  out.field(4, 0).field(2, request.type);
  out.field(2, NLM_F_REQUEST | (request.flags ?? 0));
  out.field(4, sequence).field(4, 0);
  request.write(out);
  out.patch(start, 4, out.length - start);
}

export function splitMessages(datagram: Buffer): Message[] {
  const messages: Message[] = [];
  for (let offset = 0; offset + NLMSG_HDRLEN <= datagram.length;) {
    const length = readU32(datagram, offset);
    if (length < NLMSG_HDRLEN || offset + length > datagram.length) break;
    messages.push({
      type: readU16(datagram, offset + 4),
      flags: readU16(datagram, offset + 6),
      sequence: readU32(datagram, offset + 8),
      port: readU32(datagram, offset + 12),
      body: datagram.subarray(offset + NLMSG_HDRLEN, offset + length),
    });
    offset += align(length);
  }
  return messages;
}

/** What an acknowledgement or the end of a dump says; `undefined` if all went well. */
export function readRefusal({ type, flags, body }: Message): Refusal | undefined {
  const number = body.length < 4 ? 0 : -(readU32(body, 0) | 0);
  if (number === 0) return undefined;
  const echoesAll = type === NLMSG_ERROR && (flags & NLM_F_CAPPED) === 0 && body.length >= 8;
  const echoLength = echoesAll ? align(readU32(body, 4)) : type === NLMSG_ERROR ? NLMSG_HDRLEN : 0;
  const reason = new Attributes(body, 4 + echoLength).text(NLMSGERR_ATTR_MSG);
  // A restart draws one for each route, and `getSystemErrorMap` takes 20 µs to build its map at each call.
  if (number === constants.errno.EEXIST) return new Refusal('EEXIST', reason ?? 'it exists already');
  // Node's words for this one speak of a socket, which misleads where a driver refuses.
  if (number === constants.errno.ENOTSUP) return new Refusal('ENOTSUP', reason ?? 'operation not supported');
  const [code, meaning] = getSystemErrorMap().get(-number) ?? [`E${number}`, `error ${number}`];
  return new Refusal(code, reason ?? meaning);
}
