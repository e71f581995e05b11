/** What the IP tunnels share. The kernel takes all of a tunnel's attributes at once: one left out is reset. */
import { isMulticast } from '../../../protocols/api/ip';
import type { EncapsulationLimit, TunnelEnds } from '../../../protocols/api/links';
import type { Writer } from '../netlink/attributes';

export const DEFAULT_TTL = 64;

const INHERIT_TOS = 1;
const IP6_TNL_F_IGN_ENCAP_LIMIT = 0x1;
const IP6_TNL_F_USE_ORIG_TCLASS = 0x2;
const TRAFFIC_CLASS_SHIFT = 20;

/** `IFLA_GRE_*` and `IFLA_IPTUN_*` are the same attributes under different numbers. */
type AttributeNumbers = Readonly<
  Record<'LOCAL' | 'REMOTE' | 'TTL' | 'TOS' | 'PMTUDISC' | 'ENCAP_LIMIT' | 'FLOWINFO' | 'FLAGS', number>
>;

export function tosByte(tos: TunnelEnds['tos'] = 0): number {
  return tos === 'inherit' ? INHERIT_TOS : tos;
}

export function writeEnds4(out: Writer, attribute: AttributeNumbers, ends: TunnelEnds): void {
  out
    .address(attribute.LOCAL, ends.local)
    .address(attribute.REMOTE, ends.remote)
    .u8(attribute.TTL, ends.ttl)
    .u8(attribute.TOS, tosByte(ends.tos))
    .u8(attribute.PMTUDISC, ends.dontFragment ?? true);
}

export function writeEnds6(
  out: Writer,
  attribute: AttributeNumbers,
  ends: TunnelEnds & { readonly encapsulationLimit?: EncapsulationLimit },
): void {
  const { ttl = DEFAULT_TTL, tos = 0, encapsulationLimit = 'ignore' } = ends;
  const flags =
    (encapsulationLimit === 'ignore' ? IP6_TNL_F_IGN_ENCAP_LIMIT : 0) |
    (tos === 'inherit' ? IP6_TNL_F_USE_ORIG_TCLASS : 0);
  out
    .address(attribute.LOCAL, ends.local)
    .address(attribute.REMOTE, ends.remote)
    .u8(attribute.TTL, ttl)
    .u8(attribute.ENCAP_LIMIT, encapsulationLimit === 'ignore' ? 0 : encapsulationLimit)
    .big32(attribute.FLOWINFO, tos === 'inherit' ? 0 : tos << TRAFFIC_CLASS_SHIFT)
    .u32(attribute.FLAGS, flags);
}

/** A link joins its multicast group when it comes up, and does not notice a new one. */
export function changesGroup({ remote: from }: TunnelEnds, { remote: to }: TunnelEnds): boolean {
  return from !== to && [from, to].some((remote) => remote !== undefined && isMulticast(remote));
}

/** Whether a tunnel has one peer, a group or no fixed peer is settled when it is made. */
export function changesShape(from: TunnelEnds, to: TunnelEnds): boolean {
  return (from.remote === undefined) !== (to.remote === undefined) || changesGroup(from, to);
}
