import { sameData } from '../../protocols/api/json';
import type { LinkSpec } from '../../protocols/api/links';
import type { Change } from '../kernel/changes';
import { describeChange } from '../kernel/describe';
import { actualSpec, changesInPlace, serves } from '../kernel/link-kinds';
import {
  isUnmirrored,
  KEEP_ADDR_ON_DOWN,
  linkSetting,
  rankOf,
  withSetting,
  type Setting,
} from '../kernel/link-settings';
import type { Mirror } from '../kernel/mirror';
import { referenceTo, type KernelAddress, type Link, type LinkSettings } from '../kernel/objects';
import { Refusal } from '../kernel/refusal';
import { guestsOf, type Ownership } from './guests';
import { LinkClaims, type WantedLink } from './link-claims';
import { LinkErrors, type LinkErrorHost } from './link-errors';
import { LinkRecords, UNTOUCHED, type LinkRecord } from './link-records';
import { SettingReader, type Difference } from './link-settings';
import { followParentMtu } from './mtu';
import type { Planned } from './plan';

export interface LinkHost extends LinkErrorHost {
  /** Whether the configuration has the daemon make a device of this name. */
  describesLink(name: string): boolean;
  /** Whether there is an interface of this name that is not up, and so may yet ask for the link that it had. */
  isAway(owner: string): boolean;
}

type Ranked = Planned & { readonly rank: number };

/** Before the settings, whose ranks begin at -1. */
const Rank = { removal: -4, creation: -3, spec: -2 } as const;

/** The wanted links, and the changes that bring the kernel in line with them. */
export class LinkTable {
  readonly errors: LinkErrors;
  readonly claims = new LinkClaims((name) => this.dirty.add(name));
  readonly ownership: Ownership;
  private readonly mirror: Mirror;
  private readonly records: LinkRecords;
  private readonly reader: SettingReader;
  /** By the link's index and the subject: what the kernel last took. To find another value there is a loss. */
  private readonly written = new Map<number, Map<string, unknown>>();
  private dirty = new Set<string>();
  /** They wait for another link. */
  private readonly blocked = new Set<string>();
  /** Nobody claims them. They are yet to be restored or removed, or they are kept for their guests. */
  private readonly unwanted = new Set<string>();

  constructor(
    private readonly host: LinkHost,
    holds: (address: KernelAddress) => boolean,
  ) {
    this.mirror = host.kernel.mirror;
    this.errors = new LinkErrors(host, (name) => this.dirty.add(name));
    this.records = new LinkRecords(host.store, this.mirror);
    this.reader = new SettingReader(host.kernel);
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

  claim(...claim: Parameters<LinkClaims['set']>): void {
    this.claims.set(...claim);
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
    for (const waiting of this.blocked) this.dirty.add(waiting);
    this.blocked.clear();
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
    for (const { name, settings } of this.claims.all())
      if (Object.keys(settings).some(isUnmirrored)) this.dirty.add(name);
  }

  /** Whether the link is there, and has all that is wanted of it and that the kernel would give. */
  isReady(name: string): boolean {
    const [link, wanted] = [this.mirror.link(name), this.claims.wanted(name)];
    if (link === undefined || wanted === undefined) return false;
    const record = this.records.of(link) ?? UNTOUCHED;
    if (wanted.spec && !sameData(wanted.spec, record.spec) && !this.errors.has(name, 'spec')) return false;
    return this.reader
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
      this.errors.review(name, () => wanted && planned.push(...this.prepare(name, wanted)));
    }
    // An old link can stand in the way of a new one, as with a VLAN that only changes its name.
    if (planned.some(({ rank }) => rank === Rank.creation)) planned.push(...this.removeUnwanted());
    return planned.sort(byRank);
  }

  /** Restores and removes the links that nobody wants. To be asked once nothing else is left to do. */
  releases(): Planned[] {
    if (this.hasWork) return [];
    const removals = this.removeUnwanted();
    const [restorations, suspensions]: [Ranked[], Ranked[]] = [[], []];
    for (const name of this.unwanted) {
      const link = this.mirror.link(name);
      const record = link && this.records.of(link);
      if (link && record?.made !== undefined) {
        suspensions.push(...this.adjust(link, whileKept({ ...record.applied, ...NO_MASTER }, record)));
        continue;
      }
      this.unwanted.delete(name);
      if (link && record) restorations.push(...this.restore(link, record));
      else this.forget(name);
    }
    return [...suspensions.sort(byRank), ...restorations.sort((a, b) => byRank(b, a)), ...removals];
  }

