/** The links that the daemon can create. A member that is absent has the kernel's default. */
import type { Address, Prefix } from './ip';
import type { JsonObject } from './json';

/** Times are in hundredths of a second, as the kernel takes them. */
export interface BridgeLink {
  readonly kind: 'bridge';
  readonly stp: boolean;
  readonly priority: number;
  readonly forwardDelay: number;
  readonly helloTime: number;
  readonly maxAge: number;
  readonly ageingTime: number;
  readonly igmpSnooping: boolean;
  readonly multicastQuerier: boolean;
  readonly hashMax: number;
  readonly robustness: number;
  readonly queryInterval: number;
  readonly queryResponseInterval: number;
  readonly lastMemberInterval: number;
  readonly vlanFiltering: boolean;
}

export type QosMapping = readonly [from: number, to: number];

export interface VlanLink {
  readonly kind: 'vlan';
  readonly id: number;
  readonly protocol: '802.1q' | '802.1ad';
  readonly ingressQos?: readonly QosMapping[];
  readonly egressQos?: readonly QosMapping[];
}

export interface MacvlanLink {
  readonly kind: 'macvlan';
  readonly mode: 'private' | 'vepa' | 'bridge' | 'passthru';
}

export interface VethLink {
  readonly kind: 'veth';
  readonly peerName?: string;
  readonly peerMac?: string;
}

export interface DummyLink {
  readonly kind: 'dummy';
}

/** `user` and `group` may attach to it; each is a name or a number. With neither, it is root's. */
export interface TapLink {
  readonly kind: 'tap';
  readonly user?: string;
  readonly group?: string;
  readonly multiQueue: boolean;
}

export interface IpvlanLink {
  readonly kind: 'ipvlan';
  readonly mode: 'l2' | 'l3' | 'l3s';
  readonly isolation: 'bridge' | 'private' | 'vepa';
}

/** The words are those of the kernel's bonding documentation; intervals are in milliseconds unless noted. */
export interface BondLink {
  readonly kind: 'bond';
  readonly mode:
    'balance-rr' | 'active-backup' | 'balance-xor' | 'broadcast' | '802.3ad' | 'balance-tlb' | 'balance-alb';
  readonly transmitHashPolicy?: 'layer2' | 'layer3+4' | 'layer2+3' | 'encap2+3' | 'encap3+4' | 'vlan+srcmac';
  readonly allPortsActive?: boolean;
  readonly minLinks?: number;
  readonly actorSystem?: string;
  readonly actorPriority?: number;
  readonly aggregatorSelect?: 'stable' | 'bandwidth' | 'count';
  readonly lacpRate?: 'slow' | 'fast';
  readonly packetsPerPort?: number;
  /** Seconds. */
  readonly learningPacketInterval?: number;
  readonly dynamicLoadBalancing?: boolean;
  readonly resendIgmp?: number;
  readonly peerNotifications?: number;
  /** The name of the preferred port. */
  readonly primary?: string;
  readonly primaryReselect?: 'always' | 'better' | 'failure';
  readonly failoverMac?: 'none' | 'active' | 'follow';
  readonly miiInterval?: number;
  readonly useCarrier?: boolean;
  readonly upDelay?: number;
  readonly downDelay?: number;
  readonly arpInterval?: number;
  readonly arpTargets?: readonly Address[];
  readonly arpAllTargets?: boolean;
  readonly arpValidate?: 'none' | 'active' | 'backup' | 'all' | 'filter' | 'filter_active' | 'filter_backup';
}

export interface VrfLink {
  readonly kind: 'vrf';
  readonly table: number;
}

/** What all IP tunnels have. */
export interface TunnelEnds {
  readonly local?: Address;
  readonly remote?: Address;
  /** 0 inherits it from the inner packet. */
  readonly ttl?: number;
  readonly tos?: number | 'inherit';
  /** Set "don't fragment" on the outer packets. */
  readonly dontFragment?: boolean;
}

/** netifd's names for the IP tunnels, in `device` sections and in `proto_add_tunnel`, with the family of their ends. */
export const TUNNEL_MODES = {
  sit: { kind: 'sit', family: 4 },
  ipip: { kind: 'ipip', family: 4 },
  ipip6: { kind: 'ip6tnl', family: 6 },
  greip: { kind: 'gre', family: 4 },
  gretapip: { kind: 'gretap', family: 4 },
  greip6: { kind: 'ip6gre', family: 6 },
  gretapip6: { kind: 'ip6gretap', family: 6 },
  vtiip: { kind: 'vti', family: 4 },
  vtiip6: { kind: 'vti6', family: 6 },
} as const;

/** The IPv6 tunnel encapsulation limit; `ignore` sends none. */
export type EncapsulationLimit = number | 'ignore';

