import { sameData } from '../../../protocols/api/json';
import type { LinkSpec } from '../../../protocols/api/links';
import type { Link } from '../link';
import { bond } from './bond';
import { bridge } from './bridge';
import type { LinkKind } from './descriptor';
import { dummy } from './dummy';
import { geneve } from './geneve';
import { gre, gre6 } from './gre';
import { ip6tnl, ipip, sit } from './ip-in-ip';
import { ipvlan } from './ipvlan';
import { l2tpeth } from './l2tp';
import { macvlan } from './macvlan';
import { tap } from './tap';
import { veth } from './veth';
import { vlan } from './vlan';
import { vrf } from './vrf';
import { vti, vti6 } from './vti';
import { vxlan } from './vxlan';
import { wireguard } from './wireguard';
import { xfrm } from './xfrm';

type Kind = LinkSpec['kind'];

/** One type of spec may serve several kinds. */
type SpecOf<Name, Spec = LinkSpec> = Spec extends LinkSpec ? (Name extends Spec['kind'] ? Spec : never) : never;

const LINK_KINDS: { readonly [Name in Kind]: LinkKind<SpecOf<Name>> } = {
  bridge,
  vlan,
  macvlan,
  veth,
  bond,
  vrf,
  gre,
  gretap: gre,
  ip6gre: gre6,
  ip6gretap: gre6,
  vxlan,
  wireguard,
  sit,
  ipip,
  ip6tnl,
  vti,
  vti6,
  xfrm,
  l2tpeth,
  dummy,
  tap,
  ipvlan,
  geneve,
};

export function linkKindNamed(kind: string | undefined): LinkKind<LinkSpec> | undefined {
  const known = kind !== undefined && Object.hasOwn(LINK_KINDS, kind);
  // Each descriptor is only ever given specs of its own kind.
  return known ? (LINK_KINDS[kind as Kind] as unknown as LinkKind<LinkSpec>) : undefined;
}

/** A handler in plain JavaScript can name any kind; one that is not known is made without attributes. */
export function linkKind(spec: LinkSpec): LinkKind<LinkSpec> {
  return linkKindNamed(spec.kind) ?? { driver: spec.kind, fixed: [] };
}

export function isOfKind(link: Link, kind: string | undefined): boolean {
  return link.kind === kind || (link.kind === undefined && linkKindNamed(kind)?.anonymous === true);
}

export function changesInPlace(from: LinkSpec, to: LinkSpec): boolean {
  const kind = linkKind(to);
  const members = ['kind', 'parent', ...kind.fixed] as const;
  return members.every((member) => sameData(from[member], to[member])) && kind.needsNewLink?.(from, to) !== true;
}

/** The spec that the link has by the kernel's word, and by `recorded` where the kernel does not say. */
export function actualSpec(link: Link, recorded: LinkSpec | undefined): LinkSpec | undefined {
  // The kernel announces no change of the options of a link that is down.
  if (recorded === undefined || link.options === undefined || !link.up) return recorded;
  const members = Object.entries(link.options) as [keyof LinkSpec, unknown][];
  const differing = members
    .filter(([member, actual]) => actual !== undefined && actual !== recorded[member])
    .filter(([member, actual]) => linkKind(recorded).options?.accepts?.(member, actual, recorded[member]) !== true);
  return { ...recorded, ...Object.fromEntries(differing) };
}

/** Whether a link that another program made can serve as `spec`. */
export function serves(link: Link, spec: LinkSpec, parent: Link | undefined): boolean {
  const wanted = new Map<string, unknown>(Object.entries(spec));
  return (
    isOfKind(link, spec.kind) &&
    (parent === undefined || linkKind(spec).parentAttribute !== undefined || link.parentIndex === parent.index) &&
    Object.entries(link.fixed ?? {}).every(([member, value]) => sameData(wanted.get(member) ?? value, value))
  );
}
