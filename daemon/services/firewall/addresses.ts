/** Lists of addresses: the families that they leave a section, and their matches. */
import { bitsOf, familyOf, networkOf, prefixContains, type Address, type Family } from '../../../protocols/api/ip';
import type { Networks } from './model';
import { allOf, among, type Match } from './syntax';
import { applyMask, type Hosts, type Negatable, type Subnet } from './values';

export const BOTH: readonly Family[] = [4, 6];

export interface Addresses {
  readonly entries: readonly Negatable<Subnet>[];
  /** Those of its entries; both if it has none. None if it asks only for interfaces that have no address. */
  readonly families: readonly Family[];
}

export function familiesOfOption(family: Family | 'any' | undefined): readonly Family[] {
  return family === undefined || family === 'any' ? BOTH : [family];
}

/** Those that all allow. */
export function familiesOf(...limits: (readonly Family[] | undefined)[]): Family[] {
  return BOTH.filter((family) => limits.every((allowed) => allowed?.includes(family) ?? true));
}

export function subnetsOf(name: string, networks: Networks): Subnet[] {
  return (networks.get(name)?.addresses ?? []).map((prefix) => ({ kind: 'prefix', ...prefix }));
}

export function resolveHosts(
  given: Negatable<Hosts> | readonly Negatable<Hosts>[] | undefined,
  networks: Networks,
): Addresses {
  const written = [given ?? []].flat();
  if (written.length === 0) return { entries: [], families: BOTH };
  const entries = written.flatMap(({ negated, value }) =>
    (value.kind === 'interface' ? subnetsOf(value.name, networks) : [value]).map((each) => ({ negated, value: each })),
  );
  if (written.some(({ negated }) => !negated) && entries.every(({ negated }) => negated))
    return { entries, families: [] };
  const families = BOTH.filter((family) => entries.some(({ value }) => familyOf(value.address) === family));
  return { entries, families: entries.length === 0 ? BOTH : families };
}

export function contains(subnet: Subnet, address: Address): boolean {
  if (subnet.kind === 'range' || familyOf(subnet.address) !== familyOf(address)) return false;
  return subnet.kind === 'prefix'
    ? prefixContains(subnet, address)
    : applyMask(address, subnet.mask) === subnet.address;
}

/** Not for one with a mask. */
export function formatSubnet(subnet: Subnet): string {
  if (subnet.kind === 'range' && subnet.last !== subnet.address) return `${subnet.address}-${subnet.last}`;
  const isOne = subnet.kind !== 'prefix' || subnet.length === bitsOf(familyOf(subnet.address));
  return isOne ? subnet.address : `${networkOf(subnet).address}/${subnet.length}`;
}

export function headerOf(family: Family): string {
  return family === 4 ? 'ip' : 'ip6';
}

export function matchFamily(family: Family | undefined): string | undefined {
  return family && `meta nfproto ipv${family}`;
}

/** Without a family there must be no entries. */
export function matchAddresses(
  field: 'saddr' | 'daddr',
  family: Family | undefined,
  all: readonly Negatable<Subnet>[],
): Match | undefined {
  if (family === undefined || all.length === 0) return undefined;
  const selector = `${headerOf(family)} ${field}`;
  const groupsOf = (negated: boolean): string[] => {
    const entries = all.filter((entry) => entry.negated === negated && familyOf(entry.value.address) === family);
    const masked = entries.flatMap(({ value }) =>
      value.kind === 'masked' ? `${selector} & ${value.mask} ${negated ? '!=' : '=='} ${value.address}` : [],
    );
    const plain = entries.filter(({ value }) => value.kind !== 'masked');
    return [...masked, among(selector, plain, formatSubnet)].filter(Boolean);
  };
  const wanted = groupsOf(false);
  return allOf(wanted.length === 0 ? undefined : wanted, ...groupsOf(true));
}
