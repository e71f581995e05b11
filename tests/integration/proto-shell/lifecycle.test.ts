import { existsSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { alive, fakeSession, makeBench } from './bench';

const never = new AbortController().signal;

test('each action gets the names and the options, and teardown the exit status', async () => {
  const { protocol, session } = await makeBench().start(`
    proto_x_init_config() { renew_handler=1; no_proto_task=1; }
    say() { json_get_vars word metric; echo "$cmd $1 $2 $word $metric $ERROR" >/dev/stderr; }
    proto_x_setup() { say "$@"; }; proto_x_renew() { say "$@"; }
    proto_x_restart() { say "$@"; }; proto_x_teardown() { say "$@"; }`);
  Object.assign(session, { options: { word: 'hi' }, general: { metric: 3 }, exitStatus: 7 });
  for (const action of ['setup', 'renew', 'restart']) await protocol[action](session);
  session.end();
  await protocol.teardown(session, never);
  expect(session.lines).toEqual([
    'setup lab eth0 hi 3',
    'renew lab eth0 hi 3',
    'restart lab eth0 hi 3',
    'teardown lab eth0 hi 3 7',
  ]);
  expect(session.fail).not.toHaveBeenCalled();
});

test('the options are in no command line or environment, and in no file that others can read', async () => {
  const { protocol, session } = await makeBench().start(`proto_x_setup() {
    json_get_vars password; append words "$password"; proto_export "A=$password"
    echo "length \${#password}"; env; tr '\\0' ' ' </proc/$$/cmdline
  }`);
  session.options = { password: 'hunter2' };
  await protocol.setup(session);
  expect(session.lines).toContain('length 7');
  expect(session.lines.join()).not.toContain('hunter2');
  expect(statSync(join(session.directory, 'options.json')).mode & 0o077).toBe(0);
});

test.each([
  ['proto_x_setup() { :; }', 'the setup of x.sh ended without an update or a command'],
  ['proto_x_setup() { return 3; }', 'the setup of x.sh ended with status 3'],
  ['', 'the setup of x.sh ended with status 127'],
])('a setup that brings nothing fails: %s', async (body, reason) => {
  const { protocol, session } = await makeBench().start(body);
  await protocol.setup(session);
  expect(session.fail).toHaveBeenCalledWith(reason);
});

test('a handler that has gone gives SETUP_FAILED, and teardown still ends', async () => {
  const bench = makeBench();
  const { protocol, session } = await bench.start('');
  rmSync(join(bench.folder, 'x.sh'));
  await expect(protocol.setup(session)).rejects.toMatchObject({ code: 'SETUP_FAILED' });
  await protocol.teardown(session, never);
  expect(session.lines).toEqual([expect.stringContaining('cannot run the teardown')]);
});

test('a setup that is interrupted ends with all its children before teardown, also if they ignore SIGTERM', async () => {
  const { protocol, session } = await makeBench().start(`
    proto_x_setup() { trap '' TERM; sleep 600 & echo $!; wait; }
    proto_x_teardown() { proto_init_update '*' 1; proto_send_update "$1"; echo "update: $?"; }`);
  const setup = protocol.setup(session);
  await expect.poll(() => session.lines).toHaveLength(1);
  session.end();
  await protocol.teardown(session, never);
  await setup;
  await expect.poll(() => alive(session.lines[0])).toBe(false);
  expect(session.lines[1]).toBe('update: 6');
});

test('a teardown that hangs ends with all its children at the deadline', async () => {
  const { protocol, session } = await makeBench().start(`proto_x_teardown() { sleep 600 & echo $!; wait; }`);
  const deadline = new AbortController();
  const teardown = protocol.teardown(session, deadline.signal);
  await expect.poll(() => session.lines).toHaveLength(1);
  deadline.abort();
  await teardown;
  await expect.poll(() => alive(session.lines[0])).toBe(false);
  expect(session.lines[1]).toContain('takes too long');
});

test('a background job holds nothing up, and is still heard', async () => {
  const bench = makeBench();
  const go = join(bench.root, 'go');
  const { protocol, session } = await bench.start(
    `proto_x_setup() { (until [ -e ${go} ]; do sleep 0.05; done; echo late) & }`,
  );
  await protocol.setup(session);
  writeFileSync(go, '');
  await expect.poll(() => session.lines).toEqual(['late']);
});

test('renewals that come during setup wait for it, and count as one', async () => {
  const { protocol, session } = await makeBench().start(`
    proto_x_init_config() { renew_handler=1; }
    proto_x_setup() { echo setup; }; proto_x_renew() { echo renew; }`);
  await Promise.all([protocol.setup(session), protocol.renew(session), protocol.renew(session)]);
  expect(session.lines).toEqual(['setup', 'renew']);
});

test('a flood is cut down to its beginning and its end', async () => {
  const { protocol, session } = await makeBench().start(`proto_x_setup() { seq 30000; printf 'last\\033[2J'; }`);
  await protocol.setup(session);
  await expect.poll(() => session.lines.at(-1)).toBe('last [2J');
  expect(session.lines.length).toBeLessThan(10_000);
  expect(session.lines).toContainEqual(expect.stringMatching(/^too much output: \d+ lines left out$/));
});

test('a setup that an earlier daemon left unfinished fails, and ends at teardown', async () => {
  const { protocol, session } = await makeBench().start(`proto_x_setup() { echo $$; sleep 600; }`);
  const setup = protocol.setup(session);
  await expect.poll(() => session.lines).toHaveLength(1);
  const resumed = fakeSession(session.directory);
  await protocol.resume(resumed);
  expect(resumed.fail).toHaveBeenCalledWith('the daemon stopped during the setup');
  await protocol.teardown(resumed, never);
  await setup;
  expect(alive(session.lines[0])).toBe(false);
  expect(existsSync(join(session.directory, 'script'))).toBe(false);
});

test('a finished setup is resumed as it is', async () => {
  const { protocol, session } = await makeBench().start(`proto_x_setup() { proto_run_command "$1" sleep 600; }`);
  await protocol.setup(session);
  const resumed = fakeSession(session.directory);
  await protocol.resume(resumed);
  expect(resumed.fail).not.toHaveBeenCalled();
});

test("a command for /bin/sh gets a shell that knows OpenWrt's dialect, and the handler's folder", async () => {
  const bench = makeBench();
  const client = join(bench.root, 'client');
  writeFileSync(client, '#!/bin/sh -e\n', { mode: 0o755 });
  const { protocol, session } = await bench.start(`proto_x_setup() { proto_run_command "$1" ../client one; }`);
  await protocol.setup(session);
  expect(session.run).toHaveBeenCalledWith({
    argv: [expect.stringMatching(/busybox$/), 'ash', '-e', '-c', expect.any(String), client, 'one'],
    cwd: bench.folder,
    env: expect.objectContaining({ NETIFD_RUN_DIR: bench.runDirectory }),
  });
});
