/** `netifd proto new`. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { CommandError, parseArguments, UsageError } from '../../../ipc/commands/cli';
import { systemCauseOf } from '../../../protocols/api/errors';
import { readText } from '../../../protocols/api/files';
import { DEFAULT_PATHS, packageFile } from '../../paths';
import { BUILD_TOOLS, CONTRACT_PATHS, PACKAGE_JSON, TSCONFIG_JSON } from './typescript';

const USAGE = `Usage: netifd proto new [--typescript] NAME
Writes a small working handler for the protocol NAME into the current folder, as NAME.sh.

  --typescript  write NAME.mts, with a package.json and a tsconfig.json that build it`;

/** It becomes a part of the names of shell functions. */
const PROTOCOL_NAME = /^\w{1,64}$/;

/** The protocol's name in the templates, which are working handlers themselves. */
const PLACEHOLDER = 'skeleton';

interface Scaffold {
  readonly source: string;
  /** The file that the daemon loads. */
  readonly product: string;
  /** What was written, and the steps that come before the test. */
  readonly preamble: string;
}

function existsAlready(file: string): CommandError {
  return new CommandError(`${file} exists already, and was left as it is`);
}

function create(file: string, text: string, mode = 0o644): void {
  try {
    writeFileSync(file, text, { mode, flag: 'wx' });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST') throw existsAlready(file);
    throw new CommandError(`cannot write ${file}: ${systemCauseOf(error) ?? message}`);
  }
}

function createHandler(name: string, extension: string, mode?: number): string {
  const file = `${name}.${extension}`;
  const template = readFileSync(packageFile(`daemon/cli/proto/templates/${PLACEHOLDER}.${extension}`), 'utf8');
  create(file, template.replaceAll(PLACEHOLDER, name), mode);
  return file;
}

/** A folder may hold several handlers, or be a project of the user's. */
function provide(file: string, value: object): 'written' | 'same' | 'foreign' {
  const text = `${JSON.stringify(value, null, 2)}\n`;
  if (existsSync(file)) return readText(file) === text ? 'same' : 'foreign';
  create(file, text);
  return 'written';
}

function inShell(name: string): Scaffold {
  const source = createHandler(name, 'sh', 0o755);
  return { source, product: source, preamble: `Wrote ${source}.\n` };
}

function inTypeScript(name: string): Scaffold {
  const product = `${name}.mjs`;
  // The build would overwrite it.
  if (existsSync(product)) throw existsAlready(product);
  const source = createHandler(name, 'mts');
  const outcomes = {
    'package.json': provide('package.json', PACKAGE_JSON),
    'tsconfig.json': provide('tsconfig.json', TSCONFIG_JSON),
  };
  const written = Object.entries(outcomes).flatMap(([file, outcome]) => (outcome === 'written' ? [file] : []));
  const tools = Object.entries(BUILD_TOOLS).map(([tool, version]) => `'${tool}@${version}'`);
  const build =
    outcomes['package.json'] === 'foreign'
      ? `npm install --save-dev ${tools.join(' ')} && npx tsc`
      : 'npm install && npm run build';
  const advice = `Kept your tsconfig.json. It has to include ${source}, and needs "paths": ${JSON.stringify(CONTRACT_PATHS)}\n`;
  const kept = outcomes['tsconfig.json'] === 'foreign' ? advice : '';
  return { source, product, preamble: `Wrote ${[source, ...written].join(', ')}.\n${kept}\nBuild it:    ${build}` };
}

export function newCommand(args: string[]): Promise<number> {
  const syntax = { usage: USAGE, options: { typescript: { type: 'boolean' } }, maxPositionals: 1 } as const;
  const { values, positionals } = parseArguments(args, syntax);
  const [name] = positionals;
  if (!name) throw new UsageError('the new protocol needs a name');
  if (!PROTOCOL_NAME.test(name)) {
    throw new UsageError(`'${name}' cannot name a protocol: use up to 64 letters, digits and underscores`);
  }
  const { source, product, preamble } = values.typescript ? inTypeScript(name) : inShell(name);
  process.stdout.write(`${preamble}
Try it:      netifd proto test ${source} address=203.0.113.7 gateway=203.0.113.1
Install it:  netifd install && cp ${product} ${DEFAULT_PATHS.addonDirectory}/proto/ && netifd reload
`);
  return Promise.resolve(0);
}
