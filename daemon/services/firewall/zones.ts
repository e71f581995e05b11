/** Which packets belong to a zone, now that the interfaces are known. */
import type { Family } from '../../../protocols/api/ip';
import { BOTH, familiesOf, familiesOfOption, matchAddresses, matchFamily, resolveHosts, subnetsOf } from './addresses';
import type { Zone, Networks } from './model';
import { allOf, matchDevices, NEVER, type Match } from './syntax';
import { isPlainDeviceName, type DevicePattern, type Negatable, type Subnet } from './values';

export interface ResolvedZone extends Zone {
  readonly families: readonly Family[];
  /** The interfaces that it names, or that name it. */
  readonly members: readonly string[];
  readonly devices: readonly Negatable<DevicePattern>[];
  /** Its interfaces' addresses with their prefix lengths, and then its `subnet`s. */
  readonly subnets: readonly Subnet[];
  /** The packets that come from it, or go to it. A rule of one family must say which, since nft refuses a mixture. */
  readonly match: (side: 'from' | 'to', family?: Family) => Match;
}

/** OpenWrt's handlers ask the firewall for their own zone, and give it to the interfaces that they add. */
function membersOf(zone: Zone, networks: Networks): string[] {
  const members = new Set([
    ...zone.network.filter(({ negated }) => !negated).map(({ value }) => value),
    ...[...networks].filter(([, facts]) => facts.zone === zone.name).map(([name]) => name),
  ]);
  const added = [...networks].filter(([, facts]) => facts.zone === undefined && facts.parent !== undefined);
  for (const member of members) for (const [name, { parent }] of added) if (parent === member) members.add(name);
  return [...members];
}

export function resolveZone(zone: Zone, networks: Networks): ResolvedZone {
  const members = membersOf(zone, networks);
  const named = [
    ...members.map((value) => ({ negated: false, value })),
    ...zone.network.filter(({ negated }) => negated),
  ];
  const devices = named
    .flatMap(({ negated, value }) =>
      (networks.get(value)?.devices ?? [])
        .filter(isPlainDeviceName)
        .map((name) => ({ negated, value: { name, wildcard: false } })),
    )
    .concat(zone.device);
  const { entries, families: ofSubnets } = resolveHosts(zone.subnet, networks);
  const families = familiesOf(familiesOfOption(zone.family), ofSubnets);
  // Negated devices alone stand for all others, but not if that is only because an interface has no device yet.
  const isEmpty =
    devices.every(({ negated }) => negated) && entries.length === 0 && (devices.length === 0 || members.length > 0);
  const match = (side: 'from' | 'to', only?: Family): Match => {
    const [selector, field] = side === 'from' ? (['iifname', 'saddr'] as const) : (['oifname', 'daddr'] as const);
    const isSame = families.length === BOTH.length && entries.length === 0;
    return (isSame ? [undefined] : familiesOf(families, only && [only])).flatMap((family) =>
      allOf(
        matchFamily(family),
        isEmpty ? NEVER : matchDevices(selector, devices),
        matchAddresses(field, family, entries),
      ),
    );
  };
  const subnets = [
    ...members.flatMap((name) => subnetsOf(name, networks)),
    ...entries.filter(({ negated }) => !negated).map(({ value }) => value),
  ];
  return { ...zone, families, members, devices, subnets, match };
}
