/** The tunnels that put one IP header straight before another. */
import { everywhere, networkOf } from '../../../protocols/api/ip';
import type { Ip6TunnelLink, IpipLink, SitLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';
import { changesShape, writeEnds4, writeEnds6 } from './tunnel-ends';

const IFLA_IPTUN = {
  LINK: 1,
  LOCAL: 2,
  REMOTE: 3,
  TTL: 4,
  TOS: 5,
  ENCAP_LIMIT: 6,
  FLOWINFO: 7,
  FLAGS: 8,
  PROTO: 9,
  PMTUDISC: 10,
} as const;
const IFLA_IPTUN_6RD_PREFIX = 11;
const IFLA_IPTUN_6RD_RELAY_PREFIX = 12;
const IFLA_IPTUN_6RD_PREFIXLEN = 13;
const IFLA_IPTUN_6RD_RELAY_PREFIXLEN = 14;
const IPPROTO_IPIP = 4;

/** Without 6rd, a link maps addresses as 6to4 does. */
const SIX_TO_FOUR: SitLink['rapidDeployment'] = { prefix: { address: '2002::', length: 16 } };

export const ipip: LinkKind<IpipLink> = {
  driver: 'ipip',
  fixed: [],
  parentAttribute: IFLA_IPTUN.LINK,
  needsNewLink: changesShape,
  write: (out, spec) => writeEnds4(out, IFLA_IPTUN, spec),
};

export const ip6tnl: LinkKind<Ip6TunnelLink> = {
  driver: 'ip6_tunnel',
  fixed: [],
  parentAttribute: IFLA_IPTUN.LINK,
  write(out, spec) {
    writeEnds6(out.u8(IFLA_IPTUN.PROTO, IPPROTO_IPIP), IFLA_IPTUN, spec);
  },
};

export const sit: LinkKind<SitLink> = {
  driver: 'sit',
  fixed: [],
  parentAttribute: IFLA_IPTUN.LINK,
  // A link without a peer gets the address ::LOCAL from the kernel, which would keep the old one.
  needsNewLink: (from, to) => changesShape(from, to) || (to.remote === undefined && from.local !== to.local),
  write(out, spec, { from }) {
    writeEnds4(out, IFLA_IPTUN, spec);
    const mapping = spec.rapidDeployment ?? (from?.rapidDeployment && SIX_TO_FOUR);
    if (mapping === undefined) return;
    const { prefix, relayPrefix = everywhere(4) } = mapping;
    out
      .address(IFLA_IPTUN_6RD_PREFIX, networkOf(prefix).address)
      .u16(IFLA_IPTUN_6RD_PREFIXLEN, prefix.length)
      .address(IFLA_IPTUN_6RD_RELAY_PREFIX, networkOf(relayPrefix).address)
      .u16(IFLA_IPTUN_6RD_RELAY_PREFIXLEN, relayPrefix.length);
  },
};
