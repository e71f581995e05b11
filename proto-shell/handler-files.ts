/** What a file in the handlers' folder is, and why a shell handler there declares no protocol. */
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { readText } from '../protocols/api/files';
import { oneLine } from './process/output';
import { isExecutable } from './shell';

/** The line that marks a file which is only there to be included, or to be tested for. */
export const NOT_A_HANDLER = '# netifd: not a handler';

const LAST_LINES = 3;

/** The files of `netifd install` that handlers include, from the handlers' folder. */
const INCLUDES = ['../netifd-proto.sh', './ppp.sh'];

/** How OpenWrt's handlers test for their program, and for their kernel module, before they exit in silence. */
const PROGRAM_TEST = /^\[ -x "?(?:(\/[\w./+-]+)|\$\{?(\w+)\}?)"? \] \|\|/gm;
const MODULE_TESTS = [
  /^[^#\n]*\[ (?:! )?-[de] "?\/sys\/module\/([\w-]+)/gm,
  /^[^#\n]*\b(?:modprobe|insmod) (?:-\w+ )*([\w-]+)[^|\n]*\|\| exit\b/gm,
  /^[^#\n]*\bgrep (?:-\w+ )*["']?\^?([\w-]+) ?["']? \/proc\/modules *\|\| exit\b/gm,
];

export function isHandlerName(name: string): boolean {
  return /^[^.].*\.(sh|mjs|uc|mts)$/.test(name);
}

/** Why the daemon cannot run a handler in this file's language, and what to do. */
export function languageProblem(file: string): string | undefined {
  const name = basename(file).replace(/\.\w+$/, '');
  if (file.endsWith('.mts')) return `it is TypeScript: compile it with tsc, and install only ${name}.mjs`;
  if (!file.endsWith('.uc')) return undefined;
  const remedy = `use the built-in protocol or the shell handler ${name}.sh if there is one, or port it (see 'netifd proto new --help')`;
  return `it is written in ucode, which this daemon cannot run: ${remedy}`;
}

function missingProgram(text: string): string | undefined {
  const valueOf = (variable: string): string | undefined =>
    new RegExp(`^(?:readonly )?${variable}=["']?(/[\\w./+-]+)`, 'm').exec(text)?.[1];
  return [...text.matchAll(PROGRAM_TEST)]
    .flatMap(([, path, variable = '']) => path ?? valueOf(variable) ?? [])
    .find((program) => !isExecutable(program));
}

function missingModules(text: string): string[] {
  const named = MODULE_TESTS.flatMap((test) => [...text.matchAll(test)].map(([, name = '']) => name));
  return [...new Set(named)].filter((name) => !existsSync(`/sys/module/${name.replaceAll('-', '_')}`));
}

/** Why the shell handler in `file` ended with `status` and declared no protocol. */
export function explainSilence(file: string, status: number, stderr: string): string {
  const text = readText(file) ?? '';
  if (text.includes('\r\n')) return 'its lines end in CR LF, which no shell reads';
  const include = INCLUDES.find((path) => text.includes(`. ${path}`) && !existsSync(join(dirname(file), path)));
  if (include !== undefined) return `the shell library's ${basename(include)} is not installed: run 'netifd install'`;
  const program = missingProgram(text);
  if (program !== undefined) return `it needs the program ${program}, which is not installed`;
  // A higher status is the shell's own, as after a syntax error.
  const modules = status <= 1 ? missingModules(text) : [];
  const lastLines = stderr.trim().split('\n').slice(-LAST_LINES).map(oneLine).join('; ');
  if (modules.length > 0) {
    const remedy = `run 'modprobe -a ${modules.join(' ')}', then 'netifd reload'`;
    return `it needs the kernel module ${modules.join(' or ')}, which is not loaded: ${remedy}${lastLines && ` (${lastLines})`}`;
  }
  const ending = status === 0 ? 'it ends without a call to add_protocol' : `it ends with status ${status}`;
  return lastLines === '' ? ending : `${ending}: ${lastLines}`;
}
