/** Generic netlink, where each driver's family of messages has a number that must be asked for. */
import { Refusal } from '../refusal';
import { Attributes, type Writer } from './attributes';
import type { Request } from './message';
import type { Requester } from './requester';

export const GENL_HDRLEN = 4;

const VERSION = 1;
const GENL_ID_CTRL = 0x10;
const CTRL_CMD_GETFAMILY = 3;
const CTRL_ATTR_FAMILY_ID = 1;
const CTRL_ATTR_FAMILY_NAME = 2;

export function genericRequest(family: number, command: number, fill: (out: Writer) => unknown): Request {
  return { type: family, write: (out) => fill(out.field(1, command).field(1, VERSION).field(2, 0)) };
}

/** The number is not kept, for it changes when the driver is loaded again. */
export async function findFamily(socket: Requester, name: string): Promise<number> {
  const [body] = await socket.ask(
    genericRequest(GENL_ID_CTRL, CTRL_CMD_GETFAMILY, (out) => out.text(CTRL_ATTR_FAMILY_NAME, name)),
  );
  const family = body && new Attributes(body, GENL_HDRLEN).u16(CTRL_ATTR_FAMILY_ID);
  if (family === undefined) throw new Refusal('ENOENT', `this kernel has no netlink family ${name}`);
  return family;
}
