/** `netifd plan`. */

import { resolve } from 'node:path';
import { requestChanges } from './changes';
import { parseArguments } from '../../../ipc/commands/cli';
import { RESULT_HELP, RESULT_OPTIONS, withDaemon } from '../../../ipc/commands/daemon-client';

const USAGE = `Usage: netifd plan [-s SOCKET] [--json] [FILE]
Shows what a reload would do, or what it would do if FILE were the configuration. Changes nothing.

${RESULT_HELP}`;

export async function planCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, { usage: USAGE, options: RESULT_OPTIONS, maxPositionals: 1 });
  const [file] = positionals.map((path) => resolve(path));
  await withDaemon(values.socket, (call) => requestChanges(call, 'plan', { file }, values.json));
  return 0;
}
