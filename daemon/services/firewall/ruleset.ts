/** The table while it is being compiled, and when it is done. */
import type { Family } from '../../../protocols/api/ip';
import type { Include, IpSet, Section, Networks } from './model';
import { words, type Match } from './syntax';
import type { TimeZones } from './times';
import type { ResolvedZone } from './zones';

/** A line for nft, and where it comes from. */
export interface Statement {
  readonly text: string;
  readonly origin?: Section | Include;
}

export interface Ruleset {
  readonly sets: readonly IpSet[];
  readonly includes: readonly Include[];
  /** The flowtable, conntrack helpers, limits and variables. */
  readonly declarations: readonly Statement[];
  readonly chains: ReadonlyMap<string, readonly Statement[]>;
}

/** What the compiler of a section can look up. */
export interface Context extends TimeZones {
  readonly networks: Networks;
  readonly zones: readonly ResolvedZone[];
  readonly sets: readonly IpSet[];
}

/** A line that a section contributes. */
export interface Placed extends Statement {
  readonly chain: string;
}

/** Nothing for `*` and for an absent option. */
export function zoneNamed({ zones }: Context, name: string | undefined): ResolvedZone | undefined {
  return zones.find((zone) => zone.name === name);
}

/** One rule will do for both families, unless it looks into the IP header. */
export function splitByFamily(families: readonly Family[], isSpecific: boolean): readonly (Family | undefined)[] {
  return families.length === 2 && !isSpecific ? [undefined] : families;
}

export interface Logging {
  readonly statement: string;
  readonly limit: string | undefined;
}

export interface Action {
  readonly counter?: boolean;
  readonly log?: Logging;
  readonly verdict: string | undefined;
  readonly comment?: string;
}

/** A limit ends a rule for the packets beyond it, so a limited log is a rule of its own. */
export function rulesFor(match: Match, { counter = false, log, verdict, comment }: Action): string[] {
  return match.flatMap((head) => {
    const isApart = log?.limit !== undefined;
    const action = words(counter && 'counter', !isApart && log?.statement, verdict);
    return [
      ...(isApart ? [words(head, log.limit, log.statement)] : []),
      ...(action ? [words(head, action, comment)] : []),
    ];
  });
}

export function logLimitOf(zone: ResolvedZone | undefined): string | undefined {
  return zone?.log_limit && `limit name "${zone.name}.log_limit"`;
}
