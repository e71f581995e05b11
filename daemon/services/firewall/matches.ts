/** The matches and actions that rules, redirects and nat sections share. */
import type { Family } from '../../../protocols/api/ip';
import { types } from '../../../protocols/api/value-types';
import { familiesOfOption, headerOf } from './addresses';
import type { IpSet, Matches } from './model';
import { ICMP, ICMPV6, TCP, UDP, type Helper } from './numbers';
import { logLimitOf, type Action, type Context } from './ruleset';
import { allOf, among, hex, NEVER, quote, words, type Match } from './syntax';
import { matchTimes } from './times';
import { ALL_BITS, type Negatable, type Ports, type Protocol, type SetReference } from './values';
import type { ResolvedZone } from './zones';

type Some<T> = T | readonly T[] | undefined;

export function transportOf(protocol: Protocol): 'tcp' | 'udp' | undefined {
  return protocol === TCP ? 'tcp' : protocol === UDP ? 'udp' : undefined;
}

/** `all` alone means TCP and UDP where there must be ports. */
export function protocolsOf(
  given: readonly (readonly Protocol[])[],
  fallback: Protocol[],
  needsPorts: boolean,
): Protocol[] {
  const protocols = given.length === 0 ? fallback : [...new Set(given.flat())];
  return needsPorts && protocols.every((each) => each === 'all') ? [TCP, UDP] : protocols;
}

/** `icmp` is the ICMP of the packet's family. */
export function matchProtocol(protocol: Protocol, family: Family | undefined): string | undefined {
  if (protocol === 'all') return undefined;
  if (protocol !== ICMP || family === 4) return `meta l4proto ${transportOf(protocol) ?? protocol}`;
  return `meta l4proto ${family === 6 ? ICMPV6 : `{ ${ICMP}, ${ICMPV6} }`}`;
}

export function formatPorts([first, last]: Ports): string {
  return first === last ? String(first) : `${first}-${last}`;
}

/** Other protocols than TCP and UDP match whatever the ports. */
export function matchPorts(
  protocol: Protocol,
  source: Some<Negatable<Ports>>,
  destination: Some<Negatable<Ports>>,
): string | undefined {
  const transport = transportOf(protocol);
  return (
    transport &&
    words(
      among(`${transport} sport`, [source ?? []].flat(), formatPorts),
      among(`${transport} dport`, [destination ?? []].flat(), formatPorts),
    )
  );
}

export function matchSenders(macs: readonly Negatable<string>[]): string {
  return among('ether saddr', macs, String);
}

export function matchHelper(helper: Helper | undefined, negated = false): string | undefined {
  return helper && words('ct helper', negated && '!=', `"${helper.name}"`);
}

export function setOf({ sets }: Context, reference: Negatable<SetReference> | undefined): IpSet | undefined {
  return reference && sets.find(({ name }) => name === reference.value.name);
}

export function hasPorts(set: IpSet | undefined): boolean {
  return set?.fields.some(({ type }) => type === 'port') === true;
}

export function familiesOfSet(set: IpSet | undefined): readonly Family[] {
  return familiesOfOption(set?.family);
}

export function matchSet(
  context: Context,
  reference: Negatable<SetReference> | undefined,
  protocol: Protocol,
): Match | undefined {
  const set = setOf(context, reference);
  if (reference === undefined) return undefined;
  const transport = transportOf(protocol);
  if (set === undefined || (hasPorts(set) && transport === undefined)) return NEVER;
  const fields = set.fields.map(({ type, side }, position) => {
    const end = (reference.value.sides[position] ?? side) === 'src' ? 's' : 'd';
    if (type === 'port') return `${transport ?? ''} ${end}port`;
    return type === 'mac' ? 'ether saddr' : `${headerOf(set.family === 6 ? 6 : 4)} ${end}addr`;
  });
  return [words(fields.join(' . '), reference.negated && '!=', `@${set.name}`)];
}

export function formatRate(rate: string, burst: number | undefined): string {
  return words(`limit rate ${rate}`, burst !== undefined && burst > 0 && `burst ${burst} packets`);
}

/** It goes last in a rule, so that only packets which match otherwise use up the limit. */
export function matchShared(section: Matches, context: Context): Match {
  const { mark, limit, limit_burst } = section;
  const { value = 0, mask = ALL_BITS } = mark?.value ?? {};
  return allOf(
    mark && words('meta mark', mask !== ALL_BITS && `& ${hex(mask)}`, mark.negated ? '!=' : '==', hex(value)),
    matchTimes(section, context),
    limit && formatRate(limit, limit_burst),
  );
}

/** `zone` lends its `log_limit`. */
export function actionOf(section: Matches, verdict: string | undefined, zone: ResolvedZone | undefined): Action {
  const { label, counter, log, log_limit } = section;
  const isOn = types.boolean.parse(log ?? '0');
  const prefix = isOn === undefined ? log : isOn ? `${label}: ` : undefined;
  const limit = log_limit === undefined ? logLimitOf(zone) : formatRate(log_limit, undefined);
  const logging = prefix === undefined ? undefined : { statement: `log prefix ${quote(prefix)}`, limit };
  return { counter, log: logging, verdict, comment: `comment ${quote(label)}` };
}
