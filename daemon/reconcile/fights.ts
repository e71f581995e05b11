import { now } from '../../protocols/api/report';
import { Timer, backoff } from '../../protocols/api/timer';

const FREE_RESTORATIONS = 5;
const FIRST_PAUSE = 0.25;
const LONGEST_PAUSE = 30;
/** Seconds without a loss after which a fight is over. */
const PEACE = 60;

export const FIGHT_CODE = 'CONTESTED';

export function fightMessage(subject: string): string {
  return `another program keeps undoing ${subject}; it is restored after a pause`;
}

interface Fight {
  readonly losses: number;
  readonly latest: number;
  /** While it pauses. */
  resume?: { readonly at: number; readonly action: () => void };
}

/** Slows down the restoring of what another program keeps undoing. */
export class Fights {
  private readonly fights = new Map<string, Fight>();
  private readonly alarm = new Timer(() => this.review());
  private nextReview = Infinity;

  /** Notes a loss. If it is one too many, `key` is paused, and `resume` is called when the pause is over. */
  lose(key: string, resume: () => void): void {
    if (this.isPaused(key)) return;
    const latest = now();
    const losses = (this.fights.get(key)?.losses ?? 0) + 1;
    const pause = losses > FREE_RESTORATIONS && backoff(losses - FREE_RESTORATIONS, FIRST_PAUSE, LONGEST_PAUSE);
    this.fights.set(key, { losses, latest, resume: pause ? { at: latest + pause, action: resume } : undefined });
    this.reviewAt(latest + (pause || PEACE));
  }

  isPaused(key: string): boolean {
    return this.fights.size > 0 && this.fights.get(key)?.resume !== undefined;
  }

  paused(): string[] {
    return [...this.fights].filter(([, { resume }]) => resume !== undefined).map(([key]) => key);
  }

  close(): void {
    this.alarm.clear();
  }

  private reviewAt(time: number): void {
    if (time >= this.nextReview) return;
    this.nextReview = time;
    this.alarm.set(time - now());
  }

  private review(): void {
    const time = now();
    let next = Infinity;
    for (const [key, fight] of this.fights) {
      const { resume } = fight;
      if (resume !== undefined && resume.at <= time) {
        fight.resume = undefined;
        resume.action();
      }
      const due = fight.resume?.at ?? fight.latest + PEACE;
      if (due <= time) this.fights.delete(key);
      else next = Math.min(next, due);
    }
    this.nextReview = Infinity;
    this.reviewAt(next);
  }
}
