/** What the IP tunnels share. The kernel takes all of a tunnel's attributes at once: one left out is reset. */
import { isMulticast } from '../../../protocols/api/ip';
import type { EncapsulationLimit, TunnelEnds } from '../../../protocols/api/links';
import type { Writer } from '../netlink/attributes';

export const DEFAULT_TTL = 64;

const INHERIT_TOS = 1;
const Flag6 = { noEncapsulationLimit: 0x1, inheritTrafficClass: 0x2 } as const;
const TRAFFIC_CLASS_SHIFT = 20;

/** Each family of tunnels has its own numbers for the same attributes. */
type AttributeNumbers = Readonly<
  Record<'local' | 'remote' | 'ttl' | 'tos' | 'dontFragment' | 'encapsulationLimit' | 'flowInfo' | 'flags6', number>
>;

export function tosByte(tos: TunnelEnds['tos'] = 0): number {
  return tos === 'inherit' ? INHERIT_TOS : tos;
}

export function writeEnds4(out: Writer, attribute: AttributeNumbers, ends: TunnelEnds): void {
  out
    .address(attribute.local, ends.local)
    .address(attribute.remote, ends.remote)
    .u8(attribute.ttl, ends.ttl)
    .u8(attribute.tos, tosByte(ends.tos))
    .u8(attribute.dontFragment, ends.dontFragment ?? true);
}

export function writeEnds6(
  out: Writer,
  attribute: AttributeNumbers,
  ends: TunnelEnds & { readonly encapsulationLimit?: EncapsulationLimit },
): void {
  const { ttl = DEFAULT_TTL, tos = 0, encapsulationLimit = 'ignore' } = ends;
  const flags =
    (encapsulationLimit === 'ignore' ? Flag6.noEncapsulationLimit : 0) |
    (tos === 'inherit' ? Flag6.inheritTrafficClass : 0);
  out
    .address(attribute.local, ends.local)
    .address(attribute.remote, ends.remote)
    .u8(attribute.ttl, ttl)
    .u8(attribute.encapsulationLimit, encapsulationLimit === 'ignore' ? 0 : encapsulationLimit)
    .big32(attribute.flowInfo, tos === 'inherit' ? 0 : tos << TRAFFIC_CLASS_SHIFT)
    .u32(attribute.flags6, flags);
}

/** A link joins its multicast group when it comes up, and does not notice a new one. */
export function changesGroup({ remote: from }: TunnelEnds, { remote: to }: TunnelEnds): boolean {
  return from !== to && [from, to].some((remote) => remote !== undefined && isMulticast(remote));
}

/** Whether a tunnel has one peer, a group or no fixed peer is settled when it is made. */
export function changesShape(from: TunnelEnds, to: TunnelEnds): boolean {
  return (from.remote === undefined) !== (to.remote === undefined) || changesGroup(from, to);
}
