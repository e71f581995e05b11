/** What all commands share: arguments, errors and exit codes. */

import { basename } from 'node:path';
import { parseArgs, type ParseArgsConfig } from 'node:util';
import { version } from '../../package.json';
import { BusError, Status } from '../bus';
import { printable } from '../printable';
import { closest } from '../suggest';

/** Resolves to the exit code. */
export type Command = (args: string[]) => Promise<number>;

/** How a command failed, for programs that gave `--json`. */
export type FailureCode =
  'USAGE' | 'NOT_RUNNING' | 'PERMISSION_DENIED' | 'NOT_FOUND' | 'REFUSED' | 'TIMEOUT' | 'FAILED';

const BUS_FAILURES: ReadonlyMap<number, FailureCode> = new Map([
  [Status.invalidArgument, 'REFUSED'],
  [Status.notFound, 'NOT_FOUND'],
  [Status.permissionDenied, 'PERMISSION_DENIED'],
  [Status.timeout, 'TIMEOUT'],
]);

/** A failure that the user can understand from the message alone. */
export class CommandError extends Error {
  constructor(
    message: string,
    readonly exitCode = 1,
    readonly code: FailureCode = 'FAILED',
  ) {
    super(message);
  }
}

/** The command line is wrong. */
export class UsageError extends CommandError {
  constructor(message: string, exitCode = 2) {
    super(message, exitCode, 'USAGE');
  }
}

/** Ends a command with status 0: the message is the answer to `--help` or `--version`. */
export class HelpText extends Error {}

type Options = NonNullable<ParseArgsConfig['options']>;

export interface Syntax<O extends Options> {
  /** The text of `--help`. */
  readonly usage: string;
  readonly options: O;
  /** How many arguments that are not options it takes at most; none by default. */
  readonly maxPositionals?: number;
}

export type Arguments<O extends Options> = ReturnType<
  typeof parseArgs<{ options: O; allowPositionals: true; strict: true }>
>;

/** Parses a command line. `--help` and `--version` end the command, and so does `-h` unless it is an option. */
export function parseArguments<const O extends Options>(args: string[], syntax: Syntax<O>): Arguments<O> {
  const { usage, options, maxPositionals = 0 } = syntax;
  // A lenient pass first, because the strict one words its errors for programmers.
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    if (token.kind !== 'option') continue;
    const option = Object.hasOwn(options, token.name) ? options[token.name] : undefined;
    if (option === undefined) {
      if (token.rawName === '--help' || token.rawName === '-h') throw new HelpText(usage.trimEnd());
      if (token.rawName === '--version') throw new HelpText(`netifd-ts ${version}`);
      const meant = closest(token.name, [...Object.keys(options), 'help', 'version']);
      throw new UsageError(`unknown option ${token.rawName}${meant ? `; did you mean --${meant}?` : ''}`);
    }
    const missing = token.value === undefined || (!token.inlineValue && /^-./.test(token.value));
    if (option.type === 'string' && missing) throw new UsageError(`${token.rawName} needs a value`);
    if (option.type === 'boolean' && token.value !== undefined) throw new UsageError(`${token.rawName} takes no value`);
  }
  const parsed = parseArgs({ args, options, allowPositionals: true, strict: true });
  const extra = parsed.positionals[maxPositionals];
  if (extra !== undefined) throw new UsageError(`unexpected argument '${extra}'`);
  return parsed;
}

/** The longest wait that a timer can hold. */
const MAX_SECONDS = 2_000_000;

/** The value of an option such as `--timeout`. */
export function parseSeconds(option: string, text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_SECONDS) return Number(text);
  throw new UsageError(`${option} takes a whole number of seconds up to ${MAX_SECONDS}, not '${text}'`);
}

/** Whether output to `stream` may be coloured. */
export function wantsColour(stream: { readonly isTTY?: boolean }, env = process.env): boolean {
  return stream.isTTY === true && !env.NO_COLOR && env.TERM !== 'dumb';
}

/** Looks at the bare words, because a command line that cannot be parsed gets its answer in JSON too. */
function asksForJson(args: readonly string[]): boolean {
  return args.find((arg) => arg === '--' || /^--json(=|$)/.test(arg))?.startsWith('--json') === true;
}

function failureCodeOf(error: unknown): FailureCode {
  if (error instanceof CommandError) return error.code;
  return (error instanceof BusError ? BUS_FAILURES.get(error.status) : undefined) ?? 'FAILED';
}

/** Runs a command, and turns whatever it throws into a message and an exit code. */
export async function runCommand(name: string, command: Command, args: string[]): Promise<number> {
  try {
    return await command(args);
  } catch (error) {
    if (error instanceof HelpText) {
      process.stdout.write(`${error.message}\n`);
      return 0;
    }
    const message = error instanceof Error ? error.message : String(error);
    if (asksForJson(args))
      process.stdout.write(`${JSON.stringify({ error: { code: failureCodeOf(error), message } })}\n`);
    const lines = message.split('\n').map(printable);
    const hint = error instanceof UsageError ? ` (see ${name} --help)` : '';
    process.stderr.write(`${name}: ${lines.join('\n')}${hint}\n`);
    return error instanceof CommandError ? error.exitCode : 1;
  }
}

/** What a shell reports for a program that SIGPIPE ended. */
const BROKEN_PIPE = 141;

function flushed(stream: NodeJS.WriteStream): Promise<unknown> {
  return new Promise((resolve) => stream.write('', resolve));
}

/** Runs a command as the whole of this process, and exits once its output is written. */
export function runMain(command: Command): void {
  const name = basename(process.argv[1] ?? 'netifd', '.cjs');
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') process.exit(BROKEN_PIPE);
    process.stderr.write(`${name}: cannot write the output: ${error.message}\n`);
    process.exit(1);
  });
  void runCommand(name, command, process.argv.slice(2)).then(async (exitCode) => {
    await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
    // A failed write is reported a tick after its callback.
    setImmediate(() => process.exit(exitCode));
  });
}
