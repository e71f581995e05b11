/** ethtool's generic netlink family, which Linux has since 5.6. */
import { Attributes, type Writer } from './attributes';
import { findFamily, GENL_HDRLEN, genericRequest } from './generic';
import type { Requester, Sockets } from './requester';

/** It is the first attribute of every message. */
const ETHTOOL_A_HEADER = 1;
const ETHTOOL_A_HEADER_DEV_INDEX = 1;
const ETHTOOL_A_BITSET_NOMASK = 1;
const ETHTOOL_A_BITSET_BITS = 3;
const ETHTOOL_A_BITSET_BITS_BIT = 1;
const ETHTOOL_A_BITSET_BIT_NAME = 2;
const ETHTOOL_A_BITSET_BIT_VALUE = 3;

/** The driver of one link. */
export class Ethtool {
  static async open(sockets: Sockets, index: number): Promise<Ethtool> {
    const socket = sockets.generic();
    return new Ethtool(socket, await findFamily(socket, 'ethtool'), index);
  }

  private constructor(
    private readonly socket: Requester,
    private readonly family: number,
    private readonly index: number,
  ) {}

  /** Returns the attributes of the reply, or throws a `Refusal`. */
  async ask(command: number, fill?: (out: Writer) => unknown): Promise<Attributes> {
    const [body = Buffer.alloc(0)] = await this.socket.ask(
      genericRequest(this.family, command, (out) => {
        out.nest(ETHTOOL_A_HEADER, () => out.u32(ETHTOOL_A_HEADER_DEV_INDEX, this.index));
        fill?.(out);
      }),
    );
    return new Attributes(body, GENL_HDRLEN);
  }
}

/** The names of the bits in a set's mask, and of those that are on. A set without a mask lists only the latter. */
export function readBitset(bitset: Attributes): { readonly mask: string[]; readonly on: string[] } {
  const listsOnlyOn = bitset.bytes(ETHTOOL_A_BITSET_NOMASK) !== undefined;
  const [mask, on]: [string[], string[]] = [[], []];
  for (const item of bitset.nested(ETHTOOL_A_BITSET_BITS).items()) {
    const bit = new Attributes(item);
    const name = bit.text(ETHTOOL_A_BITSET_BIT_NAME);
    if (!name) continue;
    mask.push(name);
    if (listsOnlyOn || bit.bytes(ETHTOOL_A_BITSET_BIT_VALUE) !== undefined) on.push(name);
  }
  return { mask, on };
}

/** Turns the bits in `on` on, and the others of `mask` off. */
export function writeBitset(out: Writer, type: number, mask: readonly string[], on: readonly string[]): Writer {
  const writeBit = (name: string): Writer =>
    out.nest(ETHTOOL_A_BITSET_BITS_BIT, () =>
      out.text(ETHTOOL_A_BITSET_BIT_NAME, name).flag(ETHTOOL_A_BITSET_BIT_VALUE, on.includes(name)),
    );
  return out.nest(type, () => out.nest(ETHTOOL_A_BITSET_BITS, () => mask.forEach(writeBit)));
}
