/** Links as they are stored: what the daemon made them as, and their settings. */
import {
  boolean,
  byKind,
  expendable,
  list,
  number,
  numberOr,
  oneOf,
  optional,
  optionals,
  orElse,
  prefixed,
  record,
  text,
  type Shape,
} from '../../../protocols/api/shape';
import { prefix, range } from './objects';

const parent = optional(text);
const ends = { parent, ...optionals({ local: text, remote: text }) };
const tunnel = { ...ends, ...optionals({ ttl: number, tos: numberOr('inherit'), dontFragment: boolean }) };
const keys = optionals({ inputKey: number, outputKey: number });
const encapsulationLimit = optional(numberOr('ignore'));

const bridge = record({
  parent,
  stp: boolean,
  priority: number,
  forwardDelay: number,
  helloTime: number,
  maxAge: number,
  ageingTime: number,
  igmpSnooping: boolean,
  multicastQuerier: boolean,
  hashMax: number,
  robustness: number,
  queryInterval: number,
  queryResponseInterval: number,
  lastMemberInterval: number,
  vlanFiltering: boolean,
});

const bond = record({
  parent,
  mode: oneOf('balance-rr', 'active-backup', 'balance-xor', 'broadcast', '802.3ad', 'balance-tlb', 'balance-alb'),
  ...optionals({
    transmitHashPolicy: oneOf('layer2', 'layer3+4', 'layer2+3', 'encap2+3', 'encap3+4', 'vlan+srcmac'),
    allPortsActive: boolean,
    minLinks: number,
    actorSystem: text,
    actorPriority: number,
    aggregatorSelect: oneOf('stable', 'bandwidth', 'count'),
    lacpRate: oneOf('slow', 'fast'),
    packetsPerPort: number,
    learningPacketInterval: number,
    dynamicLoadBalancing: boolean,
    resendIgmp: number,
    peerNotifications: number,
    primary: text,
    primaryReselect: oneOf('always', 'better', 'failure'),
    failoverMac: oneOf('none', 'active', 'follow'),
    miiInterval: number,
    useCarrier: boolean,
    upDelay: number,
    downDelay: number,
    arpInterval: number,
    arpTargets: list(text),
    arpAllTargets: boolean,
    arpValidate: oneOf('none', 'active', 'backup', 'all', 'filter', 'filter_active', 'filter_backup'),
  }),
});

const gre = record({
  ...tunnel,
  ...keys,
  encapsulationLimit,
  ...optionals({ inputChecksum: boolean, outputChecksum: boolean, inputSequence: boolean, outputSequence: boolean }),
});

const vxlan = record({
  ...tunnel,
  family: oneOf(4, 6),
  id: number,
  ...optionals({
    port: number,
    sourcePorts: range,
    receiveChecksum: boolean,
    transmitChecksum: boolean,
    learning: boolean,
    routeShortCircuit: boolean,
    proxy: boolean,
    l2Miss: boolean,
    l3Miss: boolean,
    groupPolicy: boolean,
    ageing: number,
    maxAddresses: number,
    peers: list(
      record({ address: text, ...optionals({ mac: text, port: number, vni: number, sourceVni: number, via: text }) }),
    ),
  }),
});

const wireguardPeer = record({
  publicKey: text,
  allowed: list(prefix),
  ...optionals({
    presharedKey: text,
    endpoint: record({ address: text, port: number }),
    recalls: number,
    keepalive: number,
  }),
});

const pseudowire = record({
  parent,
  local: text,
  remote: text,
  sessionId: number,
  peerSessionId: number,
  ...optionals({ ports: record({ local: number, remote: number }), tunnelId: number, peerTunnelId: number }),
});

const vti = record({ ...ends, ...keys });

export const linkSpec = byKind({
  bridge,
  vlan: record({
    parent,
    id: number,
    protocol: oneOf('802.1q', '802.1ad'),
    ...optionals({ ingressQos: list(range), egressQos: list(range) }),
  }),
  macvlan: record({ parent, mode: oneOf('private', 'vepa', 'bridge', 'passthru') }),
  veth: record({ parent, ...optionals({ peerName: text, peerMac: text }) }),
  bond,
  vrf: record({ parent, table: number }),
  gre,
  gretap: gre,
  ip6gre: gre,
  ip6gretap: gre,
  vxlan,
  wireguard: record({
    parent,
    privateKey: text,
    peers: list(wireguardPeer),
    ...optionals({ listenPort: number, mark: number }),
  }),
  sit: record({ ...tunnel, rapidDeployment: optional(record({ prefix, relayPrefix: optional(prefix) })) }),
  ipip: record(tunnel),
  ip6tnl: record({ ...tunnel, encapsulationLimit }),
  vti,
  vti6: vti,
  xfrm: record({ parent, id: number }),
  l2tpeth: pseudowire,
  dummy: record({ parent }),
  tap: record({ parent, multiQueue: boolean, ...optionals({ user: text, group: text }) }),
  ipvlan: record({ parent, mode: oneOf('l2', 'l3', 'l3s'), isolation: oneOf('bridge', 'private', 'vepa') }),
  geneve: record({
    parent,
    id: number,
    remote: text,
    port: number,
    ...optionals({ ttl: number, tos: numberOr('inherit') }),
  }),
});

export const bridgeVlan = record({ id: number, ...optionals({ untagged: boolean, primary: boolean }) });

const portSettings = record(
  optionals({
    learning: boolean,
    unicastFlood: boolean,
    broadcastFlood: boolean,
    isolated: boolean,
    multicastToUnicast: boolean,
    multicastFastLeave: boolean,
    multicastRouter: number,
  }),
);

const linkModes = record(
  optionals({
    autoneg: boolean,
    speed: number,
    duplex: oneOf('half', 'full'),
    pause: boolean,
    asymPause: boolean,
    advertised: list(text),
    supported: list(text),
  }),
);

const offload: Shape<boolean | readonly string[]> = (value, inspection) =>
  typeof value === 'boolean' ? value : list(text)(value, inspection);

const qdisc = record({
  kind: text,
  ...optionals({ bandwidth: number, foreign: record({ handle: number, options: optional(text) }) }),
});

export const settings = prefixed(
  'sysctl:',
  expendable(number),
  record({
    up: expendable(boolean),
    mtu: expendable(number),
    leastMtu: expendable(number),
    mac: expendable(text),
    txQueueLength: expendable(number),
    promiscuous: expendable(boolean),
    multicast: expendable(boolean),
    master: expendable(text),
    port: expendable(portSettings),
    vlans: expendable(list(bridgeVlan)),
    linkModes: expendable(linkModes),
    pause: expendable(record({ autoneg: boolean, ...optionals({ rx: boolean, tx: boolean }) })),
    eee: expendable(boolean),
    rxChecksum: expendable(offload),
    txChecksum: expendable(offload),
    tso: expendable(offload),
    gso: expendable(offload),
    gro: expendable(offload),
    lro: expendable(offload),
    rxRing: expendable(number),
    txRing: expendable(number),
    qdisc: expendable(qdisc),
  }),
);
const noSettings: ReturnType<typeof settings> = {};

/** A lost earlier setting stays as it is now. With a lost `spec`, the link is compared with what the kernel shows. */
export const link = record({
  index: optional(number),
  made: optional(text),
  owner: optional(text),
  spec: expendable(linkSpec),
  inheritance: expendable(record({ parentMtu: number, overhead: optional(number) })),
  earlier: orElse(settings, noSettings),
  applied: orElse(settings, noSettings),
});
