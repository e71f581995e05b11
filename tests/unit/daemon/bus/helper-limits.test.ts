import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { runHelper } from '../../../../daemon/bus/helpers';
import { LookupQueue, TooSlow } from '../../../../daemon/bus/helpers/limits';
import { temporaryFolder } from '../../../support/fake-session';

const LARGE = 'config host\n\toption name x\n'.repeat(6000);

function inDaemon(argv: string[], running?: string) {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'large'), LARGE);
  writeFileSync(join(folder, 'small'), 'config host one\n');
  return runHelper(argv, { configDirectory: folder, inDaemon: true, runningNetworkConfig: () => running });
}

test.each([
  ['a large file', ['uci', '/', '', 'show', 'large']],
  ['one value of it', ['uci', '/', '', '-q', 'get', 'large.@host[0].name']],
  ['all files', ['uci', '/', '', 'export']],
  ['a batch, which may name any file', ['uci', '/', 'get small.one', 'batch']],
  ['a large import', ['uci', '/', LARGE, 'import', 'small']],
  ['a device in place of a file', ['uci', '/', '', '-c', '/dev', 'show', 'zero']],
  ['config_load', ['config-load', '/', '', 'large']],
  ['a large document', ['jsonfilter', '-s', JSON.stringify([LARGE]), '-e', '@']],
  ['many patterns', ['jsonfilter', '-s', `"${'x'.repeat(50_000)}"`, ...Array(50).fill('-e@')]],
  ['an expression that backtracks', ['jsonfilter', '-s', `["${'a'.repeat(80)}!"]`, '-e', '@[@~/^(a+)+$/e]']],
])('the daemon leaves %s to the script', async (_, argv) => {
  expect(await inDaemon(argv)).toBeUndefined();
});

test('and so the file that it runs, if that is large', async () => {
  expect(await inDaemon(['config-load', '/', '', 'network', 'running'], LARGE)).toBeUndefined();
});

test('a large file does not slow down questions about its neighbour', async () => {
  expect(await inDaemon(['uci', '/', '', 'get', 'small.one'])).toEqual({ stdout: 'host\n', stderr: '', status: 0 });
});

test('lookups take turns, and none waits long behind one that hangs', async () => {
  const queue = new LookupQueue();
  expect(await Promise.all([1, 2].map((number) => queue.run(async () => number)))).toEqual([1, 2]);
  let finish;
  const hanging = queue.run(() => new Promise((resolve) => (finish = resolve)));
  const skipped = vi.fn();
  await expect(queue.run(skipped)).rejects.toThrow(TooSlow);
  finish();
  await hanging;
  expect(await queue.run(async () => 3)).toBe(3);
  expect(skipped).not.toHaveBeenCalled();
});
