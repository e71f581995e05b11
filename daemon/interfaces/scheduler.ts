/** Runs a task again when something that it has read changes, so an event costs the same in a large configuration. */
import { sameData } from '../../protocols/api/json';

export interface Task {
  readonly name: string;
  run(): void;
}

/** Far more than any chain of interfaces takes. A task that keeps scheduling itself must not hang the others. */
const MAX_RUNS = 1000;

export class Scheduler {
  private readonly watchers = new Map<string, Set<Task>>();
  private readonly watched = new Map<Task, string[]>();
  private readonly due = new Set<Task>();
  private readonly retired = new WeakSet<Task>();
  private current: Task | undefined;

  constructor(
    private readonly wake: () => void,
    private readonly onFault: (task: Task, error: unknown) => void,
  ) {}

  get hasWork(): boolean {
    return this.due.size > 0;
  }

  schedule(task: Task): void {
    if (this.retired.has(task)) return;
    this.due.add(task);
    this.wake();
  }

  /** The task never runs again, whoever schedules it. */
  retire(task: Task): void {
    this.forget(task);
    this.retired.add(task);
    if (this.current === task) this.current = undefined;
  }

  /** Notes that the running task, if there is one, has read what `key` stands for. */
  watch(key: string): void {
    if (this.current === undefined) return;
    const watchers = this.watchers.get(key) ?? new Set();
    if (watchers.has(this.current)) return;
    this.watchers.set(key, watchers.add(this.current));
    this.watched.get(this.current)?.push(key);
  }

  invalidate(key: string): void {
    this.watchers.get(key)?.forEach((task) => this.schedule(task));
  }

  /** Runs tasks until none is due. */
  run(): void {
    const runs = new Map<Task, number>();
    for (const task of this.due) {
      const count = (runs.get(task) ?? 0) + 1;
      runs.set(task, count);
      if (count > MAX_RUNS) {
        this.due.delete(task);
        this.onFault(task, new Error('it does not come to rest, and is left until something else changes'));
        continue;
      }
      this.forget(task);
      this.watched.set(task, []);
      this.current = task;
      try {
        task.run();
      } catch (error) {
        this.onFault(task, error);
      }
      this.current = undefined;
    }
  }

  private forget(task: Task): void {
    this.due.delete(task);
    for (const key of this.watched.get(task) ?? []) {
      const watchers = this.watchers.get(key);
      if (watchers?.delete(task) && watchers.size === 0) this.watchers.delete(key);
    }
    this.watched.delete(task);
  }
}

export interface ReadonlyWatchedMap<T> {
  get(name: string): T | undefined;
  /** The task that calls this runs again at any change to the map. */
  all(): ReadonlyMap<string, T>;
}

/** A map that tells the scheduler of each read and each change. */
export class WatchedMap<T> implements ReadonlyWatchedMap<T> {
  private readonly values = new Map<string, T>();

  constructor(
    private readonly scheduler: Scheduler,
    private readonly key: string,
    private readonly isSame: (a: T | undefined, b: T | undefined) => boolean = sameData,
  ) {}

  get(name: string): T | undefined {
    this.scheduler.watch(`${this.key}:${name}`);
    return this.values.get(name);
  }

  all(): ReadonlyMap<string, T> {
    this.scheduler.watch(this.key);
    return this.values;
  }

  /** An equal value changes nothing, and `undefined` deletes. Returns the old value. */
  set(name: string, value: T | undefined): T | undefined {
    const old = this.values.get(name);
    if (this.isSame(old, value)) return old;
    if (value === undefined) this.values.delete(name);
    else this.values.set(name, value);
    this.scheduler.invalidate(`${this.key}:${name}`);
    this.scheduler.invalidate(this.key);
    return old;
  }

  replace(values: ReadonlyMap<string, T>): void {
    for (const [name, value] of values) this.set(name, value);
    for (const name of this.values.keys()) if (!values.has(name)) this.set(name, undefined);
  }
}
