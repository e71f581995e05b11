/** Runs a handler's file once, as the leader of a process group of its own. */
import { spawn } from 'node:child_process';
import type { ChildProcess, StdioOptions } from 'node:child_process';
import { basename, dirname, join, resolve } from 'node:path';
import type { Command } from '../protocols/contract';
import { exitStatus, parseStatLine, signalGroup, statLine } from './processes';
import { findProgram, findShell, isExecutable, readHead, searchPath, throughShell } from './shell';

/** Where a handler finds the library and the daemon. */
export interface Surroundings {
  readonly libraryDirectory: string;
  readonly runDirectory: string;
}

export interface Script {
  readonly process: ChildProcess;
  /** Its line from /proc, which identifies it to a later daemon. */
  readonly statLine: string;
  /** Its exit status. Rejects if it cannot be started. */
  readonly ended: Promise<number>;
  signalGroup(signal: NodeJS.Signals): void;
}

function environment({ libraryDirectory, runDirectory }: Surroundings): Record<string, string> & { PATH: string } {
  return {
    PATH: searchPath(join(libraryDirectory, 'bin')),
    NETIFD_LIB: libraryDirectory,
    NETIFD_RUN_DIR: runDirectory,
  };
}

/** A script keeps no process alive: the daemon can stop at any time. */
export function startScript(
  file: string,
  args: readonly string[],
  surroundings: Surroundings,
  { stdio, env }: { readonly stdio: StdioOptions; readonly env?: Readonly<Record<string, string | undefined>> },
): Script {
  const name = `./${basename(file)}`;
  const head = readHead(file);
  const [program, ...flags] = head.startsWith('#!') ? (throughShell(name, head) ?? [name]) : [...findShell(), name];
  const child = spawn(program, [...flags, ...args], {
    cwd: dirname(file),
    env: { ...process.env, ...environment(surroundings), ...env },
    detached: true,
    stdio,
  });
  child.unref();
  const line = child.pid === undefined ? '' : (statLine(child.pid) ?? '');
  const identity = parseStatLine(line);
  return {
    process: child,
    statLine: line,
    ended: new Promise((fulfil, reject) => {
      child.on('error', reject).on('exit', (code, signal) => fulfil(exitStatus(code, signal)));
    }),
    signalGroup(signal) {
      if (identity !== undefined) signalGroup(identity, signal);
    },
  };
}

/** Gives a command of the handler in `file` the handler's folder and environment, and a shell fit for OpenWrt's scripts. */
export function prepareCommand(file: string, surroundings: Surroundings, command: Command): Command {
  const cwd = dirname(file);
  const env = { ...environment(surroundings), ...command.env };
  const [program = '', ...args] = command.argv;
  const path = program.includes('/') ? resolve(cwd, program) : findProgram(program, env.PATH);
  const shell = path !== undefined && isExecutable(path) ? throughShell(path, readHead(path)) : undefined;
  return { argv: [...(shell ?? [program]), ...args], env, cwd };
}
