/** The command line of `uci`. */
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { defaultStagingFolder } from './staging';

export const USAGE = `Usage: uci [OPTION...] COMMAND [ARGUMENT...]

Reads and edits the files in /etc/config. Changes are staged until they are committed.

Commands:
  show [CONFIG[.SECTION[.OPTION]]]       print settings, one on a line
  get CONFIG.SECTION[.OPTION]            print a value, or the type of a section
  set CONFIG.SECTION[.OPTION]=VALUE      set a value, or make a section of the type VALUE
  add CONFIG TYPE                        make an anonymous section, and print its name
  add_list CONFIG.SECTION.OPTION=ITEM    append to a list
  del_list CONFIG.SECTION.OPTION=ITEM    remove from a list
  delete CONFIG.SECTION[.OPTION[=N]]     remove a section, an option or its item N
  rename CONFIG.SECTION[.OPTION]=NAME    give another name
  reorder CONFIG.SECTION=POSITION        move a section; the first position is 0
  changes [CONFIG]                       print the staged changes
  revert CONFIG[.SECTION[.OPTION]]       drop staged changes
  commit [CONFIG]                        write the staged changes, keeping comments and layout
  export [CONFIG]                        print in the form of a file
  import [CONFIG]                        replace files with the input
  batch                                  run the commands in the input, one on a line

A SECTION is a name or @TYPE[INDEX]; the index -1 is the last.

Options:
  -c DIR    the folder of the files (default /etc/config)
  -C DIR    a folder whose files take the place of those
  -d TEXT   what parts the items of a list (default a space)
  -f FILE   the input (default standard input)
  -m        import: merge into the file, as staged changes
  -n, -N    export: name the anonymous sections, or do not (default)
  -p DIR    also apply the changes in this folder
  -t DIR    stage changes in this folder (default /tmp/.uci)
  -P DIR    as -t, and commit does nothing
  -q        print no errors
  -s, -S    stop at a syntax error (default), or go on
  -X        show: print the names of anonymous sections, not @TYPE[INDEX]
`;

export interface Flags {
  readonly configFolder?: string;
  readonly overrideFolder?: string;
  readonly changeFolders: readonly string[];
  readonly stagingFolder: string;
  readonly inputFile?: string;
  readonly delimiter: string;
  readonly merge: boolean;
  readonly nameAll: boolean;
  readonly commits: boolean;
  readonly quiet: boolean;
  readonly strict: boolean;
  readonly byIndex: boolean;
}

export type CommandLine =
  | { readonly kind: 'run'; readonly flags: Flags; readonly words: readonly string[] }
  | { readonly kind: 'help' | 'version' }
  | { readonly kind: 'wrong'; readonly message: string };

const WITH_VALUE = ['c', 'C', 'd', 'f', 'p', 'P', 't'];
const SWITCHES: Readonly<Record<string, Partial<Flags>>> = {
  L: {},
  m: { merge: true },
  n: { nameAll: true },
  N: { nameAll: false },
  q: { quiet: true },
  s: { strict: true },
  S: { strict: false },
  X: { byIndex: false },
};

/** Paths are taken from `directory`, which is the caller's and not always this process's. */
export function parseCommandLine(args: readonly string[], directory: string): CommandLine {
  const options = Object.fromEntries(WITH_VALUE.map((letter) => [letter, { type: 'string', short: letter } as const]));
  const { tokens, positionals } = parseArgs({ args: [...args], options, strict: false, tokens: true });
  let flags: Flags = {
    changeFolders: [],
    stagingFolder: defaultStagingFolder(),
    delimiter: ' ',
    merge: false,
    nameAll: false,
    commits: true,
    quiet: false,
    strict: true,
    byIndex: true,
  };
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const { name, rawName, value } = token;
    if (name === 'help' || name === 'h') return { kind: 'help' };
    if (name === 'version') return { kind: 'version' };
    if (Object.hasOwn(SWITCHES, name)) flags = { ...flags, ...SWITCHES[name] };
    else if (!WITH_VALUE.includes(name)) return { kind: 'wrong', message: `unknown option ${rawName}` };
    else if (value === undefined) return { kind: 'wrong', message: `${rawName} needs a value` };
    else
      flags = { ...flags, ...(name === 'd' ? { delimiter: value } : withPath(flags, name, resolve(directory, value))) };
  }
  return { kind: 'run', flags, words: positionals };
}

function withPath({ changeFolders, stagingFolder, commits }: Flags, letter: string, path: string): Partial<Flags> {
  if (letter === 'c') return { configFolder: path };
  if (letter === 'C') return { overrideFolder: path };
  if (letter === 'f') return { inputFile: path };
  if (letter === 'p') return path === stagingFolder ? {} : { changeFolders: [...new Set([...changeFolders, path])] };
  return {
    changeFolders: [...changeFolders, stagingFolder].filter((folder) => folder !== path),
    stagingFolder: path,
    commits: commits && letter === 't',
  };
}
