import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { adoptCommand, startCommand } from '../../../proto-shell/process/supervisor';
import { statLine } from '../../../proto-shell/process/processes';
import { KEEPER } from '../../../proto-shell/shell';
import { hostileText } from './lib/shells';
import { alive, temporaryFolder } from './bench';

function listen() {
  const heard = { lines: [] as string[], statuses: [] as number[] };
  const listener = {
    output: (line) => void heard.lines.push(line),
    exit: (status) => void heard.statuses.push(status),
  };
  return { ...heard, listener };
}

function start(argv: string[], more = {}) {
  const [directory, heard] = [temporaryFolder(), listen()];
  const command = startCommand(directory, { argv, cwd: directory, ...more }, heard.listener);
  onTestFinished(async () => {
    command.detach();
    await adoptCommand(directory, listen().listener)?.stop(AbortSignal.abort());
  });
  return { ...heard, command, directory };
}

const shell = (script: string) => start(['dash', '-c', script]);
const UNTIL_GO = 'until [ -e go ]; do sleep 0.05; done';

test('the output comes before the exit status', async () => {
  const { lines, statuses } = shell('echo out; printf error >/dev/stderr; exit 7');
  await expect.poll(() => statuses).toEqual([7]);
  expect(lines).toEqual(['out', 'error']);
});

test('arguments and the environment stay text', async () => {
  const property = fc.asyncProperty(hostileText, async (text) => {
    const { directory, statuses } = start(['bash', '-c', 'printf "%s|%s" "$1" "$TEXT" >got', '-', text], {
      env: { TEXT: text },
    });
    await expect.poll(() => statuses, { interval: 5 }).toEqual([0]);
    expect(readFileSync(join(directory, 'got'), 'utf8')).toBe(`${text}|${text}`);
  });
  await fc.assert(property, { numRuns: 30 });
});

test('a missing program is named', async () => {
  const { lines, statuses } = start(['no-such-program']);
  await expect.poll(() => statuses).toEqual([127]);
  expect(lines).toEqual(['no-such-program: the program is not installed, or not executable']);
});

test('a signal reaches the command, even at once, and shows in the status', async () => {
  const { command, statuses } = start(['sleep', '600']);
  command.signal('SIGKILL');
  await expect.poll(() => statuses).toEqual([137]);
});

test('at the deadline the whole group ends, and nobody hears of an exit', async () => {
  const { command, lines, statuses } = shell("trap '' TERM; sleep 600 & echo $!; wait");
  await expect.poll(() => lines).toHaveLength(1);
  await command.stop(AbortSignal.timeout(50));
  await expect.poll(() => alive(lines[0])).toBe(false);
  expect(statuses).toEqual([]);
});

test('a command outlives the daemon, and the next one has what it said meanwhile', async () => {
  const { command, directory, lines } = shell(`echo $$; ${UNTIL_GO}; echo meanwhile; : >said; exec sleep 600`);
  await expect.poll(() => lines).toHaveLength(1);
  command.detach();
  writeFileSync(join(directory, 'go'), '');
  await expect.poll(() => existsSync(join(directory, 'said'))).toBe(true);
  const next = listen();
  const adopted = adoptCommand(directory, next.listener);
  await expect.poll(() => next.lines).toEqual(['meanwhile']);
  expect(alive(lines[0])).toBe(true);
  adopted.signal('SIGHUP');
  await expect.poll(() => next.statuses).toEqual([129]);
});

test('an exit while no daemon runs waits for the next one', async () => {
  const { command, directory, lines } = shell(`echo $$; ${UNTIL_GO}; echo bye; exit 9`);
  await expect.poll(() => lines).toHaveLength(1);
  command.detach();
  writeFileSync(join(directory, 'go'), '');
  await expect.poll(() => alive(lines[0])).toBe(false);
  const next = listen();
  adoptCommand(directory, next.listener);
  await expect.poll(() => next.statuses).toEqual([9]);
  expect(next.lines).toEqual(['bye']);
});

test('a command whose folder was deleted can still be adopted', async () => {
  const { command, directory, lines } = shell(`echo $$; ${UNTIL_GO}; echo later; exit 5`);
  await expect.poll(() => lines).toHaveLength(1);
  rmSync(join(directory, 'command'), { recursive: true });
  await expect.poll(() => existsSync(join(directory, 'command/lines'))).toBe(true);
  command.detach();
  const next = listen();
  expect(adoptCommand(directory, next.listener).name).toBe('dash');
  // The adoption opens the FIFOs in its first timer.
  await new Promise((resolve) => setTimeout(resolve));
  writeFileSync(join(directory, 'go'), '');
  await expect.poll(() => next.statuses).toEqual([5]);
  expect(next.lines).toEqual(['later']);
});

test('a command of 0.1.0 is ended for a restart if its package has moved', async () => {
  const [directory, old, next] = [temporaryFolder(), temporaryFolder(), listen()];
  const folder = join(directory, 'command');
  mkdirSync(folder);
  copyFileSync(KEEPER, join(old, 'keeper.sh'));
  const keeper = spawn('bash', [join(old, 'keeper.sh')], { cwd: folder, detached: true });
  writeFileSync(join(folder, 'keeper'), statLine(keeper.pid));
  writeFileSync(join(folder, 'name'), 'sleep');
  keeper.stdin.end('set -- sleep 600\0');
  await once(keeper.stdout, 'data');
  rmSync(join(old, 'keeper.sh'));
  const adopted = adoptCommand(directory, next.listener);
  onTestFinished(() => adopted.stop(AbortSignal.abort()));
  await expect.poll(() => next.statuses).toEqual([143]);
  expect(next.lines).toEqual([expect.stringContaining('the package has moved')]);
});

test('a line that is said again and again is counted', async () => {
  const { lines, statuses } = shell('yes discover | head -n 250; echo bound');
  await expect.poll(() => statuses).toEqual([0]);
  const counted = [20, 200, 250].map((count) => `discover (${count} times in a row)`);
  expect(lines).toEqual(['discover', 'discover', 'discover', ...counted, 'bound']);
});

test('a command whose keeper is killed ends too', async () => {
  const { lines, statuses } = shell('echo $$; echo $PPID; exec sleep 600');
  await expect.poll(() => lines).toHaveLength(2);
  process.kill(Number(lines[1]), 'SIGKILL');
  await expect.poll(() => statuses).toEqual([137]);
  expect(alive(lines[0])).toBe(false);
});

test('what a command leaves behind ends with it', async () => {
  const { lines, statuses } = shell('sleep 600 & echo $!');
  await expect.poll(() => statuses).toEqual([0]);
  await expect.poll(() => alive(lines[0])).toBe(false);
});

test('where nothing was started there is nothing to adopt', () => {
  expect(adoptCommand(temporaryFolder(), listen().listener)).toBeUndefined();
});
