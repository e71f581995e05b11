/** Runs nft. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import type { Statement } from './ruleset';

export const NFT_IS_MISSING = 'the firewall needs the program nft; on Debian: apt-get install nftables';

/** Less than the watchdog's time, since the loop waits. */
const TIMEOUT_MS = 45_000;

/** Why nft refused a script. */
export interface NftError {
  readonly message: string;
  /** The section or include that it is about, and the line within that statement. */
  readonly origin?: Statement['origin'];
  readonly line?: number;
}

export function findNft(): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(':').filter(Boolean), '/usr/sbin', '/sbin'];
  return folders
    .map((folder) => join(folder, 'nft'))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return true;
      } catch {
        return false;
      }
    });
}

function errorIn(output: string, script: readonly Statement[]): NftError {
  const [first = 'it gave no reason'] = output.split('\n').filter((line) => !/^(\s*$|In file included)/.test(line));
  const [, number, message = first] = /^\/dev\/stdin:(\d+):[\d-]+: (?:Error: )?(.*)/.exec(first) ?? [];
  let line = Number(number);
  for (const { text: statement, origin } of number === undefined ? [] : script) {
    const length = statement.split('\n').length;
    if (line <= length) return { message, origin, line };
    line -= length;
  }
  return { message };
}

/** Applies a script as one transaction, or only has the kernel check it. */
export async function runNft(
  nft: string,
  script: readonly Statement[],
  mode: 'apply' | 'check',
): Promise<NftError | undefined> {
  // Node gives a child a socket, and some releases of nft read only from a file or a pipe.
  const argv = ['-c', 'cat | exec "$@" -f -', 'sh', nft, ...(mode === 'check' ? ['-c'] : [])];
  const env = { PATH: '/usr/bin:/bin', TZ: 'UTC' };
  const child = spawn('/bin/sh', argv, { env, stdio: ['pipe', 'ignore', 'pipe'], detached: true });
  const timer = setTimeout(() => child.pid && process.kill(-child.pid, 'SIGKILL'), TIMEOUT_MS);
  try {
    // nft stops reading after too many errors.
    child.stdin.on('error', () => undefined).end(`${script.map((statement) => statement.text).join('\n')}\n`);
    const [output, [code]] = await Promise.all([text(child.stderr), once(child, 'exit') as Promise<[number | null]>]);
    if (code === null) return { message: 'it was killed, or took too long' };
    return code === 0 ? undefined : errorIn(output, script);
  } finally {
    clearTimeout(timer);
  }
}

/** Returns the line of the firewall file, if there is one, and the words for an error. */
export function locate({ message, origin, line = 1 }: NftError): [line: number, message: string] {
  if (origin === undefined) return [0, `nft refuses the rules: ${message}`];
  if ('path' in origin) return [0, `nft refuses ${origin.path}:${line}: ${message}`];
  return [origin.source.line, `nft refuses the ${origin.source.type} ${origin.label}: ${message}`];
}
