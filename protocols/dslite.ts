/** IPv4 in IPv6. */
import { defineProtocol } from './api/contract';
import type { Session } from './api/contract';
import { everywhere, hostPrefix } from './api/ip';
import { option } from './api/options';
import type { OptionValues } from './api/options';
import type { InterfaceAddress, Report } from './api/report';
import * as shared from './tunnel/options';
import { connect } from './tunnel/point-to-point';
import type { Outer } from './tunnel/point-to-point';
import { TUNNEL } from './tunnel/underlay';
import { types } from './api/value-types';

/** RFC 6333, section 5.7: every customer has the same address. */
const WELL_KNOWN: InterfaceAddress = { address: '192.0.0.2', length: 32, peer: '192.0.0.1' };

/** The provider translates addresses, so OpenWrt's firewall is told not to. */
const NO_NAT = { firewall: [{ type: 'nat', target: 'ACCEPT' }] };

const COMMON = {
  peeraddr: option(types.host(6), "The provider's end (AFTR).", { required: true, code: 'MISSING_ADDRESS' }),
  ip6addr: shared.ip6addr,
  weakif: shared.weakif,
  tunlink: shared.tunlink,
  addresses: shared.addresses,
  mtu: shared.mtu,
  ttl: shared.ttl,
  encaplimit: shared.encaplimit,
};

function setUp(session: Session<OptionValues<typeof COMMON>>, own: Report): Promise<void> {
  const { peeraddr: peer, ip6addr: local, weakif, tunlink, addresses, mtu, ttl, encaplimit } = session.options;
  // The tunnel carries no IPv6, so the way to its peer cannot lead into it.
  const outer: Outer = { family: 6, peer, local, weakif, tunlink, route: 'await', lookupCode: 'AFTR_DNS_FAIL' };
  return connect(session, outer, (ends) => ({
    ...own,
    link: { kind: 'ip6tnl', ...ends, ttl: shared.unlessZero(ttl), encapsulationLimit: encaplimit },
    mtu,
    addresses: [...(own.addresses ?? []), ...addresses],
    routes: [{ target: everywhere(4) }],
  }));
}

const dsliteDevice = (name: string): string => `ds-${name}`;
const ipip6Device = (name: string): string => `ipip6-${name}`;

export const dslite = defineProtocol({
  ...TUNNEL,
  name: 'dslite',
  summary: "Dual-Stack Lite: IPv4 through an IPv6 uplink to the provider's NAT.",
  options: COMMON,
  deviceName: dsliteDevice,
  setup: (session) => setUp(session, { device: dsliteDevice(session.name), addresses: [WELL_KNOWN], data: NO_NAT }),
});

export const ipip6 = defineProtocol({
  ...TUNNEL,
  name: 'ipip6',
  summary: "IPv4 through an IPv6 uplink, with an IPv4 address of one's own.",
  options: { ...COMMON, ip4ifaddr: option(types.address(4), 'The IPv4 address of this end.') },
  deviceName: ipip6Device,
  setup(session) {
    const { ip4ifaddr } = session.options;
    const addresses = ip4ifaddr === undefined ? [] : [hostPrefix(ip4ifaddr)];
    return setUp(session, { device: ipip6Device(session.name), addresses });
  },
});
