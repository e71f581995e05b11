/** `netifd reload`. */

import { exitCodeOf, requestChanges } from './changes';
import { parseArguments } from '../../../ipc/commands/cli';
import { RESULT_HELP, RESULT_OPTIONS, withDaemon } from '../../../ipc/commands/daemon-client';

const USAGE = `Usage: netifd reload [-s SOCKET] [--json]
Applies the configuration with the least change, and shows what was done and what failed.
A file with errors is refused whole.

${RESULT_HELP}`;

export async function reloadCommand(args: string[]): Promise<number> {
  const { values } = parseArguments(args, { usage: USAGE, options: RESULT_OPTIONS });
  return exitCodeOf(await withDaemon(values.socket, (call) => requestChanges(call, 'reload', {}, values.json)));
}