  private followRenames(names: Iterable<string>): void {
    for (const link of this.records.followRenames(names)) {
      this.dirty.add(link.name);
      // Under its new name nobody wants it, so it would be removed. With guests it becomes another program's instead.
      const { index, earlier, applied } = this.records.of(link) ?? UNTOUCHED;
      if (this.guestsOf(link).length > 0) this.records.save(link.name, { index, earlier, applied });
    }
  }

  private async fetchSettings(names: Iterable<string>): Promise<void> {
    for (const name of names) {
      const link = this.mirror.link(name);
      const settings = this.reader.toFetch(this.claims.wanted(name)?.settings, this.records.named(name));
      if (link && settings.length > 0 && (await this.reader.refresh(link, settings))) this.host.linkChanged(name);
    }
  }

  private prepare(name: string, { spec, settings }: WantedLink): Ranked[] {
    const link = this.mirror.link(name);
    if (link === undefined) return this.create(name, spec);
    const parent = spec?.parent === undefined ? undefined : this.mirror.link(spec.parent);
    let record = this.records.of(link);
    // With its record lost, a link that is as the configuration describes it is taken for the daemon's.
    if (record === undefined && spec && this.records.isLost(name) && serves(link, spec, parent)) {
      record = { ...UNTOUCHED, made: spec.kind };
    }
    // A port that is already in a bridge of the daemon's leaves it like one that the daemon has put there.
    const master = this.mirror.linkAt(link.masterIndex);
    if (master && master.name === settings.master && this.ownership.made(master)) {
      record = { ...UNTOUCHED, ...record, earlier: { ...record?.earlier, master: record?.earlier.master ?? '' } };
    }
    const owner = spec === undefined ? record?.owner : this.protocolOwnerOf(name);
    record = this.records.save(
      name,
      followParentMtu({ ...UNTOUCHED, ...record, index: link.index, owner }, link, parent),
    );
    if (spec === undefined) {
      if (record.made === undefined) return this.adjust(link, settings);
      return this.isKept(link, record)
        ? this.adjust(link, whileKept({ ...record.applied, ...NO_MASTER, ...settings }, record))
        : [this.removal(link)];
    }
    if (!(record.spec ? changesInPlace(record.spec, spec) : serves(link, spec, parent))) {
      if (record.made !== undefined) return [this.removal(link)];
      this.errors.raise(name, 'link', undefined, `${name} is taken by a different link that another program made`);
      return [];
    }
    const planned = this.adjust(link, settings);
    const from = actualSpec(link, record.spec);
    if (sameData(from, spec)) return planned;
    const change: Change = { kind: 'link', action: 'change', link: referenceTo(link), spec, from };
    if (this.backsOff(link, 'spec', spec, change)) return planned;
    return [...planned, ...this.attempt(name, 'spec', spec, Rank.spec, change, () => ({ spec }))];
  }

  private protocolOwnerOf(name: string): string | undefined {
    return this.host.describesLink(name) ? undefined : this.claims.makerOf(name);
  }

  private create(name: string, spec: LinkSpec | undefined): Ranked[] {
    const wasMade = this.records.named(name)?.index !== undefined;
    this.forget(name);
    if (spec === undefined) return [];
    const parent = spec.parent === undefined ? undefined : this.mirror.link(spec.parent);
    if (spec.parent !== undefined && parent === undefined) return this.block(name);
    if (this.errors.backsOff(name, 'link', wasMade, () => `link ${name}`)) return [];
    const change: Change = { kind: 'link', action: 'add', name, spec };
    const planned = this.attempt(name, 'link', spec, Rank.creation, change, () => ({ spec }));
    // Stored before the kernel is told, so that a crash in between leaves nothing unowned.
    const inheritance = parent && { parentMtu: parent.mtu };
    if (planned.length > 0) this.records.save(name, { ...UNTOUCHED, made: spec.kind, inheritance });
    return planned;
  }

  private adjust(link: Link, settings: LinkSettings): Ranked[] {
    return this.reader
      .differences(link, settings, this.records.of(link) ?? UNTOUCHED)
      .flatMap((difference) => this.changeSetting(link, difference, settings.master));
  }

  private changeSetting(link: Link, difference: Difference, master?: string): Ranked[] {
    const { setting, from, to, restoring, unchanged } = difference;
    const { name } = link;
    const { parts, volatile } = linkSetting(setting);
    const record = this.records.named(name) ?? UNTOUCHED;
    const masterIsMissing = setting === 'master' && to !== '' && this.mirror.link(to as string) === undefined;
    if (restoring && (unchanged || masterIsMissing)) {
      this.records.save(name, withoutSetting(record, setting));
      return masterIsMissing ? this.changeSetting(link, { ...difference, to: '', unchanged: from === '' }) : [];
    }
    if (masterIsMissing || (!restoring && this.mustWait(link, setting, master))) return this.block(name);

    const [before, after] = [withSetting({}, setting, from), withSetting({}, setting, to)];
    const change: Change = { kind: 'setting', action: 'change', link: referenceTo(link), from: before, to: after };
    const earlier = withSetting(record.earlier, setting, record.earlier[setting] ?? parts?.none ?? from);
    this.records.save(name, { ...record, earlier });
    if (!restoring && !volatile && this.backsOff(link, setting, to, change)) return [];
    return this.attempt(name, setting, to, rankOf(setting), change, (latest) =>
      restoring ? withoutSetting(latest, setting) : { applied: { ...latest.applied, ...after } },
    );
  }

