import { sameData } from '../../protocols/api/json';
import type { LinkSpec } from '../../protocols/api/links';
import type { Change } from '../kernel/changes';
import { describeChange } from '../kernel/describe';
import { actualSpec, changesInPlace, serves } from '../kernel/link-kinds';
import { FETCHED, isUnmirrored, KEEP_ADDR_ON_DOWN } from '../kernel/link-settings';
import type { Mirror } from '../kernel/mirror';
import { referenceTo, type KernelAddress, type Link, type LinkSettings } from '../kernel/objects';
import { guestsOf, type Ownership } from './guests';
import { LinkClaims, type LinkClaim, type WantedLink } from './link-claims';
import { LinkEditor, type Ranked } from './link-editor';
import type { LinkErrors, LinkErrorHost } from './link-errors';
import { LinkRecords, UNTOUCHED, type LinkRecord } from './link-records';
import { followParentMtu } from './mtu';
import type { Planned } from './plan';

export interface LinkHost extends LinkErrorHost {
  /** Whether the configuration has the daemon make a device of this name. */
  describesLink(name: string): boolean;
  /** Whether there is an interface of this name that is not up, and so may yet ask for the link that it had. */
  isAway(owner: string): boolean;
}

/** Before the settings, whose ranks begin at -1. */
const Rank = { removal: -4, creation: -3, spec: -2 } as const;

/** The wanted links, and the changes that bring the kernel in line with them. */
export class LinkTable {
  readonly errors: LinkErrors;
  readonly claims = new LinkClaims((name) => this.dirty.add(name));
  readonly ownership: Ownership;
  private readonly mirror: Mirror;
  private readonly records: LinkRecords;
  private readonly editor: LinkEditor;
  private dirty = new Set<string>();
  /** Nobody claims them. They are yet to be restored or removed, or they are kept for their guests. */
  private readonly unwanted = new Set<string>();

  constructor(
    private readonly host: LinkHost,
    holds: (address: KernelAddress) => boolean,
  ) {
    this.mirror = host.kernel.mirror;
    this.records = new LinkRecords(host.store, this.mirror);
    this.editor = new LinkEditor(host, this.records, (name) => this.dirty.add(name));
    this.errors = this.editor.errors;
    this.ownership = {
      made: (link) => this.records.of(link)?.made !== undefined,
      attached: (link) =>
        (this.records.of(link)?.earlier.master ?? this.claims.wanted(link.name)?.settings.master) !== undefined,
      holds,
    };
    this.markAllDirty();
  }

