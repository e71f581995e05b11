/** The devices that an IPsec daemon sends its traffic through. The keys and policies are that daemon's business. */
import { defineProtocol } from './api/contract';
import type { Session } from './api/contract';
import type { VtiLink } from './api/links';
import { option } from './api/options';
import type { OptionValues } from './api/options';
import * as shared from './tunnel/options';
import { unlessZero } from './tunnel/options';
import { connect } from './tunnel/point-to-point';
import type { Outer } from './tunnel/point-to-point';
import { routingOf, TUNNEL } from './tunnel/underlay';
import { types } from './api/value-types';

const PEER = { required: true, code: 'MISSING_ADDRESS' } as const;

const COMMON = {
  tunlink: shared.tunlink,
  nohostroute: shared.nohostroute,
  addresses: shared.addresses,
  mtu: shared.mtu,
  ikey: option(types.integer(), 'The mark of the IPsec policy for arriving packets.'),
  okey: option(types.integer(), 'The mark of the IPsec policy for leaving packets.'),
};

function setUp(
  session: Session<OptionValues<typeof COMMON>>,
  kind: VtiLink['kind'],
  outer: Pick<Outer, 'family' | 'peer' | 'local' | 'weakif'>,
): Promise<void> {
  const { ikey, okey, mtu, addresses } = session.options;
  return connect(session, { ...outer, ...routingOf(session.options) }, (ends) => ({
    device: `${kind}-${session.name}`,
    link: { kind, ...ends, inputKey: unlessZero(ikey), outputKey: unlessZero(okey) },
    mtu,
    addresses,
  }));
}

export const vti = defineProtocol({
  ...TUNNEL,
  name: 'vti',
  summary: 'A device for IPsec over IPv4, tied to its policies by marks.',
  options: {
    peeraddr: option(types.host(4), 'The other end; `0.0.0.0` for any.', PEER),
    ipaddr: shared.ipaddr,
    ...COMMON,
  },
  deviceName: (name) => `vti-${name}`,
  setup: (session) =>
    setUp(session, 'vti', { family: 4, peer: session.options.peeraddr, local: session.options.ipaddr }),
});

export const vti6 = defineProtocol({
  ...TUNNEL,
  name: 'vti6',
  summary: 'A device for IPsec over IPv6, tied to its policies by marks.',
  options: {
    peer6addr: option(types.host(6), 'The other end; `::` for any.', PEER),
    ip6addr: shared.ip6addr,
    weakif: shared.weakif,
    ...COMMON,
  },
  deviceName: (name) => `vti6-${name}`,
  setup(session) {
    const { peer6addr: peer, ip6addr: local, weakif } = session.options;
    return setUp(session, 'vti6', { family: 6, peer, local, weakif });
  },
});

export const vtiv6 = { ...vti6, name: 'vtiv6', summary: 'Another spelling of `vti6`.' };

export const xfrm = defineProtocol({
  ...TUNNEL,
  name: 'xfrm',
  summary: 'A device for IPsec, tied to its policies by a number.',
  options: {
    ifid: option(types.integer(1), 'The `if_id` of the policies.', { required: true, code: 'NO_IFID' }),
    tunlink: shared.tunlink,
    addresses: shared.addresses,
    mtu: shared.mtu,
    multicast: shared.multicast,
  },
  deviceName: (name) => name,
  setup(session) {
    const { ifid: id, tunlink, addresses, mtu, multicast } = session.options;
    const bound = tunlink === undefined ? undefined : session.dependOn({ interface: tunlink });
    if (tunlink !== undefined && bound === undefined) return;
    session.report({
      device: session.name,
      link: { kind: 'xfrm', id, parent: bound?.device },
      mtu,
      multicast,
      addresses,
    });
  },
});
