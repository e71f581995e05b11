import { sameData } from '../../protocols/api/json';
import { ConflictBackoff, conflictError } from './conflict-backoff';
import type { ApplyError, Host } from './plan';

export interface LinkErrorHost extends Host {
  /** Those who use the link should look at it again. */
  linkChanged(name: string): void;
}

interface Entry {
  readonly error: ApplyError;
  /** What was asked for. Another value is worth a try at once. */
  readonly value: unknown;
  /** The same value is never tried again. */
  readonly isFinal: boolean;
  retry: boolean;
  /** It came up again in the latest review of the link. */
  current: boolean;
}

/** With an error about one of these, a link is of no use. */
const VITAL = ['link', 'up'];

/** Why links are not as they are wanted. A subject is `link` for its existence, `spec`, or a setting. */
export class LinkErrors {
  private readonly byLink = new Map<string, Map<string, Entry>>();
  private readonly conflicts = new ConflictBackoff();

  constructor(
    private readonly host: LinkErrorHost,
    private readonly markDirty: (name: string) => void,
  ) {}

  get exist(): boolean {
    return this.byLink.size > 0;
  }

  has(name: string, subject: string): boolean {
    return this.byLink.get(name)?.has(subject) === true;
  }

  /** What makes the link useless, if anything does. */
  blockerOf(name: string): ApplyError | undefined {
    return VITAL.map((subject) => this.byLink.get(name)?.get(subject)).find(Boolean)?.error;
  }

  errorsOf(name: string): ApplyError[] {
    return [...(this.byLink.get(name)?.values() ?? [])].map(({ error }) => error);
  }

  /** Drops the link's errors that do not come up again while `plan` runs. */
  review(name: string, plan: () => unknown): void {
    for (const entry of this.byLink.get(name)?.values() ?? []) entry.current = false;
    plan();
    for (const [subject, { current }] of this.byLink.get(name) ?? []) if (!current) this.clear(name, subject);
  }

  /** Whether the kernel has refused just this, and it is not yet time to ask again. */
  isRefused(name: string, subject: string, value: unknown): boolean {
    const entry = this.byLink.get(name)?.get(subject);
    if (entry === undefined || !sameData(entry.value, value)) return false;
    entry.current = true;
    return !entry.retry;
  }

  /** Whether to hold back because another program keeps undoing the change. `lost` says that it just did. */
  backsOff(name: string, subject: string, lost: boolean, describe: () => string): boolean {
    const key = `${name} ${subject}`;
    if (lost) {
      this.conflicts.noteLoss(key, () => {
        this.markDirty(name);
        this.host.wake();
      });
    }
    if (!this.conflicts.isPaused(key)) return false;
    this.set(name, subject, undefined, conflictError(describe()));
    return true;
  }

  raise(name: string, subject: string, value: unknown, message: string, isFinal = false): void {
    const code = VITAL.includes(subject) ? 'DEVICE_CLAIM_FAILED' : 'SETTING_REFUSED';
    this.set(name, subject, value, { code, message }, isFinal);
  }

  clear(name: string, subject: string): void {
    const entries = this.byLink.get(name);
    if (!entries?.delete(subject)) return;
    if (entries.size === 0) this.byLink.delete(name);
    this.host.linkChanged(name);
  }

  retry(): void {
    for (const [name, entries] of this.byLink) {
      for (const entry of entries.values()) entry.retry = !entry.isFinal;
      this.markDirty(name);
    }
  }

  close(): void {
    this.conflicts.close();
  }

  private set(name: string, subject: string, value: unknown, error: ApplyError, isFinal = false): void {
    const entries = this.byLink.get(name) ?? new Map<string, Entry>();
    const isNew = !sameData(entries.get(subject)?.error, error);
    this.byLink.set(name, entries.set(subject, { error, value, isFinal, retry: false, current: true }));
    if (!isNew) return;
    this.host.warn(error.message);
    this.host.linkChanged(name);
  }
}
