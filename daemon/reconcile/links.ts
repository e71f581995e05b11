import { isLinkLocal6 } from '../../protocols/api/ip';
import { sameData } from '../../protocols/api/json';
import type { LinkSpec } from '../../protocols/api/links';
import { Refusal, type Change } from '../kernel/changes';
import { describeChange } from '../kernel/describe';
import type { Kernel } from '../kernel/kernel';
import { changesInPlace, isOfKind, serves } from '../kernel/link-kinds';
import type { Link, LinkSettings } from '../kernel/objects';
import type { Store, Table } from '../state/store';
import { LinkClaims, type LinkClaim, type WantedLink } from './link-claims';
import { differences, IPV6_MTU, rankOf, withSetting, type Difference, type Marks } from './link-settings';
import { LinkTroubles, type TroubleHost } from './link-troubles';
import { followParentMtu, type Inheritance } from './mtu';
import type { Planned } from './plan';

/** What the daemon has done to a link, so that it can be undone. */
interface LinkRecord extends Marks {
  /** Absent while it is being made. */
  readonly index?: number;
  /** The kind that the daemon made it as; absent for one that it only borrows. */
  readonly made?: string;
  /** Absent unless it is known that the link has all of it. */
  readonly spec?: LinkSpec;
  readonly inheritance?: Inheritance;
}

export interface LinkHost extends TroubleHost {
  readonly kernel: Kernel;
  readonly store: Store;
}

type Ranked = Planned & { readonly rank: number };

const UNMARKED: Marks = { earlier: {}, applied: {} };
const Rank = { removal: -4, creation: -3, respecification: -2 } as const;

/** The wanted links, and the changes that bring the kernel in line with them. */
export class LinkTable {
  readonly troubles: LinkTroubles;
  private readonly claims = new LinkClaims((name) => this.dirty.add(name));
  private readonly records: Table<'link'>;
  private dirty = new Set<string>();
  /** They wait for another link. */
  private readonly blocked = new Set<string>();
  private readonly unwanted = new Set<string>();

  constructor(private readonly host: LinkHost) {
    this.troubles = new LinkTroubles(host, (name) => this.dirty.add(name));
    this.records = host.store.table('link');
    for (const [name] of this.records.entries()) this.dirty.add(name);
  }

  claim(owner: string, claims: readonly LinkClaim[]): void {
    this.claims.set(owner, claims);
  }

  namesClaimedBy(owner: string): readonly string[] {
    return this.claims.namesOf(owner);
  }

  ownersOf(name: string): readonly string[] {
    return this.claims.ownersOf(name);
  }

  isClaimed(name: string): boolean {
    return this.claims.wanted(name) !== undefined;
  }

  get hasWork(): boolean {
    return this.dirty.size > 0;
  }

  /** The kernel's link of this name has changed. */
  noteEvent(name: string): void {
    if (this.isClaimed(name) || this.records.get(name) !== undefined) this.dirty.add(name);
    for (const waiting of this.blocked) this.dirty.add(waiting);
    this.blocked.clear();
  }

  /** The links that ride on this one may have to follow. */
  noteNewMtu(name: string): void {
    for (const [child, { spec }] of this.records.entries()) if (spec?.parent === name) this.dirty.add(child);
  }

  /** Whether the link is there, and has all that is wanted of it and that the kernel would give. */
  isReady(name: string): boolean {
    const [link, wanted] = [this.host.kernel.mirror.link(name), this.claims.wanted(name)];
    if (link === undefined || wanted === undefined) return false;
    const record = this.recordOf(name, link);
    if (wanted.spec && !sameData(wanted.spec, record?.spec) && !this.troubles.has(name, 'spec')) return false;
    return differences(this.host.kernel, link, wanted.settings, record ?? UNMARKED).every(
      ({ setting, from, to }) => sameData(from, to) || this.troubles.has(name, setting),
    );
  }

  /** The next changes towards the wanted links. It takes several rounds to build links upon links. */
  preparations(): Planned[] {
    const { dirty } = this;
    this.dirty = new Set();
    const planned: Ranked[] = [];
    for (const name of dirty) {
      const wanted = this.claims.wanted(name);
      if (wanted === undefined) this.unwanted.add(name);
      else this.unwanted.delete(name);
      this.troubles.reconsider(name, () => wanted && planned.push(...this.shape(name, wanted)));
    }
    // An old link can stand in the way of a new one, as with a VLAN that only changes its name.
    if (planned.some(({ rank }) => rank === Rank.creation)) planned.push(...this.removeUnwanted());
    return planned.sort((a, b) => a.rank - b.rank);
  }

