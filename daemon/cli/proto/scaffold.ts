/** `netifd proto new`. */
import { readFileSync, writeFileSync } from 'node:fs';
import { CommandError, parseArguments, UsageError } from '../../../ipc/commands/cli';
import { systemCauseOf } from '../../../protocols/api/errors';
import { DEFAULT_PATHS, packageFile } from '../../paths';

const USAGE = `Usage: netifd proto new [--typescript] NAME
Writes a small working handler for the protocol NAME into the current folder, as NAME.sh.

  --typescript  write NAME.mjs, against the typed contract of the built-in protocols`;

/** It becomes a part of the names of shell functions. */
const PROTOCOL_NAME = /^\w{1,64}$/;

/** The protocol's name in the templates, which are working handlers themselves. */
const PLACEHOLDER = 'skeleton';

function create(file: string, text: string, mode: number): void {
  try {
    writeFileSync(file, text, { mode, flag: 'wx' });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST') throw new CommandError(`${file} exists already, and was left as it is`);
    throw new CommandError(`cannot write ${file}: ${systemCauseOf(error) ?? message}`);
  }
}

export function newCommand(args: string[]): Promise<number> {
  const syntax = { usage: USAGE, options: { typescript: { type: 'boolean' } }, maxPositionals: 1 } as const;
  const { values, positionals } = parseArguments(args, syntax);
  const [name] = positionals;
  if (!name) throw new UsageError('the new protocol needs a name');
  if (!PROTOCOL_NAME.test(name)) {
    throw new UsageError(`'${name}' cannot name a protocol: use up to 64 letters, digits and underscores`);
  }
  const [extension, mode] = values.typescript ? ['mjs', 0o644] : ['sh', 0o755];
  const file = `${name}.${extension}`;
  const template = readFileSync(packageFile(`daemon/cli/proto/templates/${PLACEHOLDER}.${extension}`), 'utf8');
  create(file, template.replaceAll(PLACEHOLDER, name), mode);
  process.stdout.write(`Wrote ${file}.

Try it:      netifd proto test ${file} address=203.0.113.7 gateway=203.0.113.1
Install it:  netifd install && cp ${file} ${DEFAULT_PATHS.addonDirectory}/proto/ && netifd reload
`);
  return Promise.resolve(0);
}
