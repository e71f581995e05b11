/**
 * The commands of `ubus` that make one request: list, call and send. They run in the `ubus` process, and
 * inside the daemon for shell handlers. Output and exit codes are those of OpenWrt's `ubus`.
 */

import { BusError, Status } from '../bus';
import { printable } from '../printable';
import { blobToJson } from '../ubus/json-format';
import { jsonToBlob } from '../ubus/json-parse';
import { REQUEST_TIMEOUT_MS } from '../ubus/limits';
import { causeOf, failure, statusText } from '../ubus/message';
import { parseArguments, parseSeconds } from './cli';
import { SOCKET_HELP } from './daemon-client';

export const USAGE = `Usage: ubus [OPTION...] COMMAND [ARGUMENT...]

Commands:
  list [PATH]                 the objects on the bus; PATH may end in *
  call PATH METHOD [JSON]     call a method and print its reply
  listen [TYPE...]            print events as they come; TYPE may end in *
  subscribe PATH...           print the notifications of objects
  send TYPE [JSON]            send an event
  wait_for PATH...            wait until the objects exist

Options:
${SOCKET_HELP}
  -t, --timeout=SECONDS   give up after this long (30; listen and subscribe go on for ever)
  -S, --simple            for scripts: JSON on one line, and no error messages
  -v, --verbose           list the methods of each object too
`;

/** The exit code of OpenWrt's `ubus` for wrong usage, -2. */
const WRONG_USAGE = 254;

export interface CommandLine {
  readonly command: string | undefined;
  readonly operands: readonly string[];
  readonly socket: string | undefined;
  readonly timeoutMs: number | undefined;
  readonly simple: boolean;
  readonly verbose: boolean;
}

export function parseCommandLine(args: string[]): CommandLine {
  const { values, positionals } = parseArguments(args, {
    usage: USAGE,
    options: {
      socket: { type: 'string', short: 's' },
      timeout: { type: 'string', short: 't' },
      simple: { type: 'boolean', short: 'S', default: false },
      verbose: { type: 'boolean', short: 'v', default: false },
    },
    maxPositionals: Infinity,
  });
  const [command, ...operands] = positionals;
  const { socket, timeout, simple } = values;
  const timeoutMs = timeout === undefined ? undefined : parseSeconds('-t', timeout) * 1000;
  return { command, operands, socket, timeoutMs, simple, verbose: values.verbose && !simple };
}

export interface Output {
  readonly out: (data: string | Buffer) => void;
  readonly error: (text: string) => void;
  readonly errorIsTerminal: boolean;
}

/** A way to the bus. `Found` is what it needs to know of an object to call it. */
export interface Transport<Found extends { readonly path: string }> {
  lookup(pattern?: string): Promise<Found[]>;
  /** An object's lines in `list`. */
  describe(object: Found): string;
  invoke(
    object: Found,
    method: string,
    data: Buffer,
    onReply: (reply: Buffer) => void,
    timeoutMs: number,
  ): Promise<void>;
  sendEvent(type: string, data: Buffer): Promise<void>;
}

/** Prints OpenWrt's line for a failure, and under it the cause if one is known. */
export function printFailure(line: CommandLine, output: Output, headline: string, cause: string | undefined): void {
  if (line.simple) return;
  output.error([headline, ...(cause?.split('\n').map(printable) ?? []), ''].join('\n'));
}

/** Runs a command that fails by throwing a {@link BusError}, whose status becomes the exit code. */
export async function reportingFailure(line: CommandLine, output: Output, run: () => Promise<number>): Promise<number> {
  try {
    return await run();
  } catch (error) {
    if (!(error instanceof BusError)) throw error;
    printFailure(line, output, `Command failed: ${statusText(error.status)}`, causeOf(error));
    return error.status & 0xff;
  }
}

export function wrongUsage(output: Output): number {
  output.error(USAGE);
  return WRONG_USAGE;
}

class Requests<Found extends { readonly path: string }> {
  constructor(
    private readonly transport: Transport<Found>,
    private readonly line: CommandLine,
    private readonly output: Output,
  ) {}

  async run(): Promise<number> {
    const { command, operands } = this.line;
    const [first, second, third] = operands;
    if (command === 'list' && operands.length <= 1) return this.list(first);
    if (command === 'send' && first !== undefined && operands.length <= 2) return this.send(first, second);
    if (command === 'call' && first !== undefined && second !== undefined && operands.length <= 3) {
      return this.call(first, second, third);
    }
    return wrongUsage(this.output);
  }

  private async list(pattern: string | undefined): Promise<number> {
    const objects = await this.transport.lookup(pattern);
    if (objects.length === 0 && pattern !== undefined) throw failure(Status.notFound);
    this.output.out(objects.map((object) => this.transport.describe(object)).join(''));
    return 0;
  }

  private async send(type: string, json = '{}'): Promise<number> {
    await this.transport.sendEvent(type, jsonToBlob(json));
    return 0;
  }

  private async call(path: string, method: string, json = '{}'): Promise<number> {
    const { line, output, transport } = this;
    let data: Buffer;
    try {
      data = jsonToBlob(json);
    } catch (error) {
      return this.callFailed(error);
    }
    const object = (await transport.lookup(path)).at(-1);
    if (!object) throw failure(Status.notFound);
    const print = (reply: Buffer): void => {
      output.out(blobToJson(reply, line.simple ? 'compact' : 'indented'));
      output.out('\n');
    };
    try {
      await transport.invoke(object, method, data, print, line.timeoutMs ?? REQUEST_TIMEOUT_MS);
      return 0;
    } catch (error) {
      return this.callFailed(error);
    }
  }

  /** Unless standard error is a terminal, OpenWrt's `ubus` repeats the whole command for the log, and negates the status. */
  private callFailed(error: unknown): number {
    const { line, output } = this;
    if (!(error instanceof BusError) || line.simple || output.errorIsTerminal) throw error;
    const headline = `Command failed: ubus call ${line.operands.join(' ')} (${statusText(error.status)})`;
    printFailure(line, output, headline, causeOf(error));
    return -error.status & 0xff;
  }
}

/** Runs list, call or send. Anything else is wrong usage. */
export function runRequest<Found extends { readonly path: string }>(
  transport: Transport<Found>,
  line: CommandLine,
  output: Output,
): Promise<number> {
  return reportingFailure(line, output, () => new Requests(transport, line, output).run());
}
