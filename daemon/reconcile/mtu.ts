import type { Link } from '../kernel/objects';
import type { Marks } from './link-settings';

/** How a link that the daemon made got its MTU from its parent's. */
export interface Inheritance {
  readonly parentMtu: number;
  /** How much smaller its own is; known once the link has been seen. */
  readonly overhead?: number;
}

/**
 * The kernel derives a link's MTU from its parent's only when it makes the link. To end as a fresh start would,
 * the link is to go "back" to what it would get now, whenever nobody wants a particular MTU.
 */
export function followParentMtu<Record extends Marks & { readonly inheritance?: Inheritance }>(
  record: Record,
  link: Link,
  parent: Link | undefined,
): Record {
  const { inheritance } = record;
  if (inheritance === undefined || parent === undefined) return record;
  // A VLAN may have been lowered along with its parent already.
  const overhead = inheritance.overhead ?? (link.mtu === parent.mtu ? 0 : inheritance.parentMtu - link.mtu);
  const earlier =
    parent.mtu === inheritance.parentMtu ? record.earlier : { ...record.earlier, mtu: parent.mtu - overhead };
  return { ...record, earlier, inheritance: { parentMtu: parent.mtu, overhead } };
}
