import { defineProtocol } from './api/contract';
import type { Protocol } from './api/contract';
import type { GreLink } from './api/links';
import { list, option } from './api/options';
import type { OptionValues } from './api/options';
import type { Report } from './api/report';
import * as shared from './tunnel/options';
import { unlessZero } from './tunnel/options';
import { connect } from './tunnel/point-to-point';
import { routingOf, TUNNEL } from './tunnel/underlay';
import { types } from './api/value-types';

const PEER = { required: true, code: 'MISSING_PEER_ADDRESS' } as const;

const COMMON = {
  tunlink: shared.tunlink,
  nohostroute: shared.nohostroute,
  addresses: shared.addresses,
  mtu: shared.mtu,
  tos: shared.tos,
  multicast: shared.multicast,
  ipv6: option(types.boolean, 'Let the device have IPv6 addresses.', { default: true }),
  ikey: option(types.integer(), 'The key that arriving packets must have.'),
  okey: option(types.integer(), 'The key to send.'),
  icsum: option(types.boolean, 'Arriving packets must have a checksum.'),
  ocsum: option(types.boolean, 'Send checksums.'),
  iseqno: option(types.boolean, 'Arriving packets must be in sequence.', { aliases: ['iseq'] }),
  oseqno: option(types.boolean, 'Send sequence numbers.', { aliases: ['oseq'] }),
};

const OVER_IPV4 = {
  peeraddr: option(types.host(4), 'The other end.', PEER),
  ipaddr: shared.ipaddr,
  ...COMMON,
  ...shared.fragmentation,
};

const OVER_IPV6 = {
  peer6addr: option(types.host(6), 'The other end.', PEER),
  ip6addr: shared.ip6addr,
  weakif: shared.weakif,
  ...COMMON,
  ttl: shared.ttl,
  encaplimit: shared.encaplimit,
};

/** Only a tunnel of Ethernet frames can be a port. */
const ETHERNET = { network: list(types.interfaceName, 'The interfaces whose bridges it joins.') };

type CommonValues = OptionValues<typeof COMMON> & Partial<OptionValues<typeof ETHERNET>>;

function reportOf(device: string, options: CommonValues, link: GreLink): Report {
  const { mtu, multicast, ipv6, addresses, network } = options;
  const header = {
    tos: options.tos,
    inputKey: unlessZero(options.ikey),
    outputKey: unlessZero(options.okey),
    inputChecksum: options.icsum,
    outputChecksum: options.ocsum,
    inputSequence: options.iseqno,
    outputSequence: options.oseqno,
  };
  return { device, link: { ...link, ...header }, mtu, multicast, ipv6, addresses, joins: network };
}

function overIPv4(name: string, kind: 'gre' | 'gretap', prefix: string, summary: string): Protocol {
  const deviceName = (interfaceName: string): string => `${prefix}-${interfaceName}`;
  return defineProtocol({
    ...TUNNEL,
    name,
    summary,
    options: { ...OVER_IPV4, ...(kind === 'gretap' && ETHERNET) },
    deviceName,
    setup(session) {
      const { options } = session;
      const outer = shared.fragmentationOf({ df: options.df, ttl: unlessZero(options.ttl) });
      return connect(
        session,
        { family: 4, peer: options.peeraddr, local: options.ipaddr, ...routingOf(options) },
        (ends) => reportOf(deviceName(session.name), options, { kind, ...ends, ...outer }),
      );
    },
  });
}

function overIPv6(name: string, kind: 'ip6gre' | 'ip6gretap', prefix: string, summary: string): Protocol {
  const deviceName = (interfaceName: string): string => `${prefix}-${interfaceName}`;
  return defineProtocol({
    ...TUNNEL,
    name,
    summary,
    options: { ...OVER_IPV6, ...(kind === 'ip6gretap' && ETHERNET) },
    deviceName,
    setup(session) {
      const { options } = session;
      const { peer6addr: peer, ip6addr: local, weakif } = options;
      const outer = { ttl: unlessZero(options.ttl), encapsulationLimit: options.encaplimit };
      return connect(session, { family: 6, peer, local, weakif, ...routingOf(options) }, (ends) =>
        reportOf(deviceName(session.name), options, { kind, ...ends, ...outer }),
      );
    },
  });
}

export const gre = overIPv4('gre', 'gre', 'gre4', 'IP packets in GRE over IPv4.');
export const gretap = overIPv4('gretap', 'gretap', 'gre4t', 'Ethernet frames in GRE over IPv4.');
export const grev6 = overIPv6('grev6', 'ip6gre', 'gre6', 'IP packets in GRE over IPv6.');
export const grev6tap = overIPv6('grev6tap', 'ip6gretap', 'gre6t', 'Ethernet frames in GRE over IPv6.');
