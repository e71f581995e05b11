import { execFile } from 'node:child_process';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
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
    return { channel, run, directory };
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

  /** Answers `hold` only once `release` is called. */
  const holding = () => {
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const answer = vi.fn(
      async (argv) => (argv[0] === 'hold' && (await released), { stdout: '', stderr: '', status: 0 }),
    );
    return { answer, release };
  };

  test('callers that find every slot taken start no process, and are served in the end', async () => {
    const { answer, release } = holding();
    const { run } = open(answer);
    const result = run('sleep() { echo polled; }; for n in $(seq 80); do { _netifd_ask hold; echo $?; } & done; wait');
    await expect.poll(() => answer).toHaveBeenCalledTimes(64);
    release();
    expect((await result).stdout).toBe('0\n'.repeat(80));
  });

  test('the slots of dead callers go to those who wait', async () => {
    const { run } = open(holding().answer);
    const takeAll = 'cd "$NETIFD_RUN_DIR/channel/live"; for n in $(seq 0 63); do : >$n.request; done';
    expect((await run(`${takeAll}; _netifd_ask one; echo $?`)).stdout).toBe('0\n');
  });

  test('those who wait are let go when the daemon stops', async () => {
    const { answer } = holding();
    const { channel, run } = open(answer);
    const result = run('for n in $(seq 80); do { _netifd_ask hold; echo $?; } & done; wait');
    await expect.poll(() => answer).toHaveBeenCalledTimes(64);
    channel.close();
    expect((await result).stdout).toBe('125\n'.repeat(80));
  });

  test('the channel comes back each time its folder is deleted', async () => {
    const { run, directory } = open(echo);
    for (const name of ['channel', 'channel/live', '.']) {
      rmSync(join(directory, name), { recursive: true });
      await expect.poll(async () => (await run('_netifd_ask one; echo " $?"')).stdout).toBe('one 3\n');
    }
    await expect
      .poll(() => readdirSync(join(directory, 'channel/live')).filter((name) => name.includes('.')))
      .toEqual([]);
  });

  test('a request of megabytes is left to the caller', async () => {
    const { run } = open(echo);
    expect((await run('_netifd_ask "$(head -c 2200000 /dev/zero | tr "\\0" x)"; echo $?')).stdout).toBe('125\n');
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
