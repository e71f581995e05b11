import { defineProtocol } from './api/contract';
import { option } from './api/options';
import * as shared from './tunnel/options';
import { connect } from './tunnel/point-to-point';
import { routingOf, TUNNEL } from './tunnel/underlay';
import { types } from './api/value-types';

const deviceName = (name: string): string => `ipip-${name}`;

export const ipip = defineProtocol({
  ...TUNNEL,
  name: 'ipip',
  summary: 'IPv4 in IPv4.',
  options: {
    peeraddr: option(types.host(4), 'The other end.', { required: true, code: 'MISSING_PEER_ADDRESS' }),
    ipaddr: shared.ipaddr,
    tunlink: shared.tunlink,
    nohostroute: shared.nohostroute,
    addresses: shared.addresses,
    mtu: shared.mtu,
    tos: shared.tos,
    ...shared.fragmentation,
  },
  deviceName,
  setup(session) {
    const { options } = session;
    const { peeraddr: peer, ipaddr: local, mtu, tos, addresses } = options;
    const outer = { tos, ...shared.fragmentationOf(options) };
    return connect(session, { family: 4, peer, local, ...routingOf(options) }, (ends) => ({
      device: deviceName(session.name),
      link: { kind: 'ipip', ...ends, ...outer },
      mtu,
      addresses,
    }));
  },
});
