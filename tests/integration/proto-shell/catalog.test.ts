import { chmodSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BUILT_IN_HANDLERS } from '../../../protocols/built-in';
import { alive, makeBench, PROJECT, settled } from './bench';

const builtIn = BUILT_IN_HANDLERS.map((file) => join(PROJECT, file));

test('a description becomes typed options and flags', async () => {
  const bench = makeBench();
  bench.write(
    'x',
    `printf 'noise without an end of line'
    proto_x_init_config() {
      no_device=1 lasterror=1 teardown_on_l3_link_down=1 proto_device_prefix=x-
      proto_config_add_string 'server:host' plain; proto_config_add_int bits
      proto_config_add_boolean on; proto_config_add_array peers
      proto_config_add_option int port 'Where to call.' min=1 max=65535 default=443
      proto_config_add_option string key 'A word.' 'pattern=[a-z]+' 'expected=a word' secret required aliases=old
    }
    add_protocol bare`,
  );
  const { protocols } = await settled(bench.catalog);
  const { options, ...x } = protocols.get('x');
  expect(x).toMatchObject({ noDevice: true, startsUnavailable: true, lastError: true, teardownOnL3LinkDown: true });
  expect([x.renew, x.restart, x.deviceName('wan')]).toEqual([undefined, undefined, 'x-wan']);
  expect(Object.values(options).map(({ type }) => type.validate)).toEqual([
    'host',
    'string',
    'uinteger',
    'bool',
    'list(string)',
    'range(1,65535)',
    'string',
  ]);
  expect(options.server.type.parse('not a host')).toBe('not a host');
  expect(options.port).toMatchObject({ default: 443, summary: 'Where to call.' });
  expect(options.key).toMatchObject({ secret: true, required: true, aliases: ['old'] });
  expect(['abc', 'abc\n1'].map(options.key.type.parse)).toEqual(['abc', undefined]);
  expect(protocols.get('bare')).toMatchObject({ options: {}, noDevice: false, lastError: false });
});

test('the built-in handlers describe every option, and an installed handler replaces one', async () => {
  const bench = makeBench(builtIn);
  const { protocols, broken } = await settled(bench.catalog);
  expect(broken).toEqual([]);
  const summaries = [...protocols.values()].flatMap((each) => [each, ...Object.values(each.options)]);
  expect(summaries.filter(({ summary }) => !summary.endsWith('.'))).toEqual([]);
  const file = bench.write('dhcp');
  expect((await settled(bench.catalog)).protocols.get('dhcp').options).toEqual({});
  rmSync(file);
  expect((await settled(bench.catalog)).protocols.get('dhcp')).toBe(protocols.get('dhcp'));
});

test('only a handler that has changed gets a new protocol', async () => {
  const bench = makeBench();
  for (const name of ['kept', 'edited']) bench.write(name);
  bench.write('including', '. ./part.sh');
  writeFileSync(join(bench.folder, 'part.sh'), ':');
  const before = (await settled(bench.catalog)).protocols;
  bench.write('kept');
  bench.write('edited', '# a remark');
  writeFileSync(join(bench.folder, 'part.sh'), 'proto_including_init_config() { proto_config_add_int added; }');
  await expect
    .poll(async () => (await bench.catalog.scan()).protocols.get('including').options)
    .toHaveProperty('added');
  const after = (await settled(bench.catalog)).protocols;
  expect(after.get('kept')).toBe(before.get('kept'));
  expect(after.get('edited')).not.toBe(before.get('edited'));
});

test('a later start does not run a known handler; without a sound cache it does', async () => {
  const bench = makeBench();
  const runs = join(bench.root, 'runs');
  bench.write('x', `printf . >>${runs}`);
  const scanAnew = async (changes?) => {
    expect([...(await settled(bench.newCatalog(changes))).protocols.keys()]).toEqual(['x']);
    return readFileSync(runs, 'utf8').length;
  };
  expect([await scanAnew(), await scanAnew()]).toEqual([1, 1]);
  writeFileSync(join(bench.runDirectory, 'handlers.json'), '{"cut');
  expect(await scanAnew()).toBe(2);
  const runDirectory = join(bench.root, 'missing');
  expect(await scanAnew({ runDirectory })).toBe(3);
  expect(existsSync(runDirectory)).toBe(false);
});

