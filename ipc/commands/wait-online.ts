/** `netifd wait-online`, and the waiting of `ifup --wait`. */

import type { BusTable } from '../bus';
import { printable } from '../printable';
import { tablesOf, textOf } from '../replies';
import { parseArguments, parseSeconds } from './cli';
import { RESULT_HELP, RESULT_OPTIONS, withDaemon, type Call } from './daemon-client';
import { printResult } from './format';
import { requireInterfaces } from './names';

const DEFAULT_SECONDS = 120;

/** How much longer than the wait itself the daemon may take to answer. */
const MARGIN_SECONDS = 30;

const USAGE = `Usage: netifd wait-online [-s SOCKET] [--json] [--timeout=SECONDS] [INTERFACE...]
Waits until the interfaces are up, their IPv6 addresses usable and their probes answered, or says why not and fails.
Without names, it waits for all that start by themselves.

  --timeout=SECONDS       give up after this long; 0 only looks (${DEFAULT_SECONDS})
${RESULT_HELP}`;

export function waitFor(call: Call, names: readonly string[], timeout: number): Promise<BusTable> {
  return call(
    'netifd',
    'wait',
    { interfaces: names.length > 0 ? names : undefined, timeout },
    timeout + MARGIN_SECONDS,
  );
}

/** Says which interfaces are not ready and why, and returns the exit code. */
export function reportDown(command: string, reply: BusTable): number {
  const down = tablesOf(reply.down);
  for (const entry of down) {
    const verdict = entry.up === true ? 'is up, but' : 'is not up:';
    process.stderr.write(`${command}: ${printable(`${textOf(entry.interface)} ${verdict} ${textOf(entry.reason)}`)}\n`);
  }
  return down.length > 0 ? 1 : 0;
}

export async function waitOnlineCommand(args: string[]): Promise<number> {
  const options = { ...RESULT_OPTIONS, timeout: { type: 'string', default: String(DEFAULT_SECONDS) } } as const;
  const { values, positionals: names } = parseArguments(args, { usage: USAGE, options, maxPositionals: Infinity });
  const timeout = parseSeconds('--timeout', values.timeout);
  const reply = await withDaemon(values.socket, async (call, daemon) => {
    await requireInterfaces(daemon, names);
    return waitFor(call, names, timeout);
  });
  printResult(reply, values.json, () => []);
  return reportDown('netifd wait-online', reply);
}
