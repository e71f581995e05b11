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
