/** The configuration file after validation. The rest of the daemon trusts these types. */
import type { Address, Prefix } from '../../protocols/api/ip';
import type { JsonObject } from '../../protocols/api/json';
import type { LinkSpec } from '../../protocols/api/links';
import type { Neighbor, Route } from '../../protocols/api/report';
import type { BridgeVlan, KernelRule, LinkSettings } from '../kernel/objects';

/** Something wrong with the file. A reload refuses a file with an error, but not one with a warning. */
export interface Problem {
  readonly severity: 'error' | 'warning';
  readonly file: string;
  /** 0 if it concerns the whole file. */
  readonly line: number;
  /** The cause, with the value unless that is secret. */
  readonly message: string;
  readonly suggestion?: string;
  /** For an error netifd's code, where it has one; for a warning, `PROBABLE_MISSPELLING`. */
  readonly code?: string;
}

export interface Globals {
  readonly ulaPrefix?: Prefix | 'auto';
  /** Values for files below /proc/sys/net, by their paths from there. */
  readonly sysctls: Readonly<Record<string, number>>;
  /** The names of the other files that are part of the configuration. */
  readonly manage: readonly string[];
}

/** How an interface takes its share of delegated IPv6 prefixes. */
export interface AssignmentRequest {
  readonly length: number;
  readonly hint?: number;
  readonly weight: number;
  readonly classes: readonly string[];
  readonly interfaceId: Address;
}

/** How an uplink is checked. Times are in seconds. */
export interface TrackingConfig {
  /** Addresses, or the word `gateway`. */
  readonly targets: readonly string[];
  readonly method: 'ping' | 'tcp' | 'dns';
  readonly port: number;
  readonly interval: number;
  readonly timeout: number;
  /** How many targets must answer for a round to be good. */
  readonly reliability: number;
  /** The bad rounds in a row that make it offline, and the good ones that make it online. */
  readonly down: number;
  readonly up: number;
}

export interface InterfaceConfig {
  readonly name: string;
  readonly proto: string;
  /** The name of a device, or `@name` for whichever device another interface is up on. */
  readonly device?: string;
  readonly auto: boolean;
  /** Absent: as the protocol prefers. */
  readonly forceLink?: boolean;
  /** Seconds. */
  readonly carrierLossDelay: number;
  /** Renew the lease when the ports of the device change. */
  readonly renew: boolean;
  /** Seconds after which an attempt that is not up yet starts over. */
  readonly checkupInterval?: number;
  readonly defaultRoute: boolean;
  readonly peerDns: boolean;
  readonly delegate: boolean;
  readonly metric: number;
  readonly dnsMetric: number;
  readonly ip4table?: number;
  readonly ip6table?: number;
  readonly dnsServers: readonly Address[];
  readonly dnsSearch: readonly string[];
  readonly tracking?: TrackingConfig;
  /** The share of its default routes in a multipath route. */
  readonly weight?: number;
  readonly zone?: string;
  readonly tags: readonly string[];
  /** `interfaceId` is an address such as `::1`, or the word `eui64` or `random`. */
  readonly assignment?: AssignmentRequest;
  /** The section's device options, such as `mtu`, for a device that its protocol reports. */
  readonly deviceSettings?: LinkSettings;
  /** The values of the protocol's declared options. */
  readonly options: JsonObject;
  /** The daemon's own options as far as the section gives them, in the JSON types that netifd hands to handlers. */
  readonly general: JsonObject;
  /** The errors in its section, or in its device's. An interface with any is shown, but not started. */
  readonly errors: readonly Problem[];
  /** The bad values that it runs without: its own, its peers' and its device's. */
  readonly droppedValues?: readonly Problem[];
}

/** A port as a `bridge-vlan` section lists it. */
export interface VlanMember {
  readonly name: string;
  readonly tagged: boolean;
  readonly primary: boolean;
}

/** A `bridge-vlan` section. */
export interface BridgeVlanConfig {
  readonly id: number;
  readonly local: boolean;
  readonly members: readonly VlanMember[];
}

/** What a section's hardware must have, all of it. All but `mac` are globs. */
export interface DeviceMatch {
  readonly mac?: string;
  readonly path?: string;
  readonly driver?: string;
  readonly name?: string;
}

export interface DeviceConfig {
  readonly name: string;
  /** With `enabled 0`, or with an error in its section, a device counts as absent. */
  readonly enabled: boolean;
  /** What to create; absent for a device that something else provides. */
  readonly link?: LinkSpec;
  /** How to find the hardware that is to get this name. */
  readonly match?: DeviceMatch;
  /** No section gives it a type: it is a VLAN by its name, such as `eth0.5`. */
  readonly implied?: boolean;
  /** Devices to attach, by name or as `@interface`. */
  readonly ports: readonly string[];
  /** It is there even while none of its ports is. */
  readonly allowEmpty: boolean;
  readonly settings: LinkSettings;
  /** By the entries of `ports`: the settings that a port has while it is attached, such as its VLANs. */
  readonly portSettings?: Readonly<Record<string, LinkSettings>>;
  /** A bridge's `bridge-vlan` sections. */
  readonly vlans?: readonly BridgeVlanConfig[];
  /** It carries traffic only once an authenticator has said so through `set_state`. */
  readonly needsAuthentication: boolean;
  /** As the port of a bridge that filters VLANs: the only VLANs that it has until then. */
  readonly guestVlans?: readonly BridgeVlan[];
  readonly tags: readonly string[];
}

export interface RouteConfig extends Omit<Route, 'validUntil'> {
  /** The section says `gateway 'auto'`: use the interface's current gateway. */
  readonly autoGateway?: boolean;
  /** Its share in a multipath route. */
  readonly weight?: number;
  /** The section names no interface, so the route names no device. */
  readonly deviceless?: boolean;
  /** Seconds for which the route stays after its interface came up. */
  readonly lifetime?: number;
}

export interface RuleConfig extends Omit<KernelRule, 'inDevice' | 'outDevice'> {
  /** The rule is in force while these interfaces are up, and matches their devices. */
  readonly inInterface?: string;
  readonly outInterface?: string;
}

export interface Config {
  readonly globals: Globals;
  /** Without the disabled ones. An `alias` section is an interface on `@parent`. */
  readonly interfaces: ReadonlyMap<string, InterfaceConfig>;
  /** From `device` sections, and from the older syntax that has device options on the interface. */
  readonly devices: ReadonlyMap<string, DeviceConfig>;
  /** By interface. Routes that name none are under `loopback` as in netifd, or under '' if there is no such. */
  readonly routes: ReadonlyMap<string, readonly RouteConfig[]>;
  /** By interface. */
  readonly neighbors: ReadonlyMap<string, readonly Neighbor[]>;
  readonly rules: readonly RuleConfig[];
}