  /** Gives back and removes the links that nobody wants, once nothing else is left to do. */
  releases(): Planned[] {
    const removals = this.removeUnwanted();
    const restorations = [...this.unwanted].flatMap((name) => this.giveBack(name));
    this.unwanted.clear();
    return [...restorations.sort((a, b) => b.rank - a.rank), ...removals];
  }

  private shape(name: string, { spec, settings }: WantedLink): Ranked[] {
    const { mirror } = this.host.kernel;
    const link = mirror.link(name);
    if (link === undefined) return this.create(name, spec);
    const parent = spec?.parent === undefined ? undefined : mirror.link(spec.parent);
    let record = this.recordOf(name, link);
    // With its record lost, a link that is as the configuration describes it is taken for the daemon's.
    if (record === undefined && spec && this.records.isDamaged(name) && serves(link, spec, parent)) {
      record = { ...UNMARKED, made: spec.kind };
    }
    record = this.save(name, followParentMtu({ ...UNMARKED, ...record, index: link.index }, link, parent));
    const fits = spec !== undefined && (record.spec ? changesInPlace(record.spec, spec) : serves(link, spec, parent));
    if (record.made !== undefined && !fits) return [this.removal(link)];
    if (spec !== undefined && !fits) {
      const message = `${name} is taken by a different link that another program made`;
      this.troubles.raise(name, 'link', undefined, message);
      return [];
    }
    const planned = differences(this.host.kernel, link, settings, record).flatMap((each) => this.adjust(link, each));
    if (spec === undefined || sameData(record.spec, spec)) return planned;
    const change: Change = { kind: 'link', action: 'change', link: referenceTo(link), spec, from: record.spec };
    return [...planned, ...this.attempt(name, 'spec', spec, Rank.respecification, change, () => ({ spec }))];
  }

  private create(name: string, spec: LinkSpec | undefined): Ranked[] {
    const wasMade = this.records.get(name)?.index !== undefined;
    this.records.delete(name);
    if (spec === undefined) return [];
    const parent = spec.parent === undefined ? undefined : this.host.kernel.mirror.link(spec.parent);
    if (spec.parent !== undefined && parent === undefined) return this.block(name);
    if (this.troubles.pausesFor(name, 'link', wasMade, `link ${name}`)) return [];
    const change: Change = { kind: 'link', action: 'add', name, spec };
    const planned = this.attempt(name, 'link', spec, Rank.creation, change, () => ({ spec }));
    // Noted before the kernel is told, so that a crash in between leaves nothing unowned.
    if (planned.length > 0)
      this.save(name, { ...UNMARKED, made: spec.kind, inheritance: parent && { parentMtu: parent.mtu } });
    return planned;
  }

  private adjust(link: Link, { setting, from, to, restoring }: Difference): Ranked[] {
    const { name } = link;
    const { mirror } = this.host.kernel;
    const record = this.records.get(name) ?? UNMARKED;
    const forget = (marks: Marks): Marks => ({
      earlier: withSetting(marks.earlier, setting, undefined),
      applied: withSetting(marks.applied, setting, undefined),
    });
    const masterIsMissing = setting === 'master' && to !== '' && mirror.link(to as string) === undefined;
    if (restoring && (sameData(from, to) || masterIsMissing)) {
      this.save(name, { ...record, ...forget(record) });
      return masterIsMissing ? this.adjust(link, { setting, from, to: '', restoring }) : [];
    }
    if (masterIsMissing || this.mustWait(link, setting, restoring)) return this.block(name);

    const [before, after] = [withSetting({}, setting, from), withSetting({}, setting, to)];
    const change: Change = { kind: 'setting', action: 'change', link: referenceTo(link), from: before, to: after };
    const isMirrored = setting !== 'port' && setting !== 'vlans';
    // Until the kernel has answered, only it knows what the setting is.
    this.save(name, {
      ...record,
      earlier: withSetting(record.earlier, setting, record.earlier[setting] ?? from),
      applied: isMirrored ? withSetting(record.applied, setting, undefined) : record.applied,
    });
    const wasUndone = isMirrored && setting !== IPV6_MTU && sameData(record.applied[setting], to);
    if (!restoring && this.troubles.pausesFor(name, setting, wasUndone, describeChange(change))) return [];
    const lostWithMaster: LinkSettings = setting === 'master' ? { port: undefined, vlans: undefined } : {};
    return this.attempt(name, setting, to, rankOf(setting), change, (marks) => {
      const { earlier, applied } = restoring ? forget(marks) : { ...marks, applied: { ...marks.applied, ...after } };
      return { earlier, applied: { ...applied, ...lostWithMaster } };
    });
  }

