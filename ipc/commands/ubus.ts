/** `ubus`: the process, and the commands that need a connection of their own. */

import { BusError, Status } from '../bus';
import { printable } from '../printable';
import { textOf } from '../replies';
import { BlobReader, decodeTable, FieldType } from '../ubus/blob';
import type { Client, Invocation, ListedObject } from '../ubus/client';
import { blobToJson } from '../ubus/json-format';
import { REQUEST_TIMEOUT_MS } from '../ubus/limits';
import { causeOf, DEFAULT_SOCKET, failure, statusText } from '../ubus/message';
import { UsageError } from './cli';
import { connectToBus } from './daemon-client';
import { printFailure, parseCommandLine, reportingFailure, runRequest, USAGE, wrongUsage } from './ubus-requests';
import type { CommandLine, Output, Transport } from './ubus-requests';

/** The exit code of OpenWrt's `ubus` when it cannot connect, -1. */
const FAILED = 255;

const TYPE_NAMES: ReadonlyMap<unknown, string> = new Map([
  [FieldType.boolean, 'Boolean'],
  [FieldType.int32, 'Integer'],
  [FieldType.string, 'String'],
  [FieldType.array, 'Array'],
  [FieldType.table, 'Table'],
]);

function describeMethods({ path, id, signature }: ListedObject): string {
  let text = `'${path}' @${id.toString(16).padStart(8, '0')}\n`;
  for (const method = new BlobReader(signature); method.next();) {
    const parameters: string[] = [];
    for (const parameter = method.children(); parameter.next();) {
      parameters.push(`${JSON.stringify(parameter.name())}:"${TYPE_NAMES.get(parameter.scalar()) ?? '(unknown)'}"`);
    }
    text += `\t${JSON.stringify(method.name())}:{${parameters.join(',')}}\n`;
  }
  return text;
}

function transportOver(client: Client, verbose: boolean): Transport<ListedObject> {
  return {
    lookup: (pattern) => client.lookup(pattern),
    describe: verbose ? describeMethods : ({ path }) => `${path}\n`,
    async invoke({ id }, method, data, onReply, timeoutMs) {
      // Printed afterwards, so that a malformed reply is this call's error and not the connection's.
      const replies: Buffer[] = [];
      try {
        await client.invoke(id, method, data, (reply) => replies.push(reply), timeoutMs);
      } finally {
        replies.forEach(onReply);
      }
    },
    sendEvent: (type, data) => client.sendEvent(type, data),
  };
}

/** Resolves when one of `ends` does, when the time is over, or on SIGINT or SIGTERM. */
async function until(ends: Promise<void>[], timeoutMs: number | undefined): Promise<void> {
  let stop = (): void => undefined;
  const stopped = new Promise<void>((resolve) => (stop = () => resolve()));
  const timer = timeoutMs === undefined ? undefined : setTimeout(stop, timeoutMs);
  process.on('SIGINT', stop).on('SIGTERM', stop);
  await Promise.race([...ends, stopped]);
  process.off('SIGINT', stop).off('SIGTERM', stop);
  clearTimeout(timer);
}

/** `listen` and `subscribe`, which differ only in how they register for a name. */
async function follow(
  client: Client,
  line: CommandLine,
  output: Output,
  register: (ownId: number, name: string) => Promise<void>,
): Promise<number> {
  const print = ({ method, data }: Invocation): undefined => {
    try {
      output.out(Buffer.concat([Buffer.from(`{ "${method}": `), blobToJson(data, 'compact'), Buffer.from(' }\n')]));
    } catch (error) {
      printFailure(line, output, `Skipped '${printable(method)}'`, (error as Error).message);
    }
  };
  const { id } = await client.addObject({ invoke: print });
  for (const name of line.operands.length > 0 ? line.operands : ['*']) {
    try {
      await register(id, name);
    } catch (error) {
      if (!(error instanceof BusError)) throw error;
      printFailure(
        line,
        output,
        `Error while registering for event '${name}': ${statusText(error.status)}`,
        causeOf(error),
      );
      return FAILED;
    }
  }
  await until([client.closed], line.timeoutMs === 0 ? undefined : line.timeoutMs);
  return 0;
}

async function subscribe(client: Client, line: CommandLine, output: Output): Promise<number> {
  if (line.operands.length === 0) {
    printFailure(line, output, 'You need to specify an object to subscribe to', undefined);
    return FAILED;
  }
  return follow(client, line, output, async (id, path) => {
    const target = (await client.lookup(path)).at(-1);
    if (!target) throw failure(Status.notFound);
    await client.subscribe(id, target.id);
  });
}

async function waitFor(client: Client, line: CommandLine, output: Output): Promise<number> {
  if (line.operands.length === 0) return wrongUsage(output);
  const missing = new Set(line.operands);
  let done = (): void => undefined;
  const complete = new Promise<void>((resolve) => (done = resolve));
  const found = (path: string): undefined => {
    if (missing.delete(path) && missing.size === 0) done();
  };
  // Listen first, so that no object can slip in between.
  const { id } = await client.addObject({ invoke: ({ data }) => found(textOf(decodeTable(data).path)) });
  await client.listen(id, 'ubus.object.add');
  for (const { path } of await client.lookup()) found(path);
  await until([complete, client.closed], line.timeoutMs ?? REQUEST_TIMEOUT_MS);
  if (missing.size > 0) throw failure(Status.timeout, `still missing: ${[...missing].join(', ')}`);
  return 0;
}

function run(client: Client, line: CommandLine, output: Output): Promise<number> {
  switch (line.command) {
    case 'listen':
      return follow(client, line, output, (id, pattern) => client.listen(id, pattern));
    case 'subscribe':
      return subscribe(client, line, output);
    case 'wait_for':
      return waitFor(client, line, output);
    case 'monitor':
      return Promise.reject(failure(Status.notSupported, 'this ubus has no monitor'));
    default:
      return runRequest(transportOver(client, line.verbose), line, output);
  }
}

export async function ubusCommand(args: string[]): Promise<number> {
  const output: Output = {
    out: (data) => process.stdout.write(data),
    error: (text) => process.stderr.write(text),
    errorIsTerminal: process.stderr.isTTY,
  };
  let line: CommandLine;
  try {
    line = parseCommandLine(args);
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(error.message, 1) : error;
  }
  if (line.command === undefined) {
    output.error(USAGE);
    return 1;
  }
  let client: Client;
  try {
    client = await connectToBus(line.socket ?? DEFAULT_SOCKET);
  } catch (error) {
    printFailure(line, output, 'Failed to connect to ubus', (error as Error).message);
    return FAILED;
  }
  try {
    return await reportingFailure(line, output, () => run(client, line, output));
  } finally {
    await client.close();
  }
}
