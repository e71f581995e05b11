/** From the records that some release stored to records that this one can trust. */
import { messageOf } from '../../protocols/api/errors';
import { conform } from '../../protocols/api/shape';
import { TABLES, type Entry, type Migration, type TableName } from './schema';

/** A record that could not be read, or not all of it. */
export interface Loss {
  readonly table: string;
  readonly key: string;
  readonly reason: string;
}

/** Migrates and checks each record. The tables of a later release are left out: they would go stale here. */
export function loadRecords(
  stored: Iterable<Entry>,
  migrations: readonly Migration[],
): { entries: Entry[]; losses: Loss[] } {
  const losses: Loss[] = [];
  const pass = (entries: Entry[], step: Migration): Entry[] =>
    entries.flatMap((entry) => {
      try {
        return step(entry);
      } catch (error) {
        losses.push({ table: entry[0], key: entry[1], reason: messageOf(error) });
        return [];
      }
    });
  const check: Migration = ([table, key, value]) => {
    if (!Object.hasOwn(TABLES, table)) return [];
    const reasons: string[] = [];
    const checked = conform<unknown>(TABLES[table as TableName], value, reasons);
    if (reasons[0] !== undefined) losses.push({ table, key, reason: reasons[0] });
    return [[table, key, checked]];
  };
  return { entries: [...migrations, check].reduce(pass, [...stored]), losses };
}
