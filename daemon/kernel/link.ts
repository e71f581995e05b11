/** Links and their settings, as plain data. */
import type { LinkSpec } from '../../protocols/api/links';

/** A file below /proc/sys/net, with `*` for the link's name: `sysctl:ipv4/conf/*` and so on. */
export type SysctlSetting = `sysctl:${string}`;

/** How a bridge treats one of its ports. */
export interface PortSettings {
  readonly learning?: boolean;
  readonly unicastFlood?: boolean;
  readonly broadcastFlood?: boolean;
  readonly isolated?: boolean;
  readonly multicastToUnicast?: boolean;
  readonly multicastFastLeave?: boolean;
  readonly multicastRouter?: number;
}

/** A VLAN that a bridge, or one of its ports, is a member of. */
export interface BridgeVlan {
  readonly id: number;
  readonly untagged?: boolean;
  /** Untagged frames that arrive belong to it. */
  readonly primary?: boolean;
}

/** The file gives some of the first five members. The driver's value has the modes, by the kernel's names. */
export interface LinkModes {
  readonly autoneg?: boolean;
  /** Mbit/s. */
  readonly speed?: number;
  readonly duplex?: 'half' | 'full';
  readonly pause?: boolean;
  readonly asymPause?: boolean;
  readonly advertised?: readonly string[];
  readonly supported?: readonly string[];
}

export interface PauseSettings {
  readonly autoneg: boolean;
  readonly rx?: boolean;
  readonly tx?: boolean;
}

/** On or off as a whole, or else those of its features that are requested. */
export type Offload = boolean | readonly string[];

export interface Qdisc {
  /** `default` leaves the choice to the kernel. */
  readonly kind: string;
  /** Bits per second. */
  readonly bandwidth?: number;
  /** For one that another program set up: what it takes to put it back. `options` is `TCA_OPTIONS` in base64. */
  readonly foreign?: { readonly handle: number; readonly options?: string };
}

/** The settings that any link has, whoever made it. One that is absent is left as it is. */
export interface LinkSettings {
  readonly up?: boolean;
  readonly mtu?: number;
  /** Stands for `mtu` where that is absent and the link has less. */
  readonly leastMtu?: number;
  readonly mac?: string;
  readonly txQueueLength?: number;
  readonly promiscuous?: boolean;
  readonly multicast?: boolean;
  /** The name of the bridge, bond or VRF that the link is a port of; empty for none. */
  readonly master?: string;
  /** The kernel drops these two when the link leaves its bridge. */
  readonly port?: PortSettings;
  readonly vlans?: readonly BridgeVlan[];
  readonly linkModes?: LinkModes;
  readonly pause?: PauseSettings;
  readonly eee?: boolean;
  readonly rxChecksum?: Offload;
  readonly txChecksum?: Offload;
  readonly tso?: Offload;
  readonly gso?: Offload;
  readonly gro?: Offload;
  readonly lro?: Offload;
  readonly rxRing?: number;
  readonly txRing?: number;
  readonly qdisc?: Qdisc;
  readonly [sysctl: SysctlSetting]: number | undefined;
}

/** A link as the kernel last described it. */
export interface Link {
  readonly index: number;
  readonly name: string;
  /** Further names that the kernel knows it by; absent if it has none. */
  readonly altNames?: readonly string[];
  /** `bridge`, `veth` and so on; hardware has none. */
  readonly kind: string | undefined;
  readonly up: boolean;
  readonly carrier: boolean;
  /** `IFLA_OPERSTATE`. When it changes the kernel resets the link's IPv6 MTU, and gives no other sign of that. */
  readonly operState?: number;
  /** How often it has lost its carrier, also too briefly for an event. */
  readonly carrierLosses?: number;
  readonly pointToPoint: boolean;
  readonly noArp?: true;
  readonly promiscuous: boolean;
  readonly multicast: boolean;
  readonly mtu: number;
  readonly txQueueLength: number;
  /** Only for Ethernet-like links. */
  readonly mac: string | undefined;
  /** The address that the hardware came with. A virtual link has none. */
  readonly permanentMac?: string;
  /** 0 for none. */
  readonly masterIndex: number;
  /** The link in this namespace that it rides on, or a veth's peer; 0 for none. */
  readonly parentIndex: number;
  /** Its parent or peer is in another namespace. */
  readonly parentIsElsewhere?: true;
  /** The members of its {@link LinkSpec} that cannot change, as far as the kernel tells them. */
  readonly fixed?: Partial<LinkSpec>;
  /** The members that can, for the kinds that read them back. */
  readonly options?: Partial<LinkSpec>;
}

/** The index identifies a link to the kernel, and the name to people. */
export interface LinkReference {
  readonly index: number;
  readonly name: string;
}

export function referenceTo({ index, name }: LinkReference): LinkReference {
  return { index, name };
}
