/** `netifd monitor`. */

import type { BusTable } from '../../../ipc/bus';
import { printable } from '../../../ipc/printable';
import { numberOf, textOf } from '../../../ipc/replies';
import { CommandError, parseArguments, wantsColour } from '../../../ipc/commands/cli';
import { RESULT_OPTIONS, SOCKET_HELP, subscribeToDaemon, withDaemon } from '../../../ipc/commands/daemon-client';
import { formatTime, painter, type Paint } from '../../../ipc/commands/format';
import { requireInterfaces } from '../../../ipc/commands/names';
import { formatState } from './why';

const USAGE = `Usage: netifd monitor [-s SOCKET] [--json] [INTERFACE...]
Prints each change of state as it happens, of all interfaces or of those named.

  --json                  one JSON object on each line
${SOCKET_HELP}`;

function formatTransition(transition: BusTable, paint: Paint): string {
  const name = paint('bold', printable(textOf(transition.interface)));
  return `${formatTime(numberOf(transition.time))}  ${name} ${formatState(transition, paint)}`;
}

export async function monitorCommand(args: string[]): Promise<number> {
  const syntax = { usage: USAGE, options: RESULT_OPTIONS, maxPositionals: Infinity };
  const { values, positionals: names } = parseArguments(args, syntax);
  const paint = painter(wantsColour(process.stdout));
  return withDaemon(values.socket, async (_call, daemon) => {
    await requireInterfaces(daemon, names);
    const { gone } = await subscribeToDaemon(daemon, (type, message) => {
      if (type !== 'transition' || (names.length > 0 && !names.includes(textOf(message.interface)))) return;
      process.stdout.write(`${values.json ? JSON.stringify(message) : formatTransition(message, paint)}\n`);
    });
    await gone;
    throw new CommandError('netifd has left the bus');
  });
}
