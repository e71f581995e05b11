import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openChannel } from '../../../proto-shell/channel';
import { hostileText, shells } from './lib/shells';
import { LIBRARY, temporaryFolder } from './bench';

const echo = async (argv: string[]) => ({ stdout: argv.join('|'), stderr: argv[0], status: 3 });

describe.each(shells)('under %s', (shell) => {
  const open = (answer) => {
    const directory = temporaryFolder();
    const channel = openChannel(directory, answer, () => undefined);
    onTestFinished(() => channel.close());
    const [program, ...flags] = shell.split(' ');
    const run = (script: string, ...args: string[]) =>
      promisify(execFile)(program, [...flags, '-c', `. ${LIBRARY}/channel.sh; ${script}`, '-', ...args], {
        // A bash that takes itself for the first would read .bashrc, as its input is a socket.
        env: { PATH: process.env.PATH, SHLVL: '1', NETIFD_RUN_DIR: directory },
      });
    return { channel, run };
  };

  test('any text goes there and back, with the status', async () => {
    const { run } = open(echo);
    const property = fc.asyncProperty(hostileText, async (text) => {
      expect(await run('_netifd_ask "$1" "" "$1"; echo " $?"', text)).toEqual({
        stdout: `${text}||${text} 3\n`,
        stderr: text,
      });
    });
    await fc.assert(property, { numRuns: 30 });
  });

  test('more callers than slots each get their own answer', async () => {
    const { run } = open(echo);
    const { stdout } = await run('for n in $(seq 100); do echo "$n=$(_netifd_ask "$n")" & done; wait');
    const expected = Array.from({ length: 100 }, (_, index) => `${index + 1}=${index + 1}`);
    expect(stdout.trim().split('\n').sort()).toEqual(expected.sort());
  });

  test('a caller does not wait for a daemon that has gone', async () => {
    const answer = vi.fn(() => new Promise(() => undefined));
    const { channel, run } = open(answer);
    const result = run('_netifd_ask one; echo $?; _netifd_ask two; echo $?');
    await expect.poll(() => answer).toHaveBeenCalled();
    channel.close();
    expect((await result).stdout).toBe('125\n125\n');
  });

  test('a fault in the daemon is an answer too', async () => {
    const { run } = open(() => Promise.reject(new Error('broken')));
    expect(await run('_netifd_ask one; echo $?')).toEqual({ stdout: '1\n', stderr: 'netifd: broken\n' });
  });
});
