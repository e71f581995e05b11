import { sameData } from '../../protocols/api/json';
import type { LinkSpec } from '../../protocols/api/links';
import { isOfKind } from '../kernel/link-kinds';
import type { Mirror } from '../kernel/mirror';
import type { Link, LinkSettings } from '../kernel/objects';
import type { Store, Table } from '../state/store';

/** What the daemon has done to a link, so that it can be undone. */
export interface LinkRecord {
  /** The link's identity. Absent while it is being made. */
  readonly index?: number;
  /** The kind that the daemon made it as; absent for one that it only borrows. */
  readonly made?: string;
  /** The interface whose protocol asked for it; absent for a device of the configuration. */
  readonly owner?: string;
  /** Absent unless it is known that the link has all of it. */
  readonly spec?: LinkSpec;
  /** For a link that the daemon made on a parent: the parent's MTU, and how much smaller the link's own is. */
  readonly inheritance?: { readonly parentMtu: number; readonly overhead?: number };
  /** What each setting was before the daemon first changed it. */
  readonly earlier: LinkSettings;
  /** What the daemon last set each to. It says which settings are the daemon's, never what the kernel has. */
  readonly applied: LinkSettings;
}

export const UNTOUCHED: LinkRecord = { earlier: {}, applied: {} };

/** The records of links. Each is filed under its link's name, and belongs to the link with its index. */
export class LinkRecords {
  private readonly table: Table<'link'>;

  constructor(
    store: Store,
    private readonly mirror: Mirror,
  ) {
    this.table = store.table('link');
  }

  entries(): Iterable<[string, LinkRecord]> {
    return this.table.entries();
  }

  named(name: string): LinkRecord | undefined {
    return this.table.get(name);
  }

  of(link: Link): LinkRecord | undefined {
    const record = this.table.get(link.name);
    const isThisLink = record?.index === undefined ? isOfKind(link, record?.made) : record.index === link.index;
    return isThisLink ? record : undefined;
  }

  /** Whether an earlier daemon may have had a record that cannot be read. */
  isLost(name: string): boolean {
    return this.table.isDamaged(name);
  }

  save(name: string, record: LinkRecord): LinkRecord {
    if (!sameData(this.table.get(name), record)) this.table.set(name, record);
    return record;
  }

  delete(name: string): void {
    this.table.delete(name);
  }

  /** Files these records under the names that their links have now. Returns the links that were renamed. */
  followRenames(names: Iterable<string>): Link[] {
    const moves = [...names].flatMap((name) => {
      const record = this.table.get(name);
      const link = this.mirror.linkAt(record?.index ?? 0);
      if (record === undefined || link === undefined || link.name === name) return [];
      // A link that comes from another namespace keeps its index, if that has become free.
      return record.made === undefined || isOfKind(link, record.made) ? { name, record, link } : [];
    });
    // Two links may have swapped their names.
    for (const { name } of moves) this.table.delete(name);
    for (const { link, record } of moves) this.table.set(link.name, record);
    return moves.map(({ link }) => link);
  }
}
