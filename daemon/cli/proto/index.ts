/** `netifd proto`: the tools for those who write protocol handlers. */
import { parseArguments, UsageError, type Command } from '../../../ipc/commands/cli';
import { closest } from '../../../ipc/suggest';
import { listCommand, showCommand } from './describe';
import { newCommand } from './scaffold';
import { testCommand } from './test';

const USAGE = `Usage: netifd proto COMMAND [ARGUMENT...]
Tools for writing protocol handlers. Each command has its own --help.

  list                         the protocols that this machine has
  show NAME|FILE               a protocol's options, with their types and defaults
  new NAME [--typescript]      write a small working handler
  test FILE [OPTION=VALUE...]  run a handler in the sandbox, through setup, renew and teardown`;

const COMMANDS: ReadonlyMap<string, Command> = new Map([
  ['list', listCommand],
  ['show', showCommand],
  ['new', newCommand],
  ['test', testCommand],
]);

export async function protoCommand([name = '', ...args]: string[]): Promise<number> {
  const command = COMMANDS.get(name);
  if (command !== undefined) return command(args);
  if (name.startsWith('-')) parseArguments([name], { usage: USAGE, options: {} });
  const meant = closest(name, COMMANDS.keys());
  const advice = meant === undefined ? `choose from ${[...COMMANDS.keys()].join(', ')}` : `did you mean ${meant}?`;
  throw new UsageError(`${name === '' ? 'proto needs a command' : `unknown command 'proto ${name}'`}; ${advice}`);
}
