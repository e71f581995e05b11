import { familyOf } from '../../../protocols/api/ip';
import { sameData } from '../../../protocols/api/json';
import type { Neighbor } from '../../../protocols/api/report';
import type { LinkReference } from '../link';
import { ADDRESS_FAMILY, Attributes, familyFrom, readU32, type Writer } from '../netlink/attributes';
import { NLM_F_CREATE, NLM_F_REPLACE } from '../netlink/message';
import { NDA_DST, NDA_LLADDR, NUD_PERMANENT, RTM_DELNEIGH, RTM_NEWNEIGH } from '../netlink/rtnetlink';
import { joinParts, labelled, usesAll, type Complete, type ObjectType } from './object-type';

const NDMSG_LENGTH = 12;
const NDM_FLAGS_OFFSET = 10;
const NTF_PROXY = 0x08;
const NTF_ROUTER = 0x80;

export interface KernelNeighbor extends Neighbor {
  readonly link: LinkReference;
}

type NeighborIdentity = Omit<KernelNeighbor, 'mac' | 'router'>;

export function neighborKey({ link, address, proxy }: NeighborIdentity): string {
  return joinParts<NeighborIdentity>({ link: link.index, address, proxy: labelled('proxy', proxy) });
}

function write(out: Writer, { address, link, mac, proxy, router }: KernelNeighbor): void {
  usesAll<KernelNeighbor>({ address, link, mac, proxy, router });
  const flags = (proxy === true ? NTF_PROXY : 0) | (router === true ? NTF_ROUTER : 0);
  out.octets(ADDRESS_FAMILY[familyOf(address)], 0, 0, 0).field(4, link.index);
  out.field(2, NUD_PERMANENT).field(1, flags).field(1, 0);
  out.address(NDA_DST, address).mac(NDA_LLADDR, mac);
}

/** Reads only which neighbour it is. */
export function decodeNeighbor(
  body: Buffer,
  linkAt: (index: number) => LinkReference,
): Complete<NeighborIdentity> | undefined {
  const family = familyFrom(body[0]);
  if (family === undefined || body.length < NDMSG_LENGTH) return undefined;
  const address = new Attributes(body, NDMSG_LENGTH).address(NDA_DST, family);
  const proxy = (body.readUInt8(NDM_FLAGS_OFFSET) & NTF_PROXY) !== 0;
  return address === undefined ? undefined : { address, link: linkAt(readU32(body, 4)), proxy };
}

export const NEIGHBOR: ObjectType<KernelNeighbor> = {
  key: neighborKey,
  group: ({ link }) => link.index,
  transition: (from, to) => (sameData(from, to) ? 'none' : 'update'),
  add: (entry) => ({ type: RTM_NEWNEIGH, flags: NLM_F_CREATE | NLM_F_REPLACE, write: (out) => write(out, entry) }),
  remove: (entry) => ({ type: RTM_DELNEIGH, write: (out) => write(out, entry) }),
  describe: ({ address, link, mac, proxy, router }) =>
    joinParts<KernelNeighbor>({
      address: `neighbor ${address}`,
      link: `dev ${link.name}`,
      mac: labelled('lladdr', mac),
      proxy: labelled('proxy', proxy),
      router: labelled('router', router),
    }),
};
