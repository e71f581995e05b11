import { sameData } from '../../protocols/api/json';
import { FIGHT_CODE, fightMessage, Fights } from './fights';
import type { ApplyError } from './plan';

export interface TroubleHost {
  wake(): void;
  complain(message: string, owner?: string): void;
  /** Those who use the link should look at it again. */
  linkChanged(name: string): void;
}

interface Trouble {
  readonly shortfall: ApplyError;
  /** What was asked for. Another value is worth a try at once. */
  readonly value: unknown;
  retry: boolean;
  /** It came up again in the latest look at the link. */
  current: boolean;
}

/** With trouble about one of these, a link is of no use. */
const VITAL = ['link', 'up'];

/** Why links are not as they are wanted. A subject is `link` for its existence, `spec`, or a setting. */
export class LinkTroubles {
  private readonly byLink = new Map<string, Map<string, Trouble>>();
  private readonly fights = new Fights();

  constructor(
    private readonly host: TroubleHost,
    private readonly lookAgain: (name: string) => void,
  ) {}

  get exist(): boolean {
    return this.byLink.size > 0;
  }

  has(name: string, subject: string): boolean {
    return this.byLink.get(name)?.has(subject) === true;
  }

  /** What makes the link useless, if anything does. */
  obstacleOf(name: string): ApplyError | undefined {
    return VITAL.map((subject) => this.byLink.get(name)?.get(subject)).find(Boolean)?.shortfall;
  }

  errorsOf(name: string): ApplyError[] {
    return [...(this.byLink.get(name)?.values() ?? [])].map(({ shortfall }) => shortfall);
  }

  /** Drops the link's troubles that do not come up again while `look` runs. */
  reconsider(name: string, look: () => unknown): void {
    for (const trouble of this.byLink.get(name)?.values() ?? []) trouble.current = false;
    look();
    for (const [subject, { current }] of this.byLink.get(name) ?? []) if (!current) this.lift(name, subject);
  }

  /** Whether the kernel has refused just this, and it is not yet time to ask again. */
  stands(name: string, subject: string, value: unknown): boolean {
    const trouble = this.byLink.get(name)?.get(subject);
    if (trouble === undefined || !sameData(trouble.value, value)) return false;
    trouble.current = true;
    return !trouble.retry;
  }

  /** Whether to hold back because another program keeps undoing it. `lost` says that it just did. */
  pausesFor(name: string, subject: string, lost: boolean, description: string): boolean {
    const key = `${name} ${subject}`;
    if (lost) {
      this.fights.lose(key, () => {
        this.lookAgain(name);
        this.host.wake();
      });
    }
    if (!this.fights.isPaused(key)) return false;
    this.raise(name, subject, undefined, fightMessage(description), FIGHT_CODE);
    return true;
  }

  raise(name: string, subject: string, value: unknown, message: string, code?: string): void {
    const troubles = this.byLink.get(name) ?? new Map<string, Trouble>();
    const shortfall = { code: code ?? (VITAL.includes(subject) ? 'DEVICE_CLAIM_FAILED' : 'SETTING_REFUSED'), message };
    const isNews = !sameData(troubles.get(subject)?.shortfall, shortfall);
    this.byLink.set(name, troubles.set(subject, { shortfall, value, retry: false, current: true }));
    if (!isNews) return;
    this.host.complain(message);
    this.host.linkChanged(name);
  }

  lift(name: string, subject: string): void {
    const troubles = this.byLink.get(name);
    if (!troubles?.delete(subject)) return;
    if (troubles.size === 0) this.byLink.delete(name);
    this.host.linkChanged(name);
  }

  retry(): void {
    for (const [name, troubles] of this.byLink) {
      for (const trouble of troubles.values()) trouble.retry = true;
      this.lookAgain(name);
    }
  }

  close(): void {
    this.fights.close();
  }
}
