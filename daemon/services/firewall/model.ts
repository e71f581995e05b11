/** /etc/config/firewall after validation. Sections keep the file's names for their options. */
import type { Family, Prefix } from '../../../protocols/api/ip';
import type { JsonObject } from '../../../protocols/api/json';
import type { OptionValues } from '../../../protocols/api/options';
import type { UciSection } from '../../config/syntax/model';
import type { Helper } from './numbers';
import type { DEFAULTS_OPTIONS, FORWARDING_OPTIONS, MATCH_OPTIONS, NAT_OPTIONS } from './options';
import type { REDIRECT_OPTIONS, RULE_OPTIONS, ZONE_OPTIONS } from './options';
import type { Policy, SetField } from './values';

export interface Section {
  /** Its `name`, the name in its heading, or `@rule[3]`. */
  readonly label: string;
  /** For `plan`, and for the line of a rule that nft refuses. */
  readonly source: UciSection;
}

export type Defaults = OptionValues<typeof DEFAULTS_OPTIONS>;
export type Zone = Section & OptionValues<typeof ZONE_OPTIONS> & Readonly<Record<Path, Policy>>;
export type Forwarding = Section & OptionValues<typeof FORWARDING_OPTIONS>;
export type Matches = Section & OptionValues<typeof MATCH_OPTIONS>;
export type Rule = Section & OptionValues<typeof RULE_OPTIONS>;
export type Redirect = Section & OptionValues<typeof REDIRECT_OPTIONS>;
export type Nat = Section & OptionValues<typeof NAT_OPTIONS>;

export const PATHS = ['input', 'output', 'forward'] as const;
export type Path = (typeof PATHS)[number];

export const ANY_ZONE = '*';

export interface IpSet extends Section {
  readonly name: string;
  readonly family: Family | 'any';
  readonly fields: readonly SetField[];
  readonly comment?: string;
  readonly maxelem?: number;
  readonly timeout?: number;
  readonly size: number;
  /** In nftables' syntax. One string takes far less memory than a list. */
  readonly elements: string;
  /** Of all that defines it. A set in the kernel with this digest is not loaded again. */
  readonly digest: string;
}

export interface Include {
  readonly path: string;
  readonly scope: 'ruleset' | 'table' | 'chain';
  readonly side: 'prepend' | 'append';
  readonly chain?: string;
  readonly text: string;
}

/** The sections that a protocol handler may supply too. */
export interface Rules {
  readonly sets: readonly IpSet[];
  readonly rules: readonly Rule[];
  readonly redirects: readonly Redirect[];
  readonly nats: readonly Nat[];
}

export interface Firewall extends Rules {
  readonly defaults: Defaults & Partial<Section>;
  readonly zones: readonly Zone[];
  readonly forwardings: readonly Forwarding[];
  readonly includes: readonly Include[];
  /** The conntrack helpers whose modules were loaded when the file was read. */
  readonly helpers: readonly Helper[];
  /** The interfaces as far as the network file tells. A check needs them before they run. */
  readonly expected: Networks;
}

/** What the firewall needs to know of an interface. */
export interface NetworkFacts {
  /** Those that its packets use. */
  readonly devices: readonly string[];
  /** The device that it runs on, such as PPPoE's Ethernet port. */
  readonly port?: string;
  readonly addresses: readonly Prefix[];
  /** For one of several uplinks: the mark that routes a packet through it. */
  readonly mark?: number;
  /** The zone that it names itself. */
  readonly zone?: string;
  /** For a dynamic interface on `@NAME`, as a protocol adds them: that name. */
  readonly parent?: string;
  /** The sections that its protocol supplies. */
  readonly sections: readonly JsonObject[];
}

/** By the interface's name. */
export type Networks = ReadonlyMap<string, NetworkFacts>;
