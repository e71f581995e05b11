import type { Link } from '../kernel/objects';
import type { LinkRecord } from './link-records';

/**
 * The kernel derives a link's MTU from its parent's only when it makes the link. To end as a fresh start would,
 * the link's earlier MTU, which it has whenever nobody wants another, becomes what the kernel would give it now.
 */
export function followParentMtu(record: LinkRecord, link: Link, parent: Link | undefined): LinkRecord {
  const { inheritance } = record;
  if (inheritance === undefined || parent === undefined) return record;
  // A VLAN may have been lowered along with its parent already.
  const overhead = inheritance.overhead ?? (link.mtu === parent.mtu ? 0 : inheritance.parentMtu - link.mtu);
  const earlier =
    parent.mtu === inheritance.parentMtu ? record.earlier : { ...record.earlier, mtu: parent.mtu - overhead };
  return { ...record, earlier, inheritance: { parentMtu: parent.mtu, overhead } };
}
