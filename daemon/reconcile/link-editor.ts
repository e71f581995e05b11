import { sameData } from '../../protocols/api/json';
import type { Change } from '../kernel/changes';
import { describeChange } from '../kernel/describe';
import { linkSetting, rankOf, withSetting, type Setting } from '../kernel/link-settings';
import type { Mirror } from '../kernel/mirror';
import { referenceTo, type Link, type LinkSettings } from '../kernel/objects';
import { Refusal, Substitution } from '../kernel/refusal';
import { LinkErrors, type LinkErrorHost } from './link-errors';
import { UNTOUCHED, type LinkRecord, type LinkRecords } from './link-records';
import { SettingReader, type Difference } from './link-settings';
import type { Planned } from './plan';

export type Ranked = Planned & { readonly rank: number };

/** Plans single changes to links, and keeps their records and errors in step with the kernel's answers. */
export class LinkEditor {
  readonly errors: LinkErrors;
  readonly reader: SettingReader;
  private readonly mirror: Mirror;
  /** By the link's index and the subject: what the kernel last took. To find another value there is a loss. */
  private readonly written = new Map<number, Map<string, unknown>>();
  /** By the link's index: the wanted settings that it has been seen to have. To write one of those is a repair. */
  private readonly reached = new Map<number, LinkSettings>();
  /** They wait for another link. */
  private readonly blocked = new Set<string>();

  constructor(
    private readonly host: LinkErrorHost,
    private readonly records: LinkRecords,
    private readonly markDirty: (name: string) => void,
  ) {
    this.mirror = host.kernel.mirror;
    this.errors = new LinkErrors(host, markDirty);
    this.reader = new SettingReader(host.kernel);
  }

  /** Plans to give the link these settings and to restore all others, as far as `includes` allows. */
  adjust(link: Link, settings: LinkSettings, includes: (setting: Setting) => boolean = () => true): Ranked[] {
    const record = this.records.of(link) ?? UNTOUCHED;
    const before = this.reached.get(link.index) ?? record.applied;
    let reached = this.reader.resolve(link, settings, record);
    const planned = this.reader.differences(link, settings, record).flatMap((difference) => {
      const { setting, to, restoring } = difference;
      const isRepair = !restoring && linkSetting(setting).volatile !== true && sameData(before[setting], to);
      if (!isRepair) reached = withSetting(reached, setting, undefined);
      if (!includes(setting)) return [];
      return this.changeSetting(link, difference, settings).map((each) => ({ ...each, isRepair }));
    });
    this.reached.set(link.index, reached);
    return planned;
  }

  private changeSetting(link: Link, difference: Difference, wanted: LinkSettings = {}): Ranked[] {
    const { setting, from, to, restoring, unchanged } = difference;
    const { name } = link;
    const { parts, volatile } = linkSetting(setting);
    const record = this.records.named(name) ?? UNTOUCHED;
    const masterIsMissing = setting === 'master' && to !== '' && this.mirror.link(to as string) === undefined;
    if (restoring && (unchanged || masterIsMissing)) {
      this.records.save(name, withoutSetting(record, setting));
      return masterIsMissing ? this.changeSetting(link, { ...difference, to: '', unchanged: from === '' }) : [];
    }
    if (masterIsMissing || (!restoring && this.mustWait(link, setting, wanted))) return this.block(name);

    const [before, after] = [withSetting({}, setting, from), withSetting({}, setting, to)];
    const change: Change = { kind: 'setting', action: 'change', link: referenceTo(link), from: before, to: after };
    const earlier = withSetting(record.earlier, setting, record.earlier[setting] ?? parts?.none ?? from);
    this.records.save(name, { ...record, earlier });
    if (!restoring && !volatile && this.backsOff(link, setting, to, change)) return [];
    return this.attempt(name, setting, to, rankOf(setting), change, (latest) =>
      restoring ? withoutSetting(latest, setting) : { applied: { ...latest.applied, ...after } },
    );
  }

  /** A VLAN cannot come up before its parent, a port has no settings before it is attached, and a PHY none while down. */
  private mustWait(link: Link, setting: Setting, { master, up }: LinkSettings): boolean {
    if (linkSetting(setting).needsUp === true) return up === true && !link.up;
    if (setting === 'up') return link.kind === 'vlan' && this.mirror.linkAt(link.parentIndex)?.up === false;
    if (linkSetting(setting).needsMaster !== true || master === undefined) return false;
    return this.mirror.linkAt(link.masterIndex)?.name !== master;
  }

  /** Whether to hold the change back, because another program keeps undoing it. */
  backsOff({ index, name }: Link, subject: string, value: unknown, change: Change): boolean {
    const written = this.written.get(index);
    const wasUndone = sameData(written?.get(subject), value);
    written?.delete(subject);
    return this.errors.backsOff(name, subject, wasUndone, () => describeChange(change));
  }

  /** Plans a change unless the kernel has refused just that; `note` says what its success adds to the record. */
  attempt(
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
        const message = `the kernel refused ${describeChange(change)}: ${outcome.message}`;
        this.errors.raise(name, subject, value, message, outcome instanceof Substitution);
      }
      this.markDirty(name);
      this.host.linkChanged(name);
    };
    return [{ change, rank, settle }];
  }

  private noteWritten(index: number, subject: string, value: unknown): void {
    // With a new master, a port's settings are new too.
    if (subject === 'master') this.reader.forget(index);
    this.written.set(index, (this.written.get(index) ?? new Map<string, unknown>()).set(subject, value));
  }

  forget(name: string): void {
    const index = this.records.named(name)?.index ?? 0;
    this.written.delete(index);
    this.reached.delete(index);
    this.reader.forget(index);
    this.records.delete(name);
  }

  block(name: string): [] {
    this.blocked.add(name);
    return [];
  }

  unblockAll(): void {
    for (const name of this.blocked) this.markDirty(name);
    this.blocked.clear();
  }
}

function withoutSetting(record: LinkRecord, setting: Setting): LinkRecord {
  const { earlier, applied } = record;
  return {
    ...record,
    earlier: withSetting(earlier, setting, undefined),
    applied: withSetting(applied, setting, undefined),
  };
}
