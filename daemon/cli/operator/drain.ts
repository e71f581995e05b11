/** `netifd drain` and `netifd undrain`. */
import { parseArguments, UsageError, type Command } from '../../../ipc/commands/cli';
import { RESULT_HELP, RESULT_OPTIONS, withDaemon } from '../../../ipc/commands/daemon-client';
import { printResult } from '../../../ipc/commands/format';
import { printable } from '../../../ipc/printable';
import { textOf } from '../../../ipc/replies';

function command(method: 'drain' | 'undrain', summary: string): Command {
  const usage = `Usage: netifd ${method} [-s SOCKET] [--json] INTERFACE\n${summary}\n\n${RESULT_HELP}`;
  return async (args) => {
    const { values, positionals } = parseArguments(args, { usage, options: RESULT_OPTIONS, maxPositionals: 1 });
    const [name] = positionals;
    if (!name) throw new UsageError('which interface?');
    const reply = await withDaemon(values.socket, (call) => call('netifd', method, { interface: name }));
    printResult(reply, values.json, ({ warning }) => (warning ? [printable(textOf(warning))] : []));
    return 0;
  };
}

export const drainCommand = command(
  'drain',
  'Makes an interface offline, as a failed check does: it stays up, and traffic takes the other uplinks.',
);
export const undrainCommand = command('undrain', 'Ends netifd drain.');
