/** `netifd status`. */

import type { BusTable } from '../bus';
import { parseArguments, printable, wantsColour } from './cli';
import { SOCKET_HELP, SOCKET_OPTION, tablesOf, textOf, textsOf, withDaemon } from './daemon-client';

const USAGE = `Usage: netifd status [-s SOCKET] [--json]
Shows each interface, and why it is not up if it is not.

  --json                  the same for programs
${SOCKET_HELP}`;

const HEADINGS = ['INTERFACE', 'STATE', 'PROTOCOL', 'DEVICE', 'ADDRESSES', 'UPTIME', 'REASON'];
const STATE_COLUMN = HEADINGS.indexOf('STATE');
const ADDRESS_COLUMN = HEADINGS.indexOf('ADDRESSES');
const NOTHING = '-';

const BOLD = 1;
const FAINT = 2;
const RED = 31;
const GREEN = 32;
const YELLOW = 33;
const STATE_STYLES = new Map([
  ['up', GREEN],
  ['down', FAINT],
  ['backing-off', RED],
]);

/** The two largest units: `3d 4h`. */
export function formatDuration(seconds: number): string {
  const whole = Math.floor(seconds);
  const [days, hours, minutes] = [whole / 86400, (whole / 3600) % 24, (whole / 60) % 60].map(Math.floor);
  if (days) return `${days}d ${hours ?? 0}h`;
  if (hours) return `${hours}h ${minutes ?? 0}m`;
  return minutes ? `${minutes}m ${whole % 60}s` : `${whole}s`;
}

/** An interface's row, and one more for each further address. */
function rowsOf(entry: BusTable): string[][] {
  const [address = NOTHING, ...more] = textsOf(entry.addresses);
  const uptime = typeof entry.uptime === 'number' ? formatDuration(entry.uptime) : NOTHING;
  const reason = entry.state === 'up' ? '' : textOf(entry.reason) || textsOf(entry.errors).join('; ');
  const names = [entry.interface, entry.state, entry.proto, entry.device].map((value) => textOf(value) || NOTHING);
  const further = more.map((other) => [...Array<string>(ADDRESS_COLUMN).fill(''), other]);
  return [[...names, address, uptime, reason], ...further].map((row) => row.map(printable));
}

/** Lays out the reply of the method `status` of the object `netifd`. */
export function formatStatus(status: BusTable, colour: boolean): string {
  const paint = (style: number, text: string): string => (colour ? `\x1b[${style}m${text}\x1b[0m` : text);
  const interfaces = tablesOf(status.interfaces);
  const rows = interfaces.flatMap(rowsOf);
  const headings = rows.some((row) => row[HEADINGS.length - 1]) ? HEADINGS : HEADINGS.slice(0, -1);
  const widths = headings.map((heading, column) =>
    rows.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), heading.length),
  );
  const layOut = (row: readonly string[], decorate = (cell: string, _column: number): string => cell): string =>
    row
      .map((cell, column) => decorate(cell, column) + ' '.repeat((widths[column] ?? 0) - cell.length))
      .join('  ')
      .trimEnd();
  const paintState = (cell: string, column: number): string =>
    column === STATE_COLUMN && cell ? paint(STATE_STYLES.get(cell) ?? YELLOW, cell) : cell;

  const table = [paint(BOLD, layOut(headings)), ...rows.map((row) => layOut(row, paintState))];
  const errors = interfaces
    .filter((entry) => entry.state === 'up')
    .flatMap((entry) => textsOf(entry.errors).map((error) => `${textOf(entry.interface)}: ${error}`))
    .map((line) => paint(RED, printable(line)));
  const notices = textsOf(status.notices).map((notice) => paint(YELLOW, printable(notice)));
  const blocks = [rows.length > 0 ? table : ['No interfaces are configured.'], errors, notices];
  return blocks.flatMap((lines) => (lines.length > 0 ? `${lines.join('\n')}\n` : [])).join('\n');
}

export async function statusCommand(args: string[]): Promise<number> {
  const { values } = parseArguments(args, { usage: USAGE, options: { ...SOCKET_OPTION, json: { type: 'boolean' } } });
  const status = await withDaemon(values.socket, (call) => call('netifd', 'status'));
  process.stdout.write(
    values.json ? `${JSON.stringify(status, null, 2)}\n` : formatStatus(status, wantsColour(process.stdout)),
  );
  return 0;
}
