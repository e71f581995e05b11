/** Generic netlink, where each driver's family of messages has a number that must be asked for. */
import { Refusal } from '../changes';
import { Attributes, type Writer } from '../netlink/attributes';
import type { Request } from '../netlink/message';
import type { Requester } from '../netlink/requester';

export const GENERIC_HEADER_LENGTH = 4;

const VERSION = 1;
const CONTROLLER = 0x10;
const GET_FAMILY = 3;
const Attribute = { number: 1, name: 2 } as const;

export function genericRequest(family: number, command: number, fill: (out: Writer) => unknown): Request {
  return { type: family, write: (out) => fill(out.field(1, command).field(1, VERSION).field(2, 0)) };
}

/** The number is not kept, for it changes when the driver is loaded again. */
export async function findFamily(socket: Requester, name: string): Promise<number> {
  const [body] = await socket.ask(genericRequest(CONTROLLER, GET_FAMILY, (out) => out.text(Attribute.name, name)));
  const family = body && new Attributes(body, GENERIC_HEADER_LENGTH).u16(Attribute.number);
  if (family === undefined) throw new Refusal('ENOENT', `this kernel has no netlink family ${name}`);
  return family;
}
