import { defineProtocol, SetupError } from './api/contract';
import type { Session } from './api/contract';
import { anyAddress, isMulticast, parseAddress } from './api/ip';
import type { Address, Family } from './api/ip';
import type { VxlanLink, VxlanPeer } from './api/links';
import { droppable, option, sections } from './api/options';
import type { OptionValues } from './api/options';
import type { Report } from './api/report';
import * as shared from './tunnel/options';
import { connect } from './tunnel/point-to-point';
import type { Ends } from './tunnel/point-to-point';
import { isUnspecified, reach, TUNNEL } from './tunnel/underlay';
import type { Routing } from './tunnel/underlay';
import { types } from './api/value-types';

const networkId = types.integer(0, 0xffffff);
const auto = { ...types.oneOf('auto'), expected: 'auto' };

const COMMON = {
  vid: option(networkId, 'The number of the network (VNI).', { required: true }),
  port: option(shared.portType, 'The UDP port.', { default: 4789 }),
  tunlink: shared.tunlink,
  nohostroute: shared.nohostroute,
  addresses: shared.addresses,
  tos: shared.tos,
  maxaddress: option(types.integer(), 'The most entries in the forwarding table.'),
  rxcsum: option(types.boolean, 'Over IPv6: arriving packets must have a UDP checksum.', { default: true }),
  learning: option(types.boolean, 'Learn which peer has which MAC address.', { default: true }),
  rsc: option(types.boolean, 'Route short circuit: send straight to the host behind a router.', { default: false }),
  proxy: option(types.boolean, 'Answer ARP and neighbour requests locally.', { default: false }),
  gbp: option(types.boolean, 'Carry the packet mark as a group policy.', { default: false }),
  ...droppable({
    mtu: option(shared.mtuType, "The tunnel's MTU; by default what fits `tunlink`."),
    macaddr: option(types.mac, "The device's MAC address."),
    ttl: option(types.integer(0, 255), "The TTL of the outer packets; by default the system's, and 1 to a group."),
    srcportmin: option(types.integer(1, 65534), 'The lowest source port.'),
    srcportmax: option(shared.portType, 'The highest source port.'),
    ageing: option(types.integer(), 'Seconds for which a learnt MAC address is kept; by default 300.'),
    txcsum: option(types.boolean, 'Send UDP checksums.', { default: true }),
    l2miss: option(types.boolean, 'Announce unknown MAC addresses over netlink.', { default: false }),
    l3miss: option(types.boolean, 'Announce unknown IP addresses over netlink.', { default: false }),
  }),
};

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the declarations are the type
function peerSections(family: Family) {
  return sections({ sectionType: 'vxlan_peer', ownerOption: 'vxlan', ignoredWithout: 'dst' }, 'A further peer.', {
    dst: option(types.address(family), 'Its address, or a multicast group.', {
      required: true,
      code: 'MISSING_PEER_ADDRESS',
    }),
    lladdr: option(types.mac, 'The one MAC address that is there; by default it gets all unknown frames.'),
    port: option(shared.portType, "Its UDP port; by default the tunnel's."),
    via: option(types.interfaceName, 'The interface or device that reaches it.'),
    vni: option(networkId, "The number of the network there; by default the tunnel's."),
    src_vni: option(networkId, 'The number of the network that the entry belongs to.'),
  });
}

type Values = OptionValues<typeof COMMON & { peers: ReturnType<typeof peerSections> }>;

/** A link that is bound to a device uses that device's routes. As in netifd, it gets none of its own while those do. */
function routingOf({ tunlink, nohostroute }: Values): Routing {
  if (nohostroute) return { tunlink, route: 'trust' };
  return { tunlink, route: tunlink === undefined ? 'pin' : 'guard' };
}

/** One peer of many that is out of reach is no reason to wait. */
function peersOf(session: Session<Values>): VxlanPeer[] {
  const routing = routingOf(session.options);
  return session.options.peers.map(({ dst, lladdr, port, vni, src_vni, via }) => {
    if (via === undefined && routing.route !== 'trust') reach(session, [dst], routing);
    const device = via && (session.dependOn({ interface: via, optional: true })?.device ?? via);
    return { address: dst, mac: lladdr, port, vni, sourceVni: src_vni, via: device };
  });
}

function reportOf(session: Session<Values>, family: Family, ends: Partial<Ends>): Report {
  const { options } = session;
  const { srcportmin: first, srcportmax: last = 0 } = options;
  const link: VxlanLink = {
    kind: 'vxlan',
    family,
    ...ends,
    local: ends.local === undefined || isUnspecified(ends.local) ? undefined : ends.local,
    id: options.vid,
    port: options.port,
    ttl: options.ttl,
    tos: options.tos,
    sourcePorts: first === undefined ? undefined : [first, Math.max(first + 1, last)],
    ageing: options.ageing,
    maxAddresses: options.maxaddress,
    receiveChecksum: options.rxcsum,
    transmitChecksum: options.txcsum,
    learning: options.learning,
    routeShortCircuit: options.rsc,
    proxy: options.proxy,
    l2Miss: options.l2miss,
    l3Miss: options.l3miss,
    groupPolicy: options.gbp,
    peers: peersOf(session),
  };
  return { device: session.name, link, mtu: options.mtu, mac: options.macaddr, addresses: options.addresses };
}

async function setUp(session: Session<Values>, family: Family, peer?: string, given: Address = 'auto'): Promise<void> {
  const { tunlink } = session.options;
  // The kernel chooses the source of each packet.
  const local = given === 'auto' ? anyAddress(family) : given;
  if (peer === undefined || peer === anyAddress(family)) {
    const bound = tunlink === undefined ? undefined : session.dependOn({ interface: tunlink });
    if (tunlink === undefined || bound) session.report(reportOf(session, family, { local, parent: bound?.device }));
    return;
  }
  if (tunlink === undefined && parseAddress(peer) !== undefined && isMulticast(peer)) {
    throw new SetupError('MISSING_TUNLINK', `the multicast group ${peer} needs 'tunlink', the interface to join it on`);
  }
  const outer = { family, peer, local, ...routingOf(session.options) };
  return connect(session, outer, (ends) => reportOf(session, family, ends));
}

export const vxlan = defineProtocol({
  ...TUNNEL,
  name: 'vxlan',
  summary: 'Ethernet frames in UDP over IPv4.',
  options: {
    peeraddr: option(types.host(4), 'The peer, or a multicast group.'),
    ipaddr: option(types.either(types.address(4), auto), 'This end; by default the kernel chooses.'),
    ...COMMON,
    peers: peerSections(4),
  },
  deviceName: (name) => name,
  setup: (session) => setUp(session, 4, session.options.peeraddr, session.options.ipaddr),
});

export const vxlan6 = defineProtocol({
  ...TUNNEL,
  name: 'vxlan6',
  summary: 'Ethernet frames in UDP over IPv6.',
  options: {
    peer6addr: option(types.host(6), 'The peer, or a multicast group.'),
    ip6addr: option(types.either(types.address(6), auto), 'This end; by default the kernel chooses.'),
    ...COMMON,
    peers: peerSections(6),
  },
  deviceName: (name) => name,
  setup: (session) => setUp(session, 6, session.options.peer6addr, session.options.ip6addr),
});