export interface GreLink extends TunnelEnds {
  readonly kind: 'gre' | 'gretap' | 'ip6gre' | 'ip6gretap';
  readonly inputKey?: number;
  readonly outputKey?: number;
  readonly inputChecksum?: boolean;
  readonly outputChecksum?: boolean;
  readonly inputSequence?: boolean;
  readonly outputSequence?: boolean;
  readonly encapsulationLimit?: EncapsulationLimit;
}

/** An entry of a VXLAN's forwarding table. */
export interface VxlanPeer {
  readonly address: Address;
  /** Without one, the peer gets all frames that have no entry of their own. */
  readonly mac?: string;
  readonly port?: number;
  readonly vni?: number;
  readonly sourceVni?: number;
  /** The name of the device that reaches the peer. */
  readonly via?: string;
}

/** `remote` may be a multicast group. */
export interface VxlanLink extends TunnelEnds {
  readonly kind: 'vxlan';
  readonly family: 4 | 6;
  readonly id: number;
  readonly port?: number;
  readonly sourcePorts?: readonly [first: number, last: number];
  readonly receiveChecksum?: boolean;
  readonly transmitChecksum?: boolean;
  readonly learning?: boolean;
  readonly routeShortCircuit?: boolean;
  readonly proxy?: boolean;
  readonly l2Miss?: boolean;
  readonly l3Miss?: boolean;
  readonly groupPolicy?: boolean;
  /** Seconds. */
  readonly ageing?: number;
  readonly maxAddresses?: number;
  readonly peers?: readonly VxlanPeer[];
}

export interface GeneveLink extends Pick<TunnelEnds, 'ttl' | 'tos'> {
  readonly kind: 'geneve';
  readonly id: number;
  readonly remote: Address;
  readonly port: number;
}

export interface WireguardPeer {
  /** Keys are in base64. */
  readonly publicKey: string;
  readonly presharedKey?: string;
  readonly endpoint?: { readonly address: Address; readonly port: number };
  /** Each new value calls a peer that has roamed back to `endpoint`. */
  readonly recalls?: number;
  /** Seconds. */
  readonly keepalive?: number;
  readonly allowed: readonly Prefix[];
}

export interface WireguardLink {
  readonly kind: 'wireguard';
  readonly privateKey: string;
  readonly listenPort?: number;
  readonly mark?: number;
  readonly peers: readonly WireguardPeer[];
}

/** What `inspectLink` tells of a WireGuard link. */
export interface WireguardState extends JsonObject {
  readonly public_key?: string;
  readonly listen_port?: number;
  readonly peers: readonly WireguardPeerState[];
}

export interface WireguardPeerState extends JsonObject {
  readonly public_key: string;
  /** The address and port where the peer was last heard, or is expected. */
  readonly endpoint?: string;
  /** Seconds since 1970; 0 for never. */
  readonly last_handshake: number;
  readonly rx_bytes: number;
  readonly tx_bytes: number;
}

export interface SitLink extends TunnelEnds {
  readonly kind: 'sit';
  readonly rapidDeployment?: { readonly prefix: Prefix; readonly relayPrefix?: Prefix };
}

export interface IpipLink extends TunnelEnds {
  readonly kind: 'ipip';
}

/** IPv4 in IPv6. */
export interface Ip6TunnelLink extends TunnelEnds {
  readonly kind: 'ip6tnl';
  readonly encapsulationLimit?: EncapsulationLimit;
}

export interface VtiLink extends Pick<TunnelEnds, 'local' | 'remote'> {
  readonly kind: 'vti' | 'vti6';
  readonly inputKey?: number;
  readonly outputKey?: number;
}

export interface XfrmLink {
  readonly kind: 'xfrm';
  readonly id: number;
}

/** An L2TPv3 session that carries Ethernet frames. */
export interface PseudowireLink {
  readonly kind: 'l2tpeth';
  readonly local: Address;
  readonly remote: Address;
  /** Those of UDP. Without them, it runs directly on IP. */
  readonly ports?: { readonly local: number; readonly remote: number };
  /** By default the first that is free. No frame carries a tunnel's number. */
  readonly tunnelId?: number;
  readonly peerTunnelId?: number;
  readonly sessionId: number;
  readonly peerSessionId: number;
}

/** A link for the daemon to create, keep and remove. `parent` names the device that it rides on. */
export type LinkSpec = (
  | BridgeLink
  | VlanLink
  | MacvlanLink
  | VethLink
  | BondLink
  | VrfLink
  | GreLink
  | VxlanLink
  | WireguardLink
  | SitLink
  | IpipLink
  | Ip6TunnelLink
  | VtiLink
  | XfrmLink
  | PseudowireLink
  | DummyLink
  | TapLink
  | IpvlanLink
  | GeneveLink
) & { readonly parent?: string };
