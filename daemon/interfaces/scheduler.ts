/** What can change under those who work out what is wanted. */
export type Topic =
  | `link:${string}`
  | `interface:${string}`
  /** The addresses or routes of any interface. */
  | 'routing'
  | `shares:${string}`;

/** Says that the result depends on a topic. */
export type Look = (topic: Topic) => void;

/** Works out its part of what is wanted. It runs again when a topic that it looked at changes. */
export interface Evaluator {
  readonly name: string;
  evaluate(look: Look): void;
}

/** Far more than any chain of interfaces takes. One that keeps calling for itself must not hang the others. */
const MAX_TURNS = 1000;

/** Runs only those evaluators that a change concerns, so an event costs the same in a large configuration. */
export class Scheduler {
  private readonly watchers = new Map<Topic, Set<Evaluator>>();
  private readonly watched = new Map<Evaluator, readonly Topic[]>();
  private readonly due = new Set<Evaluator>();

  constructor(
    private readonly wake: () => void,
    private readonly onFault: (evaluator: Evaluator, error: unknown) => void,
  ) {}

  get hasWork(): boolean {
    return this.due.size > 0;
  }

  schedule(evaluator: Evaluator): void {
    this.due.add(evaluator);
    this.wake();
  }

  /** What was scheduled for it so far has been dealt with. */
  unschedule(evaluator: Evaluator): void {
    this.due.delete(evaluator);
  }

  touch(topic: Topic): void {
    this.watchers.get(topic)?.forEach((evaluator) => this.schedule(evaluator));
  }

  /** Runs evaluators until none is due. */
  run(): void {
    const turns = new Map<Evaluator, number>();
    for (const evaluator of this.due) {
      this.due.delete(evaluator);
      const turn = (turns.get(evaluator) ?? 0) + 1;
      turns.set(evaluator, turn);
      if (turn > MAX_TURNS) {
        this.onFault(evaluator, new Error('it does not come to rest, and is left until something else changes'));
        continue;
      }
      this.unwatch(evaluator);
      const topics: Topic[] = [];
      try {
        evaluator.evaluate((topic) => {
          const watchers = this.watchers.get(topic) ?? new Set();
          if (!watchers.has(evaluator)) topics.push(topic);
          this.watchers.set(topic, watchers.add(evaluator));
        });
      } catch (error) {
        this.onFault(evaluator, error);
      }
      if (topics.length > 0) this.watched.set(evaluator, topics);
    }
  }

  private unwatch(evaluator: Evaluator): void {
    for (const topic of this.watched.get(evaluator) ?? []) {
      const watchers = this.watchers.get(topic);
      if (watchers?.delete(evaluator) && watchers.size === 0) this.watchers.delete(topic);
    }
    this.watched.delete(evaluator);
  }
}
