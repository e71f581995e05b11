/** `netifd plan`. */

import { requestChanges } from './changes';
import { readInput, upload } from './input';
import { parseArguments } from '../../../ipc/commands/cli';
import { RESULT_HELP, RESULT_OPTIONS, withDaemon } from '../../../ipc/commands/daemon-client';

const USAGE = `Usage: netifd plan [-s SOCKET] [--json] [FILE]
Shows what a reload would do, or what it would do if FILE were the configuration. Changes nothing.
FILE may be a pipe, or - for standard input. Exits with 1 if the reload would be refused.

${RESULT_HELP}`;

export async function planCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, { usage: USAGE, options: RESULT_OPTIONS, maxPositionals: 1 });
  const input = positionals[0] === undefined ? undefined : await readInput(positionals[0]);
  const reply = await withDaemon(values.socket, async (call) =>
    requestChanges(call, 'plan', await upload(call, input), values.json),
  );
  return reply.refusal === undefined ? 0 : 1;
}
