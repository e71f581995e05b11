/** `netifd history` and `netifd revert`. */

import type { BusTable } from '../../../ipc/bus';
import { parseArguments, UsageError } from '../../../ipc/commands/cli';
import { RESULT_HELP, RESULT_OPTIONS, withDaemon } from '../../../ipc/commands/daemon-client';
import { formatTime, paragraphs, printResult, type Paint } from '../../../ipc/commands/format';
import { printable } from '../../../ipc/printable';
import { numberOf, tablesOf, textOf, textsOf } from '../../../ipc/replies';
import { exitCodeOf, requestChanges } from './changes';
import { layOutTable, NOTHING } from './table';

const HISTORY_USAGE = `Usage: netifd history [-s SOCKET] [--json] [N]
Lists the configurations that have run; the last is the one that runs now.
With N, shows how that one differs from the one before it. Secrets are masked.

${RESULT_HELP}`;

const REVERT_USAGE = `Usage: netifd revert [-s SOCKET] [--json] [N]
Runs configuration N of netifd history again, and puts its file back.
Without N, it undoes a trial at once, or else goes back to the configuration before the present one.

${RESULT_HELP}`;

const HEADINGS = ['N', 'TIME', 'HOW', 'USER', 'CHANGES'];

function parseCommandLine(args: string[], usage: string): { socket: string; json: boolean; number?: number } {
  const { values, positionals } = parseArguments(args, { usage, options: RESULT_OPTIONS, maxPositionals: 1 });
  const [text] = positionals;
  if (text === undefined) return values;
  if (/^\d{1,9}$/.test(text)) return { ...values, number: Number(text) };
  throw new UsageError(`'${text}' is not the number of a configuration`);
}

function rowOf(revision: BusTable): string[] {
  return [
    String(numberOf(revision.number)),
    formatTime(numberOf(revision.time)),
    textOf(revision.via) + (revision.undone === true ? ' (undone)' : ''),
    textOf(revision.user) || NOTHING,
    textsOf(revision.edits).join(', ') || 'changed no option',
  ];
}

function formatRevisions(revisions: readonly BusTable[], paint: Paint): string[] {
  return revisions.length > 0 ? layOutTable(HEADINGS, revisions.map(rowOf), paint) : ['No configuration has run yet.'];
}

function formatDifferences(reply: BusTable, paint: Paint): string[] {
  const colour = (line: string): string =>
    line.startsWith(' ') ? line : paint(line.startsWith('+') ? 'green' : 'red', line);
  const files = tablesOf(reply.files).map(({ name, lines }) => {
    const diff = textsOf(lines).map(printable).map(colour);
    return diff.length === 0 ? [] : [paint('bold', `${printable(textOf(name))}:`), ...diff];
  });
  return paragraphs([formatRevisions([reply], paint), ...files]);
}

export async function historyCommand(args: string[]): Promise<number> {
  const { socket, json, number } = parseCommandLine(args, HISTORY_USAGE);
  const reply = await withDaemon(socket, (call) => call('netifd', 'history', { number }));
  printResult(reply, json, (_, paint) =>
    number === undefined ? formatRevisions(tablesOf(reply.revisions), paint) : formatDifferences(reply, paint),
  );
  return 0;
}

export async function revertCommand(args: string[]): Promise<number> {
  const { socket, json, number } = parseCommandLine(args, REVERT_USAGE);
  const reply = await withDaemon(socket, (call) => requestChanges(call, 'revert', { number }, json));
  const outcome =
    reply.number === undefined ? 'The trial is undone.' : `Configuration ${numberOf(reply.number)} runs again.`;
  if (!json) process.stdout.write(`${outcome}\n`);
  return exitCodeOf(reply);
}
