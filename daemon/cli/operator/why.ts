/** `netifd why`. */

import type { BusTable } from '../../../ipc/bus';
import { printable } from '../../../ipc/printable';
import { numberOf, tablesOf, textOf, textsOf } from '../../../ipc/replies';
import { parseArguments, UsageError } from '../../../ipc/commands/cli';
import { RESULT_HELP, RESULT_OPTIONS, withDaemon } from '../../../ipc/commands/daemon-client';
import {
  formatDuration,
  formatTime,
  paragraphs,
  printResult,
  stateStyle,
  type Paint,
} from '../../../ipc/commands/format';
import { requireInterfaces } from '../../../ipc/commands/names';

const USAGE = `Usage: netifd why [-s SOCKET] [--json] INTERFACE
Explains an interface's state, and that of each interface it waits for. The root cause comes last.

${RESULT_HELP}`;

/** `waiting: the device eth0 has no carrier`. */
export function formatState(entry: BusTable, paint: Paint, suffix = ''): string {
  const [state, reason] = [textOf(entry.state), textOf(entry.reason)];
  return paint(stateStyle(state), printable(state)) + suffix + (reason && `: ${printable(reason)}`);
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [`  ${title}:`, ...lines.map((line) => `    ${line}`)] : [];
}

/** A client that gets no answer says the same thing again and again. */
function withoutRepeats(lines: readonly string[]): string[] {
  const runs: { line: string; count: number }[] = [];
  for (const line of lines) {
    const last = runs.at(-1);
    if (last?.line === line) last.count++;
    else runs.push({ line, count: 1 });
  }
  return runs.map(({ line, count }) => (count > 1 ? `${line} (${count} times)` : line));
}

function formatLink(link: BusTable, paint: Paint): string[] {
  const name = paint('bold', printable(textOf(link.interface)));
  const errors = textsOf(link.errors).filter((error) => error !== link.reason);
  const transitions = tablesOf(link.transitions).map(
    (transition) => `${formatTime(numberOf(transition.time))}  ${formatState(transition, paint)}`,
  );
  return [
    `${name} has been ${formatState(link, paint, ` for ${formatDuration(numberOf(link.seconds))}`)}`,
    ...errors.map((error) => `  ${paint('red', 'error:')} ${printable(error)}`),
    ...(link.retry_in === undefined ? [] : [`  next try in ${formatDuration(Math.ceil(numberOf(link.retry_in)))}`]),
    ...section('last output', withoutRepeats(textsOf(link.output)).map(printable)),
    ...section('latest transitions', transitions),
  ];
}

function formatChain(reply: BusTable, paint: Paint): string[] {
  return paragraphs(tablesOf(reply.chain).map((link) => formatLink(link, paint)));
}

export async function whyCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, { usage: USAGE, options: RESULT_OPTIONS, maxPositionals: 1 });
  const [name] = positionals;
  if (!name) throw new UsageError('which interface?');
  const reply = await withDaemon(values.socket, async (call, daemon) => {
    await requireInterfaces(daemon, [name]);
    return call('netifd', 'why', { interface: name });
  });
  printResult(reply, values.json, formatChain);
  return 0;
}
