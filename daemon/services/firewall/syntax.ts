/** Writes nftables' syntax. Text from a file reaches it only through {@link quote}, or as a validated name. */
import { createHash } from 'node:crypto';
import type { DevicePattern, Negatable } from './values';

export const TABLE_NAME = 'netifd';
export const TABLE = `inet ${TABLE_NAME}`;

/** For a comment, and for the prefix of a log line. */
const MAX_STRING_BYTES = 127;

/** Alternatives, each a run of matches that must all hold. A packet matches if one alternative does. */
export type Match = readonly string[];

export const ALWAYS: Match = [''];
export const NEVER: Match = [];

export function words(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

/** Matches what all of them match. */
export function allOf(...matches: (Match | string | undefined)[]): Match {
  return matches.reduce<Match>((product, match) => {
    if (match === undefined || match === '') return product;
    if (typeof match === 'string') return product.map((head) => (head === '' ? match : `${head} ${match}`));
    return product.flatMap((head) => match.map((tail) => words(head, tail)));
  }, ALWAYS);
}

/** nftables' strings have no escapes, and `$` may name a variable. What they cannot hold is replaced. */
export function quote(text: string, room = MAX_STRING_BYTES): string {
  const plain = text
    .slice(0, room)
    .replaceAll('"', "'")
    .replace(/[$\\\p{Cc}\p{Cs}]/gu, '_');
  const fitting = Buffer.byteLength(plain) <= room ? plain : Buffer.from(plain).toString('utf8', 0, room - 2);
  return `"${fitting}"`;
}

export function anyOf(values: readonly (string | number)[]): string {
  const distinct = [...new Set(values)];
  return distinct.length === 1 ? String(distinct[0]) : `{ ${distinct.join(', ')} }`;
}

/** One of the plain values, if there are any, and none of the negated ones. */
export function among<T>(selector: string, entries: readonly Negatable<T>[], format: (value: T) => string): string {
  if (entries.length === 0) return '';
  const part = (negated: boolean): string | false => {
    const values = entries.filter((entry) => entry.negated === negated).map(({ value }) => format(value));
    return values.length > 0 && words(selector, negated && '!=', anyOf(values));
  };
  return words(part(false), part(true));
}

export function formatDevice({ name, wildcard }: DevicePattern): string {
  return `"${name}${wildcard ? '*' : ''}"`;
}

/** Wildcards stay out of sets, where older releases of nft mishandle them. */
export function matchDevices(selector: 'iifname' | 'oifname', entries: readonly Negatable<DevicePattern>[]): Match {
  const isAny = ({ value }: Negatable<DevicePattern>): boolean => value.name === '';
  // As in firewall4, a lone `+` adds nothing to other devices.
  const wanted = entries.filter((entry) => !entry.negated && !isAny(entry));
  const unwanted = entries.filter(({ negated }) => negated);
  if (unwanted.some(isAny)) return NEVER;
  const groupsOf = (all: readonly Negatable<DevicePattern>[]): string[] =>
    [...all.filter(({ value }) => value.wildcard).map((each) => [each]), all.filter(({ value }) => !value.wildcard)]
      .map((group) => among(selector, group, formatDevice))
      .filter(Boolean);
  return allOf(wanted.length === 0 ? ALWAYS : groupsOf(wanted), ...groupsOf(unwanted));
}

export function hex(number: number): string {
  return `0x${(number >>> 0).toString(16)}`;
}

export function digestOf(...parts: string[]): string {
  return parts
    .reduce((hash, part) => hash.update(part), createHash('sha256'))
    .digest('hex')
    .slice(0, 16);
}
