import { closeSync, constants, existsSync, fsyncSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { SetupError } from '../api/contract';
import { replaceFile } from '../api/files';
import { types } from '../api/value-types';

const KEY_BYTES = 32;
const LONGEST_FILE = 256;

export const keyType = types.matching(
  /^[A-Za-z0-9+/]{42}[AEIMQUYcgkosw048]=$/,
  'a WireGuard key (44 characters of base64)',
  'string',
);

/** Whatever the path names, even a pipe or a device, reading it must not hold up the daemon. */
function readStart(path: string): string {
  const file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const buffer = Buffer.alloc(LONGEST_FILE);
    return buffer.toString('utf8', 0, readSync(file, buffer));
  } finally {
    closeSync(file);
  }
}

export function readKey(path: string): string {
  let text: string;
  try {
    text = readStart(path);
  } catch (error) {
    throw new SetupError('INVALID_PRIVATE_KEY', `cannot read the private key in ${path}: ${(error as Error).message}`);
  }
  const key = keyType.parse(text.trim());
  if (key === undefined) throw new SetupError('INVALID_PRIVATE_KEY', `${path} does not hold ${keyType.expected}`);
  return key;
}

/** The key in `directory`, made at the first call. Peers will know it, so it must outlast a power cut. */
export function keptKey(directory: string): string {
  const path = join(directory, 'private_key');
  if (!existsSync(path)) {
    // The kernel clamps it to a Curve25519 scalar.
    const key = Buffer.from(crypto.getRandomValues(new Uint8Array(KEY_BYTES))).toString('base64');
    replaceFile(path, `${key}\n`, { durable: true });
    const folder = openSync(directory, 'r');
    try {
      fsyncSync(folder);
    } finally {
      closeSync(folder);
    }
  }
  return readKey(path);
}