  /** A VLAN cannot come up before its parent, and a port has no settings before it is attached. */
  private mustWait(link: Link, setting: string, restoring: boolean): boolean {
    const { mirror } = this.host.kernel;
    if (restoring) return false;
    if (setting === 'up') return link.kind === 'vlan' && mirror.linkAt(link.parentIndex)?.up === false;
    if (setting !== 'port' && setting !== 'vlans') return false;
    const master = this.claims.wanted(link.name)?.settings.master;
    return master !== undefined && mirror.linkAt(link.masterIndex)?.name !== master;
  }

  /** Plans a change unless the kernel has refused just that; `note` says what its success adds to the record. */
  private attempt(
    name: string,
    subject: string,
    value: unknown,
    rank: number,
    change: Change,
    note: (record: LinkRecord) => Partial<LinkRecord>,
  ): Ranked[] {
    if (this.troubles.stands(name, subject, value)) return [];
    const settle: Planned['settle'] = (outcome) => {
      const record = this.records.get(name);
      // A link that is being deleted goes down first, so the daemon may have tried to bring it up.
      const vanished = change.kind === 'setting' && this.host.kernel.mirror.linkAt(change.link.index) === undefined;
      if (!(outcome instanceof Refusal)) {
        this.troubles.lift(name, subject);
        if (record !== undefined) this.save(name, { ...record, ...note(record) });
      } else if (!vanished) {
        this.troubles.raise(name, subject, value, `the kernel refused ${describeChange(change)}: ${outcome.message}`);
      }
      if (this.isClaimed(name)) this.dirty.add(name);
      this.host.linkChanged(name);
    };
    return [{ change, rank, settle }];
  }

  private removeUnwanted(): Ranked[] {
    return [...this.unwanted].flatMap((name) => {
      const link = this.host.kernel.mirror.link(name);
      if (link === undefined || this.recordOf(name, link)?.made === undefined) return [];
      this.unwanted.delete(name);
      return this.removal(link);
    });
  }

  /** If the kernel refuses, the link counts as another program's from then on. */
  private removal(link: Link): Ranked {
    const made = this.records.get(link.name)?.made;
    const change: Change = { kind: 'link', action: 'remove', link: referenceTo(link), made };
    const settle = (): void => {
      this.records.delete(link.name);
      this.dirty.add(link.name);
    };
    return { change, rank: Rank.removal, settle };
  }

  private giveBack(name: string): Ranked[] {
    const link = this.host.kernel.mirror.link(name);
    const record = link && this.recordOf(name, link);
    const planned = (link && record ? differences(this.host.kernel, link, {}, record) : [])
      .filter(({ setting }) => !(setting === 'up' && link && this.carriesForeignAddress(link)))
      .flatMap((difference) => (link ? this.adjust(link, difference) : []));
    if (planned.length === 0) this.records.delete(name);
    // The record stays until the kernel has answered, in case the daemon dies first.
    return planned.map((each) => ({ ...each, settle: () => this.records.delete(name) }));
  }

  /** Taking the link down would cost another program its routes. The kernel's own addresses do not count. */
  private carriesForeignAddress({ index }: Link): boolean {
    return this.host.kernel.mirror
      .addressesOn(index)
      .filter(({ address }) => !isLinkLocal6(address) && address !== '::1' && address !== '127.0.0.1')
      .some(({ address, validUntil }) => validUntil === undefined || !address.includes(':'));
  }

  /** The record under the link's name, if it is about this very link. */
  private recordOf(name: string, link: Link): LinkRecord | undefined {
    const record = this.records.get(name);
    const isThisLink = record?.index === undefined ? isOfKind(link, record?.made) : record.index === link.index;
    return isThisLink ? record : undefined;
  }

  private save(name: string, record: LinkRecord): LinkRecord {
    if (!sameData(this.records.get(name), record)) this.records.set(name, record);
    return record;
  }

  private block(name: string): [] {
    this.blocked.add(name);
    return [];
  }
}

function referenceTo({ index, name }: Link): { index: number; name: string } {
  return { index, name };
}
