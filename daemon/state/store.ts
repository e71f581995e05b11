/** A change to a table: with a value it sets the key, and without one it deletes it. */
export type Entry = readonly [table: string, key: string, value?: unknown];

export interface Table<T> {
  get(key: string): T | undefined;
  size(): number;
  entries(): Iterable<[string, T]>;
  /** The value must be plain data, and must not be changed afterwards. */
  set(key: string, value: T): void;
  delete(key: string): void;
}

/** What the daemon remembers, as tables of plain data. This one is in memory only; a `Journal` is also on disk. */
export class Store {
  private readonly tables = new Map<string, Map<string, unknown>>();
  private readonly writers: (() => void)[] = [];
  private unsaved: Entry[] = [];

  constructor(entries: Iterable<Entry> = []) {
    for (const [name, key, value] of entries) {
      if (value === undefined) this.rows(name).delete(key);
      else this.rows(name).set(key, value);
    }
  }

  table<T>(name: string): Table<T> {
    const rows = this.rows(name) as Map<string, T>;
    return {
      get: (key) => rows.get(key),
      size: () => rows.size,
      entries: () => [...rows],
      set: (key, value) => {
        rows.set(key, value);
        this.unsaved.push([name, key, value]);
      },
      delete: (key) => {
        if (rows.delete(key)) this.unsaved.push([name, key]);
      },
    };
  }

  /** For rows that are costly to make and change often: `write` sets them only when they are needed. */
  beforeSaving(write: () => void): void {
    this.writers.push(write);
  }

  *entries(): Iterable<Entry> {
    this.collect();
    for (const [name, rows] of this.tables) for (const [key, value] of rows) yield [name, key, value];
  }

  /** Makes all changes so far last, as one. */
  save(): void {
    this.collect();
    this.keep(this.unsaved);
    this.unsaved = [];
  }

  protected keep(_changes: readonly Entry[]): void {
    // Memory is all there is.
  }

  private collect(): void {
    for (const write of this.writers) write();
  }

  private rows(name: string): Map<string, unknown> {
    const rows = this.tables.get(name) ?? new Map<string, unknown>();
    this.tables.set(name, rows);
    return rows;
  }
}