  markAllDirty(): void {
    for (const [name] of this.records.entries()) this.dirty.add(name);
    for (const { name } of this.claims.all()) this.dirty.add(name);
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

  /** Whether the link is claimed, or is yet to be restored or removed. */
  manages(name: string): boolean {
    return this.isClaimed(name) || this.records.named(name) !== undefined;
  }

  get hasWork(): boolean {
    return this.dirty.size > 0;
  }

  /** The kernel's link of this name has changed. */
  noteEvent(name: string): void {
    if (this.manages(name)) this.dirty.add(name);
    this.editor.unblockAll();
    this.noteLostGuest();
  }

  /** A link that is kept for its guests goes with the last. */
  noteLostGuest(): void {
    for (const name of this.unwanted) this.dirty.add(name);
  }

  /** The links that ride on this one may have to follow. */
  noteNewMtu(name: string): void {
    for (const [child, { spec }] of this.records.entries()) if (spec?.parent === name) this.dirty.add(child);
  }

  /** Reads back the settings whose changes the kernel does not announce. */
  recheck(): void {
    for (const { name, settings } of this.claims.all()) {
      if (Object.keys(settings).some(isUnmirrored)) this.dirty.add(name);
    }
  }

  /** Whether the link is there, and has all that is wanted of it and that the kernel would give. */
  isReady(name: string): boolean {
    const [link, wanted] = [this.mirror.link(name), this.claims.wanted(name)];
    if (link === undefined || wanted === undefined) return false;
    const record = this.records.of(link) ?? UNTOUCHED;
    if (wanted.spec && !sameData(wanted.spec, record.spec) && !this.errors.has(name, 'spec')) return false;
    return this.editor.reader
      .differences(link, wanted.settings, record)
      .every(({ setting, unchanged }) => unchanged || this.errors.has(name, setting));
  }

  /** The next changes towards the wanted links. It takes several rounds to build links upon links. */
  async preparations(): Promise<Planned[]> {
    this.followRenames(this.dirty);
    const { dirty } = this;
    this.dirty = new Set();
    await this.fetchSettings(dirty);
    // The wait may have brought more.
    this.followRenames(new Set([...this.dirty, ...dirty]));
    const planned: Ranked[] = [];
    for (const name of dirty) {
      const wanted = this.claims.wanted(name);
      if (wanted === undefined) this.unwanted.add(name);
      else this.unwanted.delete(name);
      this.errors.review(name, () => planned.push(...(wanted ? this.prepare(name, wanted) : this.suspend(name))));
    }
    // An old link can stand in the way of a new one, as with a VLAN that only changes its name.
    if (planned.some(({ rank }) => rank === Rank.creation)) planned.push(...this.removeUnwanted());
    return planned.sort((a, b) => a.rank - b.rank);
  }

  /** Restores and removes the links that nobody wants. To be asked once nothing else is left to do. */
  releases(): Planned[] {
    if (this.hasWork) return [];
    const removals = this.removeUnwanted();
    const restorations = [...this.unwanted].flatMap((name) => {
      const link = this.mirror.link(name);
      const record = link && this.records.of(link);
      if (record?.made !== undefined) return [];
      this.unwanted.delete(name);
      if (link && record) return this.restore(link);
      this.editor.forget(name);
      return [];
    });
    return [...restorations.sort((a, b) => b.rank - a.rank), ...removals];
  }

  private followRenames(names: Iterable<string>): void {
    for (const link of this.records.followRenames(names)) {
      this.dirty.add(link.name);
      // Under its new name nobody wants it, so it would be removed. With guests it becomes another program's instead.
      const { index, earlier, applied } = this.records.of(link) ?? UNTOUCHED;
      if (this.guestsOf(link).length > 0) this.records.save(link.name, { index, earlier, applied });
    }
  }

  /** Drops from `names` the links that have come in the meantime, and so are unread. Their events mark them again. */
  private async fetchSettings(names: Set<string>): Promise<void> {
    const absent: string[] = [];
    for (const name of names) {
      const [link, wanted, record] = [this.mirror.link(name), this.claims.wanted(name), this.records.named(name)];
      const settings = FETCHED.filter((each) => (wanted?.settings[each] ?? record?.earlier[each]) !== undefined);
      if (settings.length === 0) continue;
      if (link === undefined) absent.push(name);
      else if (await this.editor.reader.refresh(link, settings)) this.host.linkChanged(name);
    }
    for (const name of absent) if (this.mirror.link(name) !== undefined) names.delete(name);
  }

  private prepare(name: string, wanted: WantedLink): Ranked[] {
    const { spec, settings } = wanted;
    const link = this.mirror.link(name);
    if (link === undefined) return this.create(name, spec);
    const parent = spec?.parent === undefined ? undefined : this.mirror.link(spec.parent);
    const record = this.records.save(name, followParentMtu(this.recordFor(link, wanted, parent), link, parent));
    if (spec === undefined) {
      if (record.made === undefined) return this.editor.adjust(link, settings);
      return this.isKept(link, record) ? this.suspend(name, settings) : [this.removal(link)];
    }
    if (!(record.spec ? changesInPlace(record.spec, spec) : serves(link, spec, parent))) {
      if (record.made !== undefined) return [this.removal(link)];
      this.errors.raise(name, 'link', undefined, `${name} is taken by a different link that another program made`);
      return [];
    }
    const planned = this.editor.adjust(link, settings);
    const from = actualSpec(link, record.spec);
    if (sameData(from, spec)) return planned;
    const change: Change = { kind: 'link', action: 'change', link: referenceTo(link), spec, from };
    if (this.editor.backsOff(link, 'spec', spec, change)) return planned;
    return [...planned, ...this.editor.attempt(name, 'spec', spec, Rank.spec, change, () => ({ spec }))];
  }

  private recordFor(link: Link, { spec, settings }: WantedLink, parent: Link | undefined): LinkRecord {
    // With its record lost, a link that is as the configuration describes it is taken for the daemon's.
    const isOrphan = spec !== undefined && this.records.isLost(link.name) && serves(link, spec, parent);
    const record = this.records.of(link) ?? { ...UNTOUCHED, made: isOrphan ? spec.kind : undefined };
    // A port that is already in a bridge of the daemon's leaves it like one that the daemon has put there.
    // One that is shut out for want of authentication is never put back.
    const master = this.mirror.linkAt(link.masterIndex);
    const isOwnPort =
      master !== undefined &&
      (settings.master === '' || (master.name === settings.master && this.ownership.made(master)));
    return {
      ...record,
      index: link.index,
      owner: spec === undefined ? record.owner : this.protocolOwnerOf(link.name),
      earlier: isOwnPort ? { ...record.earlier, master: record.earlier.master ?? '' } : record.earlier,
    };
  }

  private protocolOwnerOf(name: string): string | undefined {
    return this.host.describesLink(name) ? undefined : this.claims.makerOf(name);
  }

  private create(name: string, spec: LinkSpec | undefined): Ranked[] {
    const wasMade = this.records.named(name)?.index !== undefined;
    this.editor.forget(name);
    if (spec === undefined) return [];
    const parent = spec.parent === undefined ? undefined : this.mirror.link(spec.parent);
    if (spec.parent !== undefined && parent === undefined) return this.editor.block(name);
    if (this.errors.backsOff(name, 'link', wasMade, () => `link ${name}`)) return [];
    const change: Change = { kind: 'link', action: 'add', name, spec };
    const planned = this.editor.attempt(name, 'link', spec, Rank.creation, change, () => ({ spec }));
    // Stored before the kernel is told, so that a crash in between leaves nothing unowned.
    const inheritance = parent && { parentMtu: parent.mtu };
    if (planned.length > 0) this.records.save(name, { ...UNTOUCHED, made: spec.kind, inheritance });
    return planned.map((each) => ({ ...each, isRepair: wasMade }));
  }

  private guestsOf(link: Link): string[] {
    return guestsOf(link, this.mirror, this.ownership);
  }

  /** A link of the daemon's that nobody needs for now, but that is expected back, stays while it has guests. */
  private isKept(link: Link, { owner }: LinkRecord): boolean {
    const isExpected = owner === undefined ? this.host.describesLink(link.name) : this.mayAskAgain(owner);
    return isExpected && this.guestsOf(link).length > 0;
  }

  private mayAskAgain(owner: string): boolean {
    const asksForAnother = this.claims.namesOf(owner).some((name) => this.protocolOwnerOf(name) === owner);
    return this.host.isAway(owner) && !asksForAnother;
  }

  /**
   * A link that is kept leaves the daemon's masters, and keeps its other settings for its guests. A protocol's link must
   * carry nothing while its interface is down, so it goes down too, without losing its addresses.
   */
  private suspend(name: string, claimed: LinkSettings = {}): Ranked[] {
    const link = this.mirror.link(name);
    const record = link && this.records.of(link);
    if (link === undefined || record?.made === undefined || !this.isKept(link, record)) return [];
    const down = record.owner !== undefined && { [KEEP_ADDR_ON_DOWN]: 1, up: false };
    const settings = { master: undefined, port: undefined, vlans: undefined, ...claimed, ...down };
    return this.editor.adjust(link, settings, (setting) => setting in settings);
  }

  private removeUnwanted(): Ranked[] {
    return [...this.unwanted].flatMap((name) => {
      const link = this.mirror.link(name);
      const record = link && this.records.of(link);
      if (link === undefined || record?.made === undefined || this.isKept(link, record)) return [];
      this.unwanted.delete(name);
      return this.removal(link);
    });
  }

  /** If the kernel refuses, the link counts as another program's from then on. */
  private removal(link: Link): Ranked {
    const [made, guests] = [this.records.of(link)?.made, this.guestsOf(link)];
    const change: Change = { kind: 'link', action: 'remove', link: referenceTo(link), made, guests };
    const settle: Planned['settle'] = (outcome) => {
      if (outcome === 'done' && guests.length > 0) this.host.warn(`removed ${describeChange(change)}`);
      this.editor.forget(link.name);
      this.dirty.add(link.name);
    };
    return { change, rank: Rank.removal, settle };
  }

  /** Gives a borrowed link its earlier settings. One with guests stays up, since they would lose their routes. */
  private restore(link: Link): Ranked[] {
    const planned = this.editor.adjust(link, {}, (setting) => setting !== 'up' || this.guestsOf(link).length === 0);
    if (planned.length === 0) this.editor.forget(link.name);
    // The record stays until the kernel has answered, in case the daemon dies first.
    return planned.map((each) => ({ ...each, settle: () => this.editor.forget(link.name) }));
  }
}
