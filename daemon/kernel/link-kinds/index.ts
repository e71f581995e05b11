import { sameData } from '../../../protocols/json';
import type { LinkSpec } from '../../../protocols/links';
import type { Link } from '../objects';
import { bridge } from './bridge';
import type { LinkKind } from './descriptor';

type Kind = LinkSpec['kind'];

const LINK_KINDS: { readonly [Name in Kind]?: LinkKind<Extract<LinkSpec, { kind: Name }>> } = { bridge };

export function linkKindNamed(kind: string | undefined): LinkKind<LinkSpec> | undefined {
  const known = kind !== undefined && Object.hasOwn(LINK_KINDS, kind);
  // Each descriptor is only ever given specs of its own kind.
  return known ? (LINK_KINDS[kind as Kind] as unknown as LinkKind<LinkSpec>) : undefined;
}

/** A handler in plain JavaScript can name any kind; one that is not known is made without attributes. */
export function linkKind(spec: LinkSpec): LinkKind<LinkSpec> {
  return linkKindNamed(spec.kind) ?? { driver: spec.kind, fixed: [] };
}

export function changesInPlace(from: LinkSpec, to: LinkSpec): boolean {
  const kind = linkKind(to);
  const members = ['kind', 'parent', ...kind.fixed] as const;
  return members.every((member) => sameData(from[member], to[member])) && kind.needsNewLink?.(from, to) !== true;
}

/** Whether a link that another program made can serve as `spec`. */
export function serves(link: Link, spec: LinkSpec, parent: Link | undefined): boolean {
  const wanted = new Map<string, unknown>(Object.entries(spec));
  return (
    link.kind === spec.kind &&
    (parent === undefined || linkKind(spec).parentInData === true || link.parentIndex === parent.index) &&
    Object.entries(link.fixed ?? {}).every(([member, value]) => sameData(wanted.get(member) ?? value, value))
  );
}
