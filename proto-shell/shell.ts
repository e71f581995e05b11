import { accessSync, closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

export type Argv = readonly [string, ...string[]];

const SYSTEM_FOLDERS = ['/usr/local/sbin', '/usr/local/bin', '/usr/sbin', '/usr/bin', '/sbin', '/bin'];
const HEAD_BYTES = 4096;
/** A script with this line runs in the machine's own `sh`. dash takes a fifth less time than BusyBox. */
const ANY_SHELL = /^# netifd: any shell$/m;

/** The daemon's `PATH`, behind `first` and completed with the system's folders and Node's, where npm puts commands. */
export function searchPath(...first: string[]): string {
  const inherited = (process.env.PATH ?? '').split(':').filter((folder) => folder.startsWith('/'));
  return [...new Set([...first, ...inherited, ...SYSTEM_FOLDERS, dirname(process.execPath)])].join(':');
}

export function isExecutable(file: string): boolean {
  try {
    if (statSync(file, { throwIfNoEntry: false })?.isFile() !== true) return false;
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export function findProgram(name: string, path = searchPath()): string | undefined {
  const folder = path.split(':').find((each) => isExecutable(`${each || '.'}/${name}`));
  return folder === undefined ? undefined : join(folder, name);
}

/** A shell for scripts that were written for OpenWrt's `/bin/sh`. dash is not one. */
export function findShell(): Argv {
  const busybox = findProgram('busybox');
  if (busybox !== undefined) return [busybox, 'ash'];
  const bash = findProgram('bash');
  if (bash !== undefined) return [bash];
  throw new Error('no shell to run it with: install the package busybox or bash');
}

/** The start of a file, enough to tell what kind of script it is. */
export function readHead(file: string): string {
  const descriptor = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const head = Buffer.alloc(HEAD_BYTES);
    return head.toString('utf8', 0, readSync(descriptor, head));
  } finally {
    closeSync(descriptor);
  }
}

/** {@link findShell} with the flags of the `#!` line in `head`, if that line asks for `sh` or `ash`. */
export function shellFor(head: string): Argv | undefined {
  const words = /^#!(.*)/.exec(head)?.[1]?.trim().split(/\s+/) ?? [];
  const [interpreter = '', ...flags] = basename(words[0] ?? '') === 'env' ? words.slice(1) : words;
  if (!/^a?sh$/.test(basename(interpreter))) return undefined;
  return ANY_SHELL.test(head) ? ['/bin/sh', ...flags] : [...findShell(), ...flags];
}

/** Shell arguments that hide BusyBox's applets and then run a script, which need not load the library itself. */
export const SCRIPT_PRELUDE = ['-c', '. "$NETIFD_LIB/programs.sh"; . "$0"'] as const;

/** One shell word that stands for exactly `text`. No shell can hold a NUL. */
export function shellQuote(text: string): string {
  return `'${text.replaceAll('\0', '').replaceAll("'", "'\\''")}'`;
}

/** The script that supervises a command. This module and its bundle both lie one folder below the package's root. */
export const KEEPER = join(__dirname, '..', 'proto-shell', 'keeper.sh');
