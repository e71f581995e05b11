/** The FILE of `check`, `plan` and `try`. The client reads it, so that it may be a pipe and the daemon never waits for one. */
import type { BusTable } from '../../../ipc/bus';
import { CommandError } from '../../../ipc/commands/cli';
import type { Call } from '../../../ipc/commands/daemon-client';
import { textOf } from '../../../ipc/replies';
import { messageOf } from '../../../protocols/api/errors';
import { MAX_FILE_BYTES, readBytes } from '../../config/syntax/text';

/** In base64, this fits the megabyte that ubusd allows a message. */
const PART_BYTES = 512 * 1024;

export interface Input {
  /** For messages. */
  readonly name: string;
  readonly contents: Buffer;
}

/** As a stream, because standard input may be a socket, which /dev/stdin cannot open. */
async function readStandardInput(): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of process.stdin as AsyncIterable<Buffer>) {
    if ((size += part.length) > MAX_FILE_BYTES) {
      throw new Error(`cannot read the file: it is larger than the limit of ${MAX_FILE_BYTES / 1024 / 1024} MiB`);
    }
    parts.push(part);
  }
  return Buffer.concat(parts);
}

export function nameOfInput(path: string): string {
  return path === '-' ? '<stdin>' : path;
}

/** Reads a file, or standard input for `-`. The error's message does not name it. */
export async function readInputBytes(path: string): Promise<Buffer> {
  const contents = path === '-' ? await readStandardInput() : readBytes(path);
  if (contents === undefined) throw new Error('there is no such file');
  return contents;
}

export async function readInput(path: string): Promise<Input> {
  const name = nameOfInput(path);
  try {
    return { name, contents: await readInputBytes(path) };
  } catch (error) {
    throw new CommandError(`${name}: error: ${messageOf(error)}`);
  }
}

/** Sends the file to the daemon, and returns the arguments by which `plan` and `try` refer to it. */
export async function upload(call: Call, input: Input | undefined): Promise<BusTable> {
  if (input === undefined) return {};
  let id: string | undefined;
  for (let start = 0; id === undefined || start < input.contents.length; start += PART_BYTES) {
    const data = input.contents.toString('base64', start, start + PART_BYTES);
    id = textOf((await call('netifd', 'upload', { upload: id, data })).upload);
  }
  return { upload: id, file: input.name };
}
