import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { PROJECT, run } from '../support/run';

function image() {
  const root = fs.mkdtempSync(join(tmpdir(), "netifd's root "));
  onTestFinished(() => fs.rmSync(root, { recursive: true }));
  return {
    root,
    netifd: (command: string, ...flags: string[]) =>
      run([join(PROJECT, 'dist/netifd.cjs'), command, '--root', root, ...flags]),
    entries: () => fs.readdirSync(root, { recursive: true }).sort(),
    read: (path: string) => fs.readFileSync(join(root, path), 'utf8'),
    write(path: string, text: string) {
      fs.mkdirSync(dirname(join(root, path)), { recursive: true });
      fs.writeFileSync(join(root, path), text);
    },
  };
}

test('says what it wrote, is safe to repeat, and uninstall undoes it', async () => {
  const { root, netifd, entries, read } = image();
  fs.mkdirSync(join(root, 'etc'));
  const first = await netifd('install');
  expect(first).toMatchObject({ status: 0, output: expect.stringContaining(`wrote ${root}/lib/functions.sh\n`) });
  expect(read('lib/systemd/system/netifd.service')).toMatch(/^ExecReload=.*\/dist\/netifd\.cjs"? reload$/m);
  expect(entries().filter((entry) => entry.includes('.wants'))).toEqual([]);
  expect(await netifd('install')).toEqual({ status: 0, output: first.output.replaceAll('wrote ', 'unchanged ') });
  expect(await netifd('uninstall')).toEqual({ status: 0, output: first.output.replaceAll('wrote ', 'removed ') });
  expect(entries()).toEqual(['etc']);
  expect((await netifd('uninstall')).output).toMatch(/^nothing to remove/);
});

test.each(['dash', 'bash', 'busybox ash'])('what it installs works under %s, with no daemon', async (shell) => {
  const { root, netifd, write } = image();
  await netifd('install', '--library');
  write('etc/config/demo', "config t s\n\toption a '192.0.2.9/24'\n");
  const script = `. ./lib/functions.sh; . ./lib/functions/network.sh; . ./lib/netifd/netifd-proto.sh
    UCI_CONFIG_DIR=etc/config; config_load demo; config_get a s a; json_init; json_add_string a "$a"
    bin/ipcalc.sh "$(json_dump | usr/bin/jsonfilter -e @.a)" | grep NETWORK; sbin/uci -c etc/config get demo.s`;
  const outcome = await run([...shell.split(' '), '-c', script], { cwd: root });
  expect(outcome).toEqual({ status: 0, output: 'NETWORK=192.0.2.0\nt\n' });
});

test("keeps another program's file and an edited one, unless forced, and gives them back", async () => {
  const { root, netifd, read, write } = image();
  write('usr/bin/jsonfilter', 'theirs');
  expect(await netifd('install')).toMatchObject({ status: 1, output: expect.stringContaining('--force') });
  const edited = `# mine\n${read('lib/functions.sh')}`;
  write('lib/functions.sh', edited);
  expect((await netifd('install')).output).toContain(`  ${root}/lib/functions.sh\n  ${root}/usr/bin/jsonfilter\n`);
  expect([read('usr/bin/jsonfilter'), read('lib/functions.sh')]).toEqual(['theirs', edited]);

  expect(await netifd('install', '--force')).toMatchObject({ status: 0, output: expect.stringContaining('saved ') });
  expect(read('usr/bin/jsonfilter')).toMatch(/^#!/);
  await netifd('uninstall');
  expect([read('usr/bin/jsonfilter'), read('lib/functions.sh')]).toEqual(['theirs', edited]);
});

test("a stand-in for a base file of OpenWrt's never takes the place of the user's", async () => {
  const { netifd, read, write } = image();
  write('lib/netifd/proto/ppp.sh', 'mine');
  expect((await netifd('install', '--force')).status).toBe(0);
  expect(read('lib/netifd/proto/ppp.sh')).toBe('mine');
  expect(read('lib/netifd/ppp-up')).toContain('protocols/ppp/ip-up');
});

test("the machine's own ifup and init script stay in charge", async () => {
  const { netifd, entries, read, write } = image();
  const theirs = ['etc/init.d/network', 'sbin/ifup', 'usr/bin/ifdown'];
  for (const path of theirs) write(path, 'theirs');
  expect((await netifd('install', '--force')).status).toBe(0);
  expect(entries().filter((entry) => /(\/network|\/network\.service|if(up|down).*)$/.test(entry))).toEqual(theirs);
  await netifd('uninstall');
  expect(theirs.map(read)).toEqual(['theirs', 'theirs', 'theirs']);
});

test("uninstall leaves the user's handlers, configuration and edits", async () => {
  const { netifd, entries, write } = image();
  await netifd('install');
  for (const path of ['etc/config/network', 'lib/netifd/proto/mine.sh', 'sbin/uci']) write(path, 'mine');
  expect((await netifd('uninstall')).output).toMatch(/^kept the edited .*\/sbin\/uci$/m);
  expect(entries().join(' ')).toBe(
    'etc etc/config etc/config/network lib lib/netifd lib/netifd/proto lib/netifd/proto/mine.sh sbin sbin/uci',
  );
});

test('an absolute link in an image does not lead out of it', async () => {
  const { root, netifd, read } = image();
  const outside = image();
  fs.symlinkSync(outside.root, join(root, 'lib'));
  expect((await netifd('install')).status).toBe(0);
  expect(outside.entries()).toEqual([]);
  expect(read(`${outside.root}/functions.sh`)).toContain('NETIFD_LIB');
});
