/** IPv6 prefixes that follow from an IPv4 address: 6rd (RFC 5969), and 6to4 (RFC 3056), its forerunner. */
import { defineProtocol, SetupError } from './api/contract';
import { addressBytes, addressFromBytes, everywhere, ipv4Number, isPrivate4, networkOf } from './api/ip';
import type { Address, Prefix } from './api/ip';
import { option } from './api/options';
import type { Report } from './api/report';
import * as shared from './tunnel/options';
import { connect } from './tunnel/point-to-point';
import { routingOf, TUNNEL } from './tunnel/underlay';
import { types } from './api/value-types';

const SIX_TO_FOUR: Prefix = { address: '2002::', length: 16 };
/** RFC 3068. */
const ANYCAST_RELAY = '192.88.99.1';
/** Native IPv6 has a lower one, and so wins. */
const RELAY_METRIC = 4096;
const LONGEST_PREFIX = 64;

/** The provider's prefix, followed by the bits of `local` that its customers do not share. At most 64 bits in all. */
export function derivedPrefix(provider: Prefix, local: Address, sharedBits: number): Prefix {
  const length = provider.length + 32 - sharedBits;
  const bytes = Buffer.from(addressBytes(networkOf(provider).address));
  const own = BigInt.asUintN(32 - sharedBits, BigInt(ipv4Number(local)));
  bytes.writeBigUInt64BE(bytes.readBigUInt64BE() | (own << BigInt(LONGEST_PREFIX - length)));
  return { address: addressFromBytes(bytes), length };
}

/** This end takes the first address of its prefix, and sees all of the provider's as on the link. */
function addressing(provider: Prefix, prefix: Prefix, relay: Address, metric?: number): Report {
  const address = { address: addressFromBytes(addressBytes(prefix.address).with(15, 1)), length: provider.length };
  const gateway = addressFromBytes(addressBytes(`::${relay}`));
  return {
    addresses: [address],
    prefixes: [prefix],
    routes: [address, prefix].map((source) => ({ target: everywhere(6), gateway, source, metric })),
  };
}

const MISSING = { required: true, code: 'MISSING_ADDRESS' } as const;
const rapidDevice = (name: string): string => `6rd-${name}`;
const sixToFourDevice = (name: string): string => `6to4-${name}`;

export const sixRd = defineProtocol({
  ...TUNNEL,
  name: '6rd',
  summary: "IPv6 through the provider's relay, with a prefix that follows from the IPv4 address.",
  options: {
    peeraddr: option(types.address(4), "The provider's relay.", MISSING),
    ip6prefix: option(types.address(6), "The provider's IPv6 prefix, without its length.", MISSING),
    ip6prefixlen: option(types.integer(1, LONGEST_PREFIX), 'Its length.', MISSING),
    ip4prefixlen: option(types.integer(0, 32), 'The leading bits that all its IPv4 addresses share.', { default: 0 }),
    ipaddr: shared.ipaddr,
    tunlink: shared.tunlink,
    nohostroute: shared.nohostroute,
    mtu: shared.mtu,
    tos: shared.tos,
    ...shared.fragmentation,
  },
  deviceName: rapidDevice,
  setup(session) {
    const { options } = session;
    const { peeraddr: peer, ip6prefixlen, ip4prefixlen, mtu, tos } = options;
    const length = ip6prefixlen + 32 - ip4prefixlen;
    if (length > LONGEST_PREFIX) {
      const cause = `ip6prefixlen ${ip6prefixlen} and ip4prefixlen ${ip4prefixlen} give a /${length}`;
      throw new SetupError('INVALID_PREFIX', `${cause}, and the longest prefix is a /${LONGEST_PREFIX}`);
    }
    const prefix = networkOf({ address: options.ip6prefix, length: ip6prefixlen });
    const outer = { tos, ...shared.fragmentationOf(options) };
    return connect(session, { family: 4, peer, local: options.ipaddr, ...routingOf(options) }, ({ local, parent }) => {
      const rapidDeployment = { prefix, relayPrefix: networkOf({ address: local, length: ip4prefixlen }) };
      return {
        device: rapidDevice(session.name),
        link: { kind: 'sit', local, parent, rapidDeployment, ...outer },
        mtu,
        ...addressing(prefix, derivedPrefix(prefix, local, ip4prefixlen), peer, RELAY_METRIC),
      };
    });
  },
});

export const sixToFour = defineProtocol({
  ...TUNNEL,
  name: '6to4',
  summary: 'IPv6 in 2002::/16, with a prefix that follows from a public IPv4 address.',
  options: { ipaddr: shared.ipaddr, mtu: shared.mtu, ttl: shared.ttl, tos: shared.tos },
  deviceName: sixToFourDevice,
  setup(session) {
    const { ipaddr, mtu, ttl, tos } = session.options;
    return connect(session, { family: 4, peer: '0.0.0.0', local: ipaddr, route: 'await' }, ({ local }) => {
      if (isPrivate4(local)) {
        throw new SetupError('INVALID_LOCAL_ADDRESS', `6to4 needs a public IPv4 address, and ${local} is private`);
      }
      return {
        device: sixToFourDevice(session.name),
        link: { kind: 'sit', local, ttl, tos },
        mtu,
        ...addressing(SIX_TO_FOUR, derivedPrefix(SIX_TO_FOUR, local, 0), ANYCAST_RELAY),
      };
    });
  },
});
