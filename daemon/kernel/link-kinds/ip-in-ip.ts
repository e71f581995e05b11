/** The tunnels that put one IP header straight before another. */
import { everywhere, networkOf } from '../../../protocols/api/ip';
import type { Ip6TunnelLink, IpipLink, SitLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';
import { changesShape, writeEnds4, writeEnds6 } from './tunnel-ends';

const Attribute = {
  parent: 1,
  local: 2,
  remote: 3,
  ttl: 4,
  tos: 5,
  encapsulationLimit: 6,
  flowInfo: 7,
  flags6: 8,
  innerProtocol: 9,
  dontFragment: 10,
  prefix: 11,
  relayPrefix: 12,
  prefixLength: 13,
  relayPrefixLength: 14,
} as const;

const INNER_IPV4 = 4;

/** Without 6rd, a link maps addresses as 6to4 does. */
const SIX_TO_FOUR: SitLink['rapidDeployment'] = { prefix: { address: '2002::', length: 16 } };

export const ipip: LinkKind<IpipLink> = {
  driver: 'ipip',
  fixed: [],
  parentInData: true,
  needsNewLink: changesShape,
  write: (out, spec, { parentIndex }) => writeEnds4(out.u32(Attribute.parent, parentIndex), Attribute, spec),
};

export const ip6tnl: LinkKind<Ip6TunnelLink> = {
  driver: 'ip6_tunnel',
  fixed: [],
  parentInData: true,
  write(out, spec, { parentIndex }) {
    writeEnds6(out.u32(Attribute.parent, parentIndex).u8(Attribute.innerProtocol, INNER_IPV4), Attribute, spec);
  },
};

export const sit: LinkKind<SitLink> = {
  driver: 'sit',
  fixed: [],
  parentInData: true,
  // A link without a peer gets the address ::LOCAL from the kernel, which would keep the old one.
  needsNewLink: (from, to) => changesShape(from, to) || (to.remote === undefined && from.local !== to.local),
  write(out, spec, { from, parentIndex }) {
    writeEnds4(out.u32(Attribute.parent, parentIndex), Attribute, spec);
    const mapping = spec.rapidDeployment ?? (from?.rapidDeployment && SIX_TO_FOUR);
    if (mapping === undefined) return;
    const { prefix, relayPrefix = everywhere(4) } = mapping;
    out
      .address(Attribute.prefix, networkOf(prefix).address)
      .u16(Attribute.prefixLength, prefix.length)
      .address(Attribute.relayPrefix, networkOf(relayPrefix).address)
      .u16(Attribute.relayPrefixLength, relayPrefix.length);
  },
};