  /** A VLAN cannot come up before its parent, and a port has no settings before it is attached. */
  private mustWait(link: Link, setting: Setting, master: string | undefined): boolean {
    if (setting === 'up') return link.kind === 'vlan' && this.mirror.linkAt(link.parentIndex)?.up === false;
    if (linkSetting(setting).needsMaster !== true || master === undefined) return false;
    return this.mirror.linkAt(link.masterIndex)?.name !== master;
  }

  private backsOff({ index, name }: Link, subject: string, value: unknown, change: Change): boolean {
    const written = this.written.get(index);
    const wasUndone = sameData(written?.get(subject), value);
    written?.delete(subject);
    return this.errors.backsOff(name, subject, wasUndone, () => describeChange(change));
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
    if (this.errors.isRefused(name, subject, value)) return [];
    const settle: Planned['settle'] = (outcome) => {
      const record = this.records.named(name);
      // A link that is being deleted goes down first, so the daemon may have tried to bring it up.
      const vanished = change.kind === 'setting' && this.mirror.linkAt(change.link.index) === undefined;
      if (!(outcome instanceof Refusal)) {
        this.errors.clear(name, subject);
        if (record !== undefined) this.records.save(name, { ...record, ...note(record) });
        if (record?.index !== undefined) this.noteWritten(record.index, subject, value);
      } else if (!vanished) {
        this.errors.raise(name, subject, value, `the kernel refused ${describeChange(change)}: ${outcome.message}`);
      }
      if (this.isClaimed(name) || !(outcome instanceof Refusal)) this.dirty.add(name);
      this.host.linkChanged(name);
    };
    return [{ change, rank, settle }];
  }

  private noteWritten(index: number, subject: string, value: unknown): void {
    // With a new master, a port's settings are new too.
    if (subject === 'master') this.reader.forget(index);
    this.written.set(index, (this.written.get(index) ?? new Map<string, unknown>()).set(subject, value));
  }

  private guestsOf(link: Link): string[] {
    return guestsOf(link, this.mirror, this.ownership);
  }

  /** A link of the daemon's that nobody needs for now, but that is expected back, stays while it has guests. */
  private isKept(link: Link, { owner }: LinkRecord): boolean {
    const isExpected = owner === undefined ? this.host.describesLink(link.name) : this.host.isAway(owner);
    return isExpected && this.guestsOf(link).length > 0;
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
      this.forget(link.name);
      this.dirty.add(link.name);
    };
    return { change, rank: Rank.removal, settle };
  }

  /** Gives a borrowed link its earlier settings. One with guests stays up, since they would lose their routes. */
  private restore(link: Link, record: LinkRecord): Ranked[] {
    const planned = this.reader
      .differences(link, {}, record)
      .filter(({ setting }) => setting !== 'up' || this.guestsOf(link).length === 0)
      .flatMap((difference) => this.changeSetting(link, difference));
    if (planned.length === 0) this.forget(link.name);
    // The record stays until the kernel has answered, in case the daemon dies first.
    return planned.map((each) => ({ ...each, settle: () => this.forget(link.name) }));
  }

  private forget(name: string): void {
    const index = this.records.named(name)?.index ?? 0;
    this.written.delete(index);
    this.reader.forget(index);
    this.records.delete(name);
  }

  private block(name: string): [] {
    this.blocked.add(name);
    return [];
  }
}

const NO_MASTER: LinkSettings = { master: undefined, port: undefined, vlans: undefined };

/** A protocol's link must carry nothing while its interface is down, so it goes down, with its addresses. */
function whileKept(settings: LinkSettings, { owner }: LinkRecord): LinkSettings {
  return owner === undefined ? settings : { ...settings, [KEEP_ADDR_ON_DOWN]: 1, up: false };
}

function withoutSetting(record: LinkRecord, setting: Setting): LinkRecord {
  const { earlier, applied } = record;
  return {
    ...record,
    earlier: withSetting(earlier, setting, undefined),
    applied: withSetting(applied, setting, undefined),
  };
}

function byRank(a: Ranked, b: Ranked): number {
  return a.rank - b.rank;
}
