import { familyOf } from '../../../protocols/api/ip';
import { ADDRESS_FAMILY, Attributes, familyFrom, readU32, type Writer } from '../netlink/attributes';
import { Flag, type Request } from '../netlink/message';
import type { KernelNeighbor, LinkReference } from '../objects';
import { Type } from './types';

const HEADER_LENGTH = 12;
const FLAGS_OFFSET = 10;
const Attribute = { address: 1, mac: 2 } as const;
const NeighborFlag = { proxy: 0x08, router: 0x80 } as const;
const PERMANENT = 0x80;

function writeNeighbor(out: Writer, { address, link, mac, proxy, router }: KernelNeighbor): void {
  const flags = (proxy === true ? NeighborFlag.proxy : 0) | (router === true ? NeighborFlag.router : 0);
  out.field(1, ADDRESS_FAMILY[familyOf(address)]).field(1, 0);
  out.field(2, 0).field(4, link.index).field(2, PERMANENT).field(1, flags).field(1, 0);
  out.address(Attribute.address, address).mac(Attribute.mac, mac);
}

export function addNeighbor(neighbor: KernelNeighbor): Request {
  return { type: Type.newNeighbor, flags: Flag.create | Flag.replace, write: (out) => writeNeighbor(out, neighbor) };
}

export function removeNeighbor(neighbor: KernelNeighbor): Request {
  return { type: Type.deleteNeighbor, write: (out) => writeNeighbor(out, neighbor) };
}

/** Reads as much as tells which neighbour it is. */
export function decodeNeighbor(body: Buffer, linkAt: (index: number) => LinkReference): KernelNeighbor | undefined {
  const family = familyFrom(body[0]);
  if (family === undefined || body.length < HEADER_LENGTH) return undefined;
  const address = new Attributes(body, HEADER_LENGTH).address(Attribute.address, family);
  const proxy = (body.readUInt8(FLAGS_OFFSET) & NeighborFlag.proxy) !== 0;
  return address === undefined ? undefined : { address, link: linkAt(readU32(body, 4)), proxy };
}