test.each([
  ['a syntax error', '#!/bin/sh\nif', /status 2: .*syntax error/],
  ['no protocol', '#!/bin/sh\necho "{ nonsense"', /without a call to add_protocol/],
  [
    'a guard for a missing program',
    '#!/bin/sh\n[ -x /bin/sh ] || exit 0\n[ -x /no/such/dialler ] || exit 0',
    /needs the program \/no\/such\/dialler,/,
  ],
  ['such a guard on a variable', '#!/bin/sh\nPROG="/no/agent"\n[ -x "$PROG" ] || exit 0', /the program \/no\/agent,/],
  [
    'guards for missing modules',
    `#!/bin/sh\n${'# padding\n'.repeat(500)}\t[ -d /sys/module/no_a ] && add_protocol a\n[ -d /sys/module/no_b ] && :`,
    /needs the kernel module no_a or no_b, .*modprobe -a no_a no_b/,
  ],
  ['a module that cannot be loaded', '#!/bin/sh\nfalse modprobe -q no-a 2>&- || exit 0', /kernel module no-a,/],
  ['a module that is not listed', '#!/bin/sh\ngrep -qs "^no_a " /proc/modules || exit 0', /kernel module no_a,/],
  ['a syntax error beside such a guard', '#!/bin/sh\n[ -d /sys/module/no_a ] && :\nif', /it ends with status 2/],
  ['no ppp.sh', '#!/bin/sh\n. ./ppp.sh', /ppp\.sh is not installed: run 'netifd install'/],
  ['no library', '#!/bin/sh\n. ../netifd-proto.sh', /run 'netifd install'/],
  ['the line ends of Windows', '#!/bin/sh\r\ninit_proto\r\n', /CR LF/],
  ['a missing interpreter', '#!/no/such/shell\n', /its interpreter \S+ is missing/],
  ['a flood', '#!/bin/sh\nyes', /more than 1 MiB/],
  ['a flood of errors', '#!/bin/sh\nyes >&2', /more than 1 MiB/],
  ['a bad option', `#!/bin/sh\necho '{"name":"bad","config":[7]}'`, /'7' declares no option/],
])('a handler with %s is broken, and alone in that', async (_what, text, reason) => {
  const bench = makeBench();
  const file = join(bench.folder, 'bad.sh');
  writeFileSync(file, text, { mode: 0o755 });
  bench.write('good');
  const { protocols, broken } = await settled(bench.catalog);
  expect([...protocols.keys()]).toEqual(['good']);
  expect(broken).toEqual([{ file, reason: expect.stringMatching(reason) }]);
  await settled(bench.catalog);
  expect(bench.logged).toEqual([expect.stringMatching(reason)]);
});

test('a handler in a language that the daemon cannot run is named, and a stand-in is not', async () => {
  const bench = makeBench();
  for (const name of ['a.uc', 'b.mts', 'notes.txt']) writeFileSync(join(bench.folder, name), '');
  writeFileSync(join(bench.folder, 'ppp.sh'), '#!/bin/sh\n# netifd: not a handler\n');
  expect((await settled(bench.catalog)).broken).toEqual([
    { file: join(bench.folder, 'a.uc'), reason: expect.stringMatching(/ucode.* a\.sh /) },
    { file: join(bench.folder, 'b.mts'), reason: expect.stringMatching(/tsc.* b\.mjs/) },
  ]);
});

test('a handler must be an executable file', async () => {
  const bench = makeBench();
  chmodSync(bench.write('x'), 0o644);
  mkdirSync(join(bench.folder, 'y.sh'));
  const { broken } = await settled(bench.catalog);
  expect(broken.map(({ reason }) => reason)).toEqual([expect.stringContaining('chmod +x'), 'it is not a file']);
});

test('a slow handler is announced when it answers, and one that hangs ends with the catalog', async () => {
  const bench = makeBench();
  const [go, pid] = ['go', 'pid'].map((name) => join(bench.root, name));
  bench.write('slow', `until [ -e ${go} ]; do sleep 0.05; done`);
  bench.write('stuck', `sleep 600 & echo $! >${pid}; wait`);
  const { broken } = await bench.catalog.scan();
  expect(broken.map(({ reason }) => reason)).toEqual(Array(2).fill(expect.stringContaining('hangs')));
  writeFileSync(go, '');
  await expect.poll(() => bench.onLateHandler).toHaveBeenCalledOnce();
  expect([...(await bench.catalog.scan()).protocols.keys()]).toEqual(['slow']);
  await expect.poll(() => alive(readFileSync(pid, 'utf8'))).toBe(true);
  bench.catalog.close();
  await expect.poll(() => alive(readFileSync(pid, 'utf8'))).toBe(false);
});
