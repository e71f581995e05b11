/** The `uci` command. docs/uci.md describes it. */
import { createReadStream, openSync } from 'node:fs';
import { printable } from '../../ipc/printable';
import { closest } from '../../ipc/suggest';
import { version } from '../../package.json';
import { DEFAULT_PATHS } from '../paths';
import { COMMAND_NAMES, MISUSE, runBatch, runWords, type Session } from './commands';
import { encodeText } from './encoding';
import { asUciError } from './errors';
import { parseCommandLine, USAGE, type Flags } from './flags';
import { Input } from './input';
import { UciContext } from './context';

/** The surroundings of one run: those of this process, or of a script for which the daemon runs it. */
export interface Caller {
  readonly directory: string;
  /** What `-c` is by default. */
  readonly configFolder: string;
  /** The file that `-f` names, or else standard input. It is read only by the commands that need it. */
  input(file: string | undefined): AsyncIterator<string> | Iterator<string>;
  stdout(text: string): void;
  stderr(text: string): void;
}

export async function runUci(args: readonly string[], caller: Caller): Promise<number> {
  const commandLine = parseCommandLine(args, caller.directory);
  switch (commandLine.kind) {
    case 'help':
      caller.stdout(USAGE);
      return 0;
    case 'version':
      caller.stdout(`netifd-ts ${version}\n`);
      return 0;
    case 'wrong':
      caller.stderr(`uci: ${printable(commandLine.message)}\n${USAGE}`);
      return MISUSE;
    case 'run':
      return run(commandLine.flags, commandLine.words, caller);
  }
}

async function run(flags: Flags, words: readonly string[], caller: Caller): Promise<number> {
  const command = words[0]?.toLowerCase() ?? 'help';
  if (command === 'help') {
    caller.stderr(USAGE);
    return 0;
  }
  const warn = (message: string): void => {
    if (!flags.quiet) caller.stderr(`uci: ${printable(message)}\n`);
  };
  let input: Input;
  try {
    input = new Input(caller.input(flags.inputFile));
  } catch (error) {
    warn(asUciError(error).message);
    return 1;
  }
  const context = new UciContext({ ...flags, configFolder: flags.configFolder ?? caller.configFolder, warn });
  const session: Session = { context, flags, input, warn, print: (text) => caller.stdout(text) };
  const status = command === 'batch' ? await runBatch(session) : await runWords(session, words);
  if (status === MISUSE) {
    const meant = closest(command, COMMAND_NAMES);
    caller.stderr(USAGE);
    if (meant !== undefined && meant !== command) warn(`unknown command '${command}'; did you mean '${meant}'?`);
  }
  return status;
}

async function* chunksOf(descriptor: number | undefined): AsyncGenerator<string> {
  const stream = descriptor === undefined ? process.stdin : createReadStream('', { fd: descriptor });
  yield* stream.setEncoding('utf8') as AsyncIterable<string>;
}

export function uciCommand(args: string[]): Promise<number> {
  return runUci(args, {
    directory: '.',
    configFolder: DEFAULT_PATHS.configDirectory,
    input: (file) => chunksOf(file === undefined ? undefined : openSync(file, 'r')),
    stdout: (text) => process.stdout.write(encodeText(text)),
    stderr: (text) => process.stderr.write(text),
  });
}
