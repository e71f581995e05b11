/** Gives hardware the name of the section that found it, and its earlier name once no section wants it. */
import type { Change } from '../kernel/changes';
import { describeChange } from '../kernel/describe';
import type { Mirror } from '../kernel/mirror';
import { referenceTo, type Link } from '../kernel/objects';
import { Refusal } from '../kernel/refusal';
import type { Stored } from '../state/schema';
import type { Table } from '../state/store';
import type { LinkErrorHost } from './link-errors';
import type { Planned } from './plan';

type NameRecord = Stored<'link-name'>;

/** What a link was before a section found it. */
export interface LinkOrigin {
  /** Absent if the record of it was lost. */
  readonly name?: string;
  readonly mac?: string;
  /** The name of the section that has it. */
  readonly given?: string;
  /** Why the kernel would not rename it. */
  readonly refusal?: string;
}

export class LinkNames {
  private readonly mirror: Mirror;
  private readonly table: Table<'link-name'>;
  private wanted: ReadonlyMap<number, string> = new Map();
  private readonly refusals = new Map<number, string>();

  constructor(
    private readonly host: LinkErrorHost,
    /** Whether the link is claimed, or is yet to be restored. Its records and sysctls go by its name until then. */
    private readonly isInUse: (name: string) => boolean,
  ) {
    this.mirror = host.kernel.mirror;
    this.table = host.store.table('link-name');
  }

  want(names: ReadonlyMap<number, string>): void {
    this.wanted = names;
  }

  originOf(link: Link): LinkOrigin {
    const record = this.recordOf(link);
    if (record === undefined) {
      return { name: this.table.isDamaged(String(link.index)) ? undefined : link.name, mac: link.mac };
    }
    return { name: record.earlier, mac: record.mac, given: record.given, refusal: this.refusals.get(link.index) };
  }

  /** The links that have an earlier name to get back. */
  renamed(): Link[] {
    return [...this.table.entries()].flatMap(([index, { earlier }]) => {
      const link = this.mirror.linkAt(Number(index));
      return link && this.recordOf(link) && (earlier ?? link.name) !== link.name ? link : [];
    });
  }

  get hasRefusals(): boolean {
    return this.refusals.size > 0;
  }

  retry(): void {
    for (const index of this.refusals.keys()) this.host.linkChanged(this.mirror.linkAt(index)?.name ?? '');
    this.refusals.clear();
  }

  changes(): Planned[] {
    const moves = this.moves().filter(([link]) => !this.isInUse(link.name));
    const direct = moves.filter(([, name]) => this.mirror.link(name) === undefined);
    if (direct.length > 0) return direct.map(([link, name]) => this.rename(link, name));
    // Links that swap their names wait for each other, so one steps aside.
    const [link] = moves.find(([{ name }]) => moves.some(([, target]) => target === name)) ?? [];
    return link === undefined ? [] : [this.rename(link, `rename${link.index}`)];
  }

  /** A link that another program has renamed, or that has only inherited the index, starts afresh. */
  private recordOf({ index, name }: Link): NameRecord | undefined {
    const record = this.table.get(String(index));
    return record?.names.includes(name) === true ? record : undefined;
  }

  /** Brings the records up to date, and returns each link that is to be renamed with its new name. */
  private moves(): [Link, string][] {
    const indexes = new Set([...this.wanted.keys(), ...[...this.table.entries()].map(([index]) => Number(index))]);
    return [...indexes].flatMap((index): [Link, string][] => {
      const [link, given] = [this.mirror.linkAt(index), this.wanted.get(index)];
      if (link === undefined) return this.forget(index);
      if (given === undefined) return this.moveBack(link);
      const isNamed = link.name === given || link.altNames?.includes(given) === true;
      // Until its user lets go, a link may have an address that the daemon gave it.
      if (!isNamed && this.isInUse(link.name)) return [];
      const { name: earlier, mac, given: before } = this.originOf(link);
      if (before !== given) {
        this.table.set(String(index), { earlier, mac, given, names: [link.name] });
        this.refusals.delete(index);
      }
      return isNamed || this.refusals.has(index) ? [] : [[link, given]];
    });
  }

  private moveBack(link: Link): [Link, string][] {
    const earlier = this.recordOf(link)?.earlier ?? link.name;
    if (earlier === link.name || this.refusals.has(link.index)) return this.forget(link.index);
    const holder = this.mirror.link(earlier);
    if (holder === undefined || this.isLeaving(holder)) return [[link, earlier]];
    // The kernel hands a free name such as eth0 to the next device that comes.
    if ([...this.wanted.values()].includes(link.name)) return [[link, `rename${link.index}`]];
    this.host.warn(`${link.name} keeps its name, since another link is now called ${earlier}`);
    return this.forget(link.index);
  }

  private isLeaving(link: Link): boolean {
    const target = this.wanted.get(link.index) ?? this.recordOf(link)?.earlier ?? link.name;
    return target !== link.name && !this.refusals.has(link.index);
  }

  private forget(index: number): [] {
    this.table.delete(String(index));
    this.refusals.delete(index);
    this.host.linkChanged(this.mirror.linkAt(index)?.name ?? '');
    return [];
  }

  private rename(link: Link, name: string): Planned {
    const key = String(link.index);
    const note = (...names: string[]): void => {
      const record = this.table.get(key);
      if (record !== undefined) this.table.set(key, { ...record, names });
    };
    // Stored before the kernel is told, so that the link is known by either name after a crash.
    note(link.name, name);
    const change: Change = { kind: 'name', action: 'change', link: referenceTo(link), name };
    const settle: Planned['settle'] = (outcome) => {
      if (!(outcome instanceof Refusal)) return note(name);
      const message = `the kernel refused ${describeChange(change)}: ${outcome.message}`;
      this.refusals.set(link.index, message);
      if (!this.wanted.has(link.index)) this.host.warn(message);
      this.host.linkChanged(link.name);
    };
    return { change, settle };
  }
}
