/** Runs the programs that the sandbox is built with. No shell reads their arguments. */
import { spawn, type ChildProcess, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { CommandError } from '../../../ipc/commands/cli';

export type Argv = readonly [string, ...string[]];

/** An ordinary user's PATH lacks the folders of `ip` and its kin. */
export const SEARCH_PATH =
  `/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin:${process.env.PATH ?? ''}`.replace(/:$/, '');

/** Each program with its Debian package. */
const REQUIRED = {
  bash: 'bash',
  busybox: 'busybox',
  findmnt: 'util-linux',
  ip: 'iproute2',
  mount: 'mount',
  ping: 'iputils-ping',
  script: 'bsdutils',
  unshare: 'util-linux',
} as const;

export function isInstalled(program: string): boolean {
  return SEARCH_PATH.split(':').some((folder) => existsSync(join(folder, program)));
}

export function requirePrograms(): void {
  const missing = Object.entries(REQUIRED).filter(([name]) => !isInstalled(name));
  if (missing.length === 0) return;
  const names = missing.map(([name]) => name).join(', ');
  const packages = [...new Set(missing.map(([, debianPackage]) => debianPackage))].join(' ');
  throw new CommandError(`the sandbox needs ${names}; on Debian: apt-get install ${packages}`);
}

async function exitCode(child: ChildProcess): Promise<number> {
  const [code] = (await once(child, 'exit')) as [number | null];
  return code ?? 1;
}

/** Resolves to the exit code. By default the user sees its output. */
export function run([program, ...args]: Argv, stdio: StdioOptions = 'inherit'): Promise<number> {
  return exitCode(spawn(program, args, { stdio }));
}

/** Runs a system program quietly. Resolves to its error message, or to nothing if it succeeded. */
export async function attempt([program, ...args]: Argv): Promise<string | undefined> {
  const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe'], env: { PATH: SEARCH_PATH } });
  const [code, message] = await Promise.all([exitCode(child), text(child.stderr)]);
  return code === 0 ? undefined : message.trim() || `${program} ended with status ${code}`;
}

/** Resolves to what a program prints, whether or not it succeeds. */
export function outputOf([program, ...args]: Argv): Promise<string> {
  return text(spawn(program, args, { stdio: ['ignore', 'pipe', 'ignore'] }).stdout);
}

/** Like {@link attempt}, for a step without which there is no sandbox. */
export async function insist(argv: Argv): Promise<void> {
  const failure = await attempt(argv);
  if (failure !== undefined) throw new CommandError(`${argv.join(' ')}: ${failure}`);
}

/**
 * Starts a program that writes to a log and is out of the reach of Ctrl-C. Resolves to its exit code.
 * The process namespace owns it: it ends with the sandbox at the latest.
 */
export function launch([program, ...args]: Argv, logFile: string): Promise<number> {
  const log = openSync(logFile, 'a');
  const child = spawn(program, args, { stdio: ['ignore', log, log], detached: true });
  closeSync(log);
  return exitCode(child);
}

/** An error that shows the end of a program's log. */
export function failureWithLog(what: string, logFile: string): CommandError {
  const lines = readFileSync(logFile, 'utf8').trimEnd().split('\n').slice(-15);
  return new CommandError([`${what}:`, ...lines].join('\n'));
}
