import type { Storable } from '../../protocols/api/shape';
import type { Entry, Stored, TableName } from './schema';

export interface Table<Name extends TableName> {
  get(key: string): Stored<Name> | undefined;
  size(): number;
  entries(): Iterable<[string, Stored<Name>]>;
  /** The value must not be changed afterwards. One with a member that the schema lacks does not compile. */
  set<Value extends Stored<Name>>(key: string, value: Storable<Value, Stored<Name>>): void;
  delete(key: string): void;
  /** Whether an earlier daemon may have stored more under this key than could be read. */
  isDamaged(key: string): boolean;
}

/** What the daemon remembers, as tables of plain data. This one is in memory only; a `StateFile` is also on disk. */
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

  table<Name extends TableName>(name: Name): Table<Name> {
    const rows = this.rows(name) as Map<string, Stored<Name>>;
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
      isDamaged: (key) => this.isDamaged(name, key),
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

  /** Persists all changes since the last save, as one. */
  save(): void {
    this.collect();
    this.persist(this.unsaved);
    this.unsaved = [];
  }

  protected persist(_changes: readonly Entry[]): void {
    // This store has no disk.
  }

  protected isDamaged(_table: TableName, _key: string): boolean {
    return false;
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
