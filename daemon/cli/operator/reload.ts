/** `netifd reload`. */

import { exitCodeOf, FORCE_HELP, FORCE_OPTION, requestChanges } from './changes';
import { parseArguments } from '../../../ipc/commands/cli';
import { RESULT_HELP, RESULT_OPTIONS, withDaemon } from '../../../ipc/commands/daemon-client';

const USAGE = `Usage: netifd reload [-s SOCKET] [--json] [--force]
Applies the configuration with the least change, and shows what was done and what failed.
A file with errors is refused whole.

${FORCE_HELP}
${RESULT_HELP}`;

export async function reloadCommand(args: string[]): Promise<number> {
  const options = { ...RESULT_OPTIONS, ...FORCE_OPTION };
  const { socket, json, force } = parseArguments(args, { usage: USAGE, options }).values;
  return exitCodeOf(await withDaemon(socket, (call) => requestChanges(call, 'reload', { force }, json)));
}
