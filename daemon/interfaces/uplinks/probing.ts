/** What a tracked interface's probes depend on outside its own section. */
import { familyOf, hostPrefix, isLinkLocal6, prefixContains, type Prefix } from '../../../protocols/api/ip';
import type { Report } from '../../../protocols/api/report';
import type { LinkReference } from '../../kernel/objects';
import type { Probing } from '../snapshot';
import type { View } from '../view';

const USUAL_PRIORITY = 9000;

/** A provider that only delegates a prefix gives the uplink no address, so one that this machine has in the prefix serves. */
function addressesInPrefixes(view: View, { prefixes = [] }: Report): Prefix[] {
  if (prefixes.length === 0) return [];
  return [...view.assignments.all().keys()]
    .flatMap((name) => view.interfaces.get(name)?.up?.assigned ?? [])
    .filter(({ address, withdrawn }) => withdrawn !== true && prefixes.some((each) => prefixContains(each, address)))
    .map(({ address }) => hostPrefix(address));
}

/** In a family in which the protocol has no address, another program or interface may have put one on the device. */
function addressesOfOthers(view: View, { addresses = [] }: Report, link: LinkReference): Prefix[] {
  const families = addresses.filter(({ address }) => !isLinkLocal6(address)).map(({ address }) => familyOf(address));
  return view
    .addressesOn(link.index)
    .filter(({ address }) => !isLinkLocal6(address) && !families.includes(familyOf(address)))
    .map(({ address, length }) => ({ address, length }));
}

export function observeProbing(view: View, report: Report, link: LinkReference, time: number): Probing {
  const firstRule = view.loaded().config.rules.reduce((first, { priority }) => Math.min(first, priority), Infinity);
  const isDeprecated = ({ preferredUntil = Infinity }): boolean => preferredUntil <= time;
  return {
    priority: Math.max(0, Math.min(USUAL_PRIORITY, firstRule - 1)),
    borrowed: [...addressesInPrefixes(view, report), ...addressesOfOthers(view, report, link)].sort((a, b) =>
      a.address < b.address ? -1 : 1,
    ),
    deprecated: [
      ...(report.addresses ?? []).filter(isDeprecated).map(({ address }) => hostPrefix(address)),
      ...(report.prefixes ?? []).filter(isDeprecated).map(({ address, length }) => ({ address, length })),
    ],
  };
}
