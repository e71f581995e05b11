/** The README shows what the commands really print. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Router } from '../support/router';
import { PROJECT } from '../support/run';

const CONFIG = `config device
	option name 'br-lan'
	option type 'bridge'
	list ports 'eth0'

config interface 'lan'
	option device 'br-lan'
	option proto 'static'
	list ipaddr '192.0.2.1/24'

config interface 'wan'
	option device 'eth1'
	option proto 'dhcp'

config interface 'office'
	option proto 'vxlan'
	option peeraddr '198.51.100.9'
	option vid '42'
`;

/** Times, counts and versions vary, and so do the transitions, by when the kernel announces a carrier. */
const steady = (text: string) =>
  text
    .replace(/^ +(\d{4}-\d\d-\d\d|udhcpc: started,) .*\n?/gm, '')
    .replace(/\b(\d+m )?\d+(s| times)\b/g, 'N')
    .replace(/ +$/gm, '')
    .trim();

test('status, why, check and plan print what the README shows', async () => {
  const blocks = [...readFileSync(join(PROJECT, 'README.md'), 'utf8').matchAll(/```console\n([^`]*)```/g)];
  const shown = blocks.flatMap(([, block]) => block.split(/^\$ /m).slice(1));
  const router = new Router();
  const expectShown = (command: string) =>
    expect
      .poll(async () => steady(`${command}\n${(await router.attempt(command)).output}`))
      .toBe(steady(shown.find((text) => text.startsWith(`${command}\n`))!));

  await router.sh('wire eth0 eth1');
  await router.config(CONFIG);
  await router.start();
  await expectShown('netifd status');
  await expectShown('netifd why office');
  await router.config(CONFIG.replace('192.0.2.1', '192.0.2.300').replace('dhcp', 'dchp'));
  await expectShown('netifd check');
  await router.config(CONFIG.replace('192.0.2.1', '192.0.2.2').replace("'bridge'", "'bridge'\n\toption mtu '1400'"));
  await expectShown('netifd plan');
});

test("the README's router gives a client a lease, a name and a way out, and lets nobody in", async () => {
  const router = new Router();
  const files = (await router.sh('example ../README router')).split(/^# /m).slice(1);
  expect(files).toHaveLength(3);
  for (const file of files) await router.write(file.slice(0, file.indexOf('\n')), `# ${file}\n`);
  await router.sh(`. "$SUPPORT/lan.bash"
    netifd check --strict || fail "the files have problems"
    wire eth0 eth1
    host pc eth1
    dhcp_server eth0 203.0.113.1/24 203.0.113.100 --dhcp-option=6,203.0.113.1
    far ip address add 198.51.100.1/32 dev lo
    name_server far 203.0.113.1 --host-record=www.example.org,198.51.100.1
    listen 80`);
  await router.start();
  const sees = (script: string, text: string | RegExp) =>
    expect.poll(async () => (await router.attempt(script)).output).toMatch(text);

  await sees('lease pc eth1', /leased 192\.168\.1\.\d+ dns=192\.168\.1\.1/);
  await sees('resolves pc 192.168.1.1 www.example.org 198.51.100.1', 'Address');
  await sees(`probe 'pc tcp 198.51.100.1 80'`, 'sees 203.0.113.100');
  await sees(`probe 'far tcp 203.0.113.100 80'`, 'silence');
});
