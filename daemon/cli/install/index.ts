/** `netifd install` and `netifd uninstall`. */
import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { CommandError, parseArguments, UsageError } from '../../../ipc/commands/cli';
import { printable } from '../../../ipc/printable';
import { systemCauseOf } from '../../../protocols/api/errors';
import { readText } from '../../../protocols/api/files';
import { libraryFiles, locate, systemFiles, USER_FOLDERS, type WantedFile } from './contents';
import { seal } from './seal';
import { Tree } from './tree';

const INSTALL_USAGE = `Usage: netifd install [--root DIR] [--library] [--force]

Puts the shell library and its commands at OpenWrt's paths, and the systemd units, the D-Bus policy
and /etc/init.d/network in place. It enables and starts nothing, and is safe to repeat.

  --root DIR  install below DIR
  --library   only the shell library and its commands
  --force     move other programs' files, and edited ones, out of the way; uninstall moves them back`;

const UNINSTALL_USAGE = `Usage: netifd uninstall [--root DIR]

Removes what netifd install wrote. Your configuration, handlers and scripts stay, and so does a file
that you have edited.

  --root DIR  uninstall from below DIR`;

/** The record of the files and, with a slash at the end, the folders that were made: a later release may install others. */
const RECORD = '/lib/netifd/.installed';
const SAVED = '.before-netifd';
/** The files of the Debian package, which holds all that `install` writes. */
const DPKG_LIST = '/var/lib/dpkg/info/netifd-ts.list';

function say(verb: string, path: string): void {
  process.stdout.write(`${verb} ${printable(path)}\n`);
}

function readRecord(tree: Tree): Set<string> {
  const record = tree.occupant(RECORD);
  return new Set(record.kind === 'ours' ? record.text.split('\n').filter((line) => line.startsWith('/')) : []);
}

/** Turns a failed system call into a message for the user. */
function explained(action: () => number): Promise<number> {
  try {
    return Promise.resolve(action());
  } catch (error) {
    const { code, path } = error as NodeJS.ErrnoException;
    const cause = systemCauseOf(error);
    if (cause === undefined || path === undefined) throw error;
    throw new CommandError(`${path}: ${cause}${code === 'EACCES' ? '; run this as root' : ''}`);
  }
}

function rootOf(option = '/'): string {
  if (option === '') throw new UsageError('--root needs a folder');
  return option;
}

export async function installCommand(args: string[]): Promise<number> {
  const options = { root: { type: 'string' }, library: { type: 'boolean' }, force: { type: 'boolean' } } as const;
  const { values } = parseArguments(args, { usage: INSTALL_USAGE, options });
  return explained(() => {
    mkdirSync(rootOf(values.root), { recursive: true });
    const root = realpathSync(rootOf(values.root));
    const tree = new Tree(root);
    const location = locate(root);
    // npm may have put a command of this very package there.
    const isCommand = (path: string): boolean =>
      tree.exists(path) && tree.resolved(path).startsWith(`${location.packageFolder}/dist/`);
    const isForeign = (path: string): boolean => tree.occupant(path).kind === 'foreign' && !isCommand(path);
    const files = [...libraryFiles(location), ...(values.library ? [] : systemFiles(location))].filter(
      ({ path, yieldsTo = [] }) => !isCommand(path) && !yieldsTo.some(isForeign),
    );
    const isBlocked = ({ path }: WantedFile): boolean =>
      isForeign(path) && (!values.force || tree.exists(path + SAVED));
    const blocked = files.filter(isBlocked).map(({ path }) => tree.shown(path));
    install(
      tree,
      files.filter((file) => !isBlocked(file)),
    );
    if (blocked.length === 0) return 0;
    const advice = values.force ? `a file ending in ${SAVED} is in the way` : '--force moves them aside';
    throw new CommandError([`kept these files, which are edited or not ours (${advice}):`, ...blocked].join('\n  '));
  });
}

function install(tree: Tree, files: readonly WantedFile[]): void {
  const record = readRecord(tree);
  const recorded = record.size;
  const makeFolder = (path: string): void => tree.makeFolder(path).forEach((made) => record.add(`${made}/`));
  makeFolder(dirname(RECORD));
  try {
    USER_FOLDERS.forEach(makeFolder);
    for (const file of files) {
      const { path } = file;
      const occupant = tree.occupant(path);
      record.add(path);
      if (occupant.kind === 'ours' && occupant.text === ('text' in file ? file.text : file.target)) {
        say('unchanged', tree.shown(path));
        continue;
      }
      if (occupant.kind === 'foreign') {
        tree.move(path, path + SAVED);
        say('saved', tree.shown(path + SAVED));
      }
      makeFolder(dirname(path));
      if ('text' in file) tree.write(path, seal(file.text), file.mode);
      else tree.link(path, file.target);
      say('wrote', tree.shown(path));
    }
  } finally {
    if (record.size > recorded) tree.write(RECORD, seal(`${[...record].join('\n')}\n`), 0o644);
  }
}

export async function uninstallCommand(args: string[]): Promise<number> {
  const { values } = parseArguments(args, { usage: UNINSTALL_USAGE, options: { root: { type: 'string' } } });
  if (!existsSync(rootOf(values.root))) throw new CommandError(`${rootOf(values.root)}: no such folder`);
  return explained(() => {
    const root = realpathSync(rootOf(values.root));
    const tree = new Tree(root);
    const record = readRecord(tree);
    const location = locate(root);
    const known = [...libraryFiles(location), ...systemFiles(location)].map(({ path }) => path);
    const packaged = readText(tree.shown(tree.resolved(DPKG_LIST)))?.split('\n') ?? [];
    if (known.some((path) => packaged.includes(tree.resolved(path)))) {
      throw new CommandError('the files belong to the Debian package; remove that: apt remove netifd-ts');
    }
    const files = [...new Set([...record, ...known])].filter((path) => !path.endsWith('/'));
    const removed = files.filter((path) => uninstallFile(tree, path, record.has(path)));
    if (tree.occupant(RECORD).kind === 'ours') tree.remove(RECORD);
    const folders = [...record].filter((path) => path.endsWith('/')).map((path) => path.slice(0, -1));
    for (const folder of folders.sort().reverse()) tree.removeFolderIfEmpty(folder);
    if (removed.length === 0) say('nothing to remove in', root);
    return 0;
  });
}

function uninstallFile(tree: Tree, path: string, wasInstalled: boolean): boolean {
  const { kind } = tree.occupant(path);
  if (kind === 'foreign') {
    if (wasInstalled) say('kept the edited', tree.shown(path));
    return false;
  }
  if (kind === 'ours') {
    tree.remove(path);
    say('removed', tree.shown(path));
  }
  if (tree.exists(path + SAVED)) {
    tree.move(path + SAVED, path);
    say('restored', tree.shown(path));
  }
  return kind === 'ours';
}
