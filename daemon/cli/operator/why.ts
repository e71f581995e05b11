/** `netifd why`. */

import type { BusTable } from '../../../ipc/bus';
import { printable } from '../../../ipc/printable';
import { numberOf, tablesOf, textOf, textsOf } from '../../../ipc/replies';
import { parseArguments } from '../../../ipc/commands/cli';
import { RESULT_HELP, RESULT_OPTIONS, withDaemon } from '../../../ipc/commands/daemon-client';
import {
  formatDuration,
  formatTime,
  paragraphs,
  printResult,
  stateStyle,
  type Paint,
} from '../../../ipc/commands/format';

const USAGE = `Usage: netifd why [-s SOCKET] [--json] [INTERFACE | DEVICE]
Explains an interface's state, and that of each interface it waits for. The root cause comes last.
For a device it explains the interfaces that use it, and without a name all that are not in order.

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

function formatHost({ address, silent, error, loss, rtt }: BusTable): string {
  const name = textOf(address);
  if (error !== undefined) return `${name} cannot be asked: ${textOf(error)}`;
  if (silent !== undefined) return `${name} has not answered for ${formatDuration(numberOf(silent))}`;
  return rtt === undefined
    ? `${name} has not been asked`
    : `${name} answers in ${numberOf(rtt)} ms, with ${numberOf(loss)}% loss`;
}

function formatProbes({ tracking }: BusTable): string[] {
  const [{ hosts, rounds_to_go: rounds } = {}] = tablesOf([tracking ?? {}]);
  const lines = tablesOf(hosts).map(formatHost).map(printable);
  return rounds === undefined ? lines : [...lines, `good rounds until it is online again: ${numberOf(rounds)}`];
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
    ...section('probes', formatProbes(link)),
    ...section('last output', withoutRepeats(textsOf(link.output)).map(printable)),
    ...section('latest transitions', transitions),
  ];
}

/** `eth1 is up, without a carrier, and a port of br-lan.` */
function formatDevice(device: BusTable, paint: Paint): string[] {
  const state = device.up !== true ? 'is down' : device.carrier === true ? 'is up' : 'is up, without a carrier';
  const master = textOf(device.master) && `, and a port of ${textOf(device.master)}`;
  const users = textsOf(device.interfaces).join(', ') || 'no interface';
  const facts = device.present === true ? state + master : 'does not exist';
  return [paint('bold', printable(textOf(device.name))) + printable(` ${facts}; it is used by ${users}`)];
}

function formatReply(reply: BusTable, paint: Paint): string[] {
  const devices = tablesOf([reply.device ?? null]).map((device) => formatDevice(device, paint));
  const blocks = [...devices, ...tablesOf(reply.chain).map((link) => formatLink(link, paint))];
  return blocks.length > 0 ? paragraphs(blocks) : ['No interface is down or has an error.'];
}

export async function whyCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, { usage: USAGE, options: RESULT_OPTIONS, maxPositionals: 1 });
  const reply = await withDaemon(values.socket, (call) => call('netifd', 'why', { interface: positionals[0] }));
  printResult(reply, values.json, formatReply);
  return 0;
}
