import type { Paint } from '../../../ipc/commands/format';
import { printable } from '../../../ipc/printable';

/** Stands in a cell that has no value. */
export const NOTHING = '-';

/** Lays out rows in aligned columns under bold headings. `decorate` may colour a cell. */
export function layOutTable(
  headings: readonly string[],
  rows: readonly (readonly string[])[],
  paint: Paint,
  decorate = (cell: string, _column: number): string => cell,
): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths = headings.map((heading, column) =>
    cells.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), heading.length),
  );
  const layOut = (row: readonly string[], style: typeof decorate): string =>
    row
      .map((cell, column) => style(cell, column) + ' '.repeat(Math.max(0, (widths[column] ?? 0) - cell.length)))
      .join('  ')
      .trimEnd();
  return [paint('bold', layOut(headings, String)), ...cells.map((row) => layOut(row, decorate))];
}
