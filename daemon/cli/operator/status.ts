/** `netifd status`. */

import type { BusTable } from '../../../ipc/bus';
import { printable } from '../../../ipc/printable';
import { tablesOf, textOf, textsOf } from '../../../ipc/replies';
import { parseArguments } from '../../../ipc/commands/cli';
import { RESULT_HELP, RESULT_OPTIONS, withDaemon } from '../../../ipc/commands/daemon-client';
import { formatDuration, paragraphs, printResult, stateStyle, type Paint } from '../../../ipc/commands/format';
import { requireInterfaces } from '../../../ipc/commands/names';
import { layOutTable, NOTHING } from './table';

const USAGE = `Usage: netifd status [-s SOCKET] [--json] [INTERFACE...]
Shows each interface, or those named, and why it is not up if it is not.

${RESULT_HELP}`;

const HEADINGS = ['INTERFACE', 'STATE', 'PROTOCOL', 'DEVICE', 'ADDRESSES', 'UPTIME', 'REASON'];
const STATE_COLUMN = HEADINGS.indexOf('STATE');
const ADDRESS_COLUMN = HEADINGS.indexOf('ADDRESSES');

/** An interface's row, and one more for each further address. */
function rowsOf(entry: BusTable): string[][] {
  const [address = NOTHING, ...more] = textsOf(entry.addresses);
  const uptime = typeof entry.uptime === 'number' ? formatDuration(entry.uptime) : NOTHING;
  const reason = textOf(entry.reason) || (entry.state === 'up' ? '' : textsOf(entry.errors).join('; '));
  const names = [entry.interface, entry.state, entry.proto, entry.device].map((value) => textOf(value) || NOTHING);
  const further = more.map((other) => [...Array<string>(ADDRESS_COLUMN).fill(''), other]);
  return [[...names, address, uptime, reason], ...further];
}

/** Lays out the reply of the method `status` of the object `netifd`. */
function formatStatus(status: BusTable, paint: Paint): string[] {
  const interfaces = tablesOf(status.interfaces);
  const rows = interfaces.flatMap(rowsOf);
  const headings = rows.some((row) => row[HEADINGS.length - 1]) ? HEADINGS : HEADINGS.slice(0, -1);
  const paintState = (cell: string, column: number): string =>
    column === STATE_COLUMN && cell ? paint(stateStyle(cell), cell) : cell;

  const table = layOutTable(headings, rows, paint, paintState);
  const errors = interfaces
    .filter((entry) => entry.state === 'up')
    .flatMap((entry) => textsOf(entry.errors).map((error) => `${textOf(entry.interface)}: ${error}`))
    .map((line) => paint('red', printable(line)));
  const notices = textsOf(status.notices).map((notice) => paint('yellow', printable(notice)));
  const blocks = [rows.length > 0 ? table : ['No interfaces are configured.'], errors, notices];
  return paragraphs(blocks);
}

export async function statusCommand(args: string[]): Promise<number> {
  const syntax = { usage: USAGE, options: RESULT_OPTIONS, maxPositionals: Infinity };
  const { values, positionals: names } = parseArguments(args, syntax);
  const status = await withDaemon(values.socket, async (call, daemon) => {
    await requireInterfaces(daemon, names);
    return call('netifd', 'status');
  });
  const interfaces = tablesOf(status.interfaces).filter(
    (entry) => names.length === 0 || names.includes(textOf(entry.interface)),
  );
  printResult({ ...status, interfaces }, values.json, formatStatus);
  return 0;
}
