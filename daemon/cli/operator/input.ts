/** The FILE of `check`, `plan` and `try`. The client reads it, so that it may be a pipe and the daemon never waits for one. */
import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { BusTable } from '../../../ipc/bus';
import { CommandError } from '../../../ipc/commands/cli';
import type { Call } from '../../../ipc/commands/daemon-client';
import { textOf } from '../../../ipc/replies';
import { messageOf } from '../../../protocols/api/errors';
import { MANAGED_FILES } from '../../config/managed-files';
import { MAX_FILE_BYTES, readBytes } from '../../config/syntax/text';
import { DEFAULT_PATHS } from '../../paths';
import { FILE_NAME } from '../../reload/config-files';
import type { Source } from '../../services/readings';

/** In base64, this fits the megabyte that ubusd allows a message. */
const PART_BYTES = 512 * 1024;

interface InputFile {
  /** For messages. */
  readonly name: string;
  readonly contents: Buffer;
}

/** By the name of the file in /etc/config that each stands for. */
export type Input = ReadonlyMap<string, InputFile>;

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

/** The file of /etc/config that a path stands for: `firewall` for `firewall.new`, and by default `network`. */
export function roleOf(path: string): string {
  return MANAGED_FILES.find((name) => basename(path).split('.')[0] === name) ?? FILE_NAME;
}

/** The files that go with one named `network`. In a folder like /tmp, another user's file is none of them. */
function filesBeside(path: string): Map<string, string> {
  if (basename(path) !== FILE_NAME || !existsSync(path)) return new Map();
  const others = MANAGED_FILES.map((name) => [name, join(dirname(path), name)] as const);
  return new Map(others.filter(([, other]) => existsSync(other) && statSync(other).uid === statSync(path).uid));
}

export async function readInput(path: string): Promise<Input> {
  const input = new Map<string, InputFile>();
  for (const [role, each] of [[roleOf(path), path] as const, ...filesBeside(path)]) {
    const name = nameOfInput(each);
    try {
      input.set(role, { name, contents: await readInputBytes(each) });
    } catch (error) {
      throw new CommandError(`${name}: error: ${messageOf(error)}`);
    }
  }
  return input;
}

async function uploadFile(call: Call, { name, contents }: InputFile): Promise<BusTable> {
  let id: string | undefined;
  for (let start = 0; id === undefined || start < contents.length; start += PART_BYTES) {
    const data = contents.toString('base64', start, start + PART_BYTES);
    id = textOf((await call('netifd', 'upload', { upload: id, data })).upload);
  }
  return { upload: id, file: name };
}

/** Sends the files to the daemon, and returns the arguments by which `plan` and `try` refer to them. */
export async function upload(call: Call, input: Input | undefined): Promise<BusTable> {
  let args: BusTable = {};
  for (const [role, file] of input ?? []) {
    const reference = await uploadFile(call, file);
    args = { ...args, ...(role === FILE_NAME ? reference : { [role]: reference }) };
  }
  return args;
}

/** Where `check` and `sandbox` find the files that go with a network file: beside it, or else in /etc/config. */
export function sourceAround(path: string): Source {
  const beside = filesBeside(path);
  const pathOf = (name: string): string => beside.get(name) ?? join(DEFAULT_PATHS.configDirectory, name);
  return { pathOf, read: (name) => readBytes(pathOf(name), { regularOnly: true }) };
}
