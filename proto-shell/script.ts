/** Runs a handler's file once, as the leader of a process group of its own. */
import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Command } from '../protocols/api/contract';
import { parseStatLine, signalGroup, type ProcessIdentity } from './process/processes';
import { libraryVariables, type LibraryPaths } from './run-links';
import {
  findProgram,
  findShell,
  isExecutable,
  readHead,
  SCRIPT_PRELUDE,
  searchPath,
  shellFor,
  type Argv,
} from './shell';
import { spawnDetached, type Child, type Launch } from './process/spawn';

/** Where a handler finds the library and the daemon. */
export interface ScriptContext extends LibraryPaths {
  /** A copy of `process.env`, which is slow to read, for those who start many scripts. */
  readonly inherited?: Launch['env'];
}

export interface Script extends Child {
  readonly identity: ProcessIdentity | undefined;
  signalGroup(signal: NodeJS.Signals): void;
}

function environment(paths: LibraryPaths): Record<string, string> & { PATH: string } {
  const variables = libraryVariables(paths);
  return { PATH: searchPath(join(variables.NETIFD_LIB, 'bin')), ...variables };
}

/** Returns the command line that runs `file`. Text without a `#!` line is taken to be shell. */
function commandFor(file: string): Argv {
  const name = `./${basename(file)}`;
  const head = readHead(file);
  if (!head.startsWith('#!')) return head.startsWith('\x7fELF') ? [name] : [...findShell(), name];
  const shell = shellFor(head);
  const [, interpreter] = /^#![\t ]*(\/\S+)/.exec(head) ?? [];
  // The kernel would only say that there is no such file.
  if (shell === undefined && interpreter !== undefined && !existsSync(interpreter)) {
    throw new Error(`its interpreter ${interpreter} is missing`);
  }
  return shell === undefined ? [name] : [...shell, name];
}

/** Starts a script, or throws. The daemon does not wait for it before it exits. */
export function startScript(
  file: string,
  args: readonly string[],
  context: ScriptContext,
  { stdio, env }: Pick<Launch, 'stdio'> & Partial<Pick<Launch, 'env'>>,
): Script {
  const child = spawnDetached([...commandFor(file), ...args], {
    cwd: dirname(file),
    env: { ...(context.inherited ?? process.env), ...environment(context), ...env },
    stdio,
  });
  const identity = parseStatLine(child.statLine);
  return {
    ...child,
    identity,
    signalGroup(signal) {
      if (identity !== undefined) signalGroup(identity, signal);
    },
  };
}

/** Completes a handler's command with the handler's folder and environment, and with ash if it is a `/bin/sh` script. */
export function prepareCommand(file: string, context: ScriptContext, command: Command): Command {
  const cwd = dirname(file);
  const env = { ...environment(context), ...command.env };
  const [program = '', ...args] = command.argv;
  const path = program.includes('/') ? resolve(cwd, program) : findProgram(program, env.PATH);
  const shell = path !== undefined && isExecutable(path) ? shellFor(readHead(path)) : undefined;
  const start = path === undefined || shell === undefined ? [program] : [...shell, ...SCRIPT_PRELUDE, path];
  return { argv: [...start, ...args], env, cwd };
}
