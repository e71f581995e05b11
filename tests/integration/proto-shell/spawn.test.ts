import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { parseStatLine, statLine } from '../../../proto-shell/process/processes';
import { spawnDetached, type Launch } from '../../../proto-shell/process/spawn';

const LAUNCH: Launch = { cwd: '/', env: { PATH: process.env.PATH }, stdio: ['ignore', 'pipe', 'ignore'] };
const sh = (script: string, launch: Partial<Launch> = {}, ...args: string[]) =>
  spawnDetached(['/bin/sh', '-c', script, ...args], { ...LAUNCH, ...launch });

test('arguments, variables, input and the folder arrive as they are', async () => {
  const word = `é '"$(false)\n`;
  const { pipes } = sh(
    'printf "%s|%s|%s|%s|" "$0" "$WORD" "${UNSET-unset}" "$PWD"; /bin/cat',
    { cwd: '/proc', env: { WORD: word, UNSET: undefined }, stdio: ['pipe', 'pipe', 'ignore'] },
    word,
  );
  pipes[0].end('input');
  expect(await text(pipes[1])).toBe(`${word}|${word}|unset|/proc|input`);
});

test('the child leads a session, gets the descriptors that Node would give it, and ignores or blocks no signal', async () => {
  const child = sh('cut -d" " -f6 /proc/$$/stat; ls /proc/$$/fd; exec grep -E "^Sig(Blk|Ign)" /proc/self/status');
  const descriptors = execFileSync('sh', ['-c', 'ls /proc/$$/fd; true'], { encoding: 'utf8' });
  const none = '0'.repeat(16);
  expect(await text(child.pipes[0])).toBe(
    `${parseStatLine(child.statLine)!.pid}\n${descriptors}SigBlk:\t${none}\nSigIgn:\t${none}\n`,
  );
});

test('each of many gets its own status and leaves no zombie, also beside the children of Node', async () => {
  const scripts = [...Array.from({ length: 40 }, (_, status) => `exit ${status}`), 'kill -9 $$'];
  const children = scripts.map((script) => sh(script, { stdio: ['ignore', 'ignore', 'ignore'] }));
  execFileSync('true');
  expect(await Promise.all(children.map(({ ended }) => ended))).toEqual([...Array(40).keys(), 137]);
  expect(children.filter((child) => statLine(parseStatLine(child.statLine)!.pid) !== undefined)).toEqual([]);
});

test.each([
  [['/absent'], {}, 'cannot run /absent: no such file or directory'],
  [['/bin/true'], { cwd: '/absent' }, 'cannot run /bin/true: no such file or directory'],
  [['/bin/true', 'a\0b'], {}, 'cannot run /bin/true: an argument or a variable holds a NUL'],
] as const)('%j with %j fails at once, and leaks nothing', async (argv, launch, message) => {
  const descriptors = () => readdirSync('/proc/self/fd').length;
  const before = descriptors();
  expect(() => spawnDetached(argv, { ...LAUNCH, ...launch })).toThrow(message);
  await expect.poll(descriptors).toBeLessThanOrEqual(before);
});
