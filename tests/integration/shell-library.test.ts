/** The installed library, with the real daemon. */
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { quote, Router } from '../support/router';
import { PROJECT } from '../support/run';

const manual = readFileSync(join(PROJECT, 'docs/shell-library.md'), 'utf8');

const LAN = `config interface lan # mine
	option device eth0
	option proto static
	option ipaddr 192.0.2.1/24
	option gateway 192.0.2.254
`;

async function installed(): Promise<Router> {
  const router = new Router();
  await router.sh('wire eth0 && netifd install');
  await router.config(LAN);
  return router;
}

test('the examples of the manual print what it says', async () => {
  const router = await installed();
  await router.start();
  await router.sh('expect "lan is up" is_up lan');
  const examples = [...manual.matchAll(/```sh\n([^`]*# prints (.*)\n)```/g)];
  expect(examples).toHaveLength(4);
  for (const shell of ['dash', 'bash', 'busybox ash']) {
    for (const [, script, printed] of examples) expect(await router.sh(`${shell} -c ${quote(script)}`)).toBe(printed);
  }
});

test('the manual names every public function', () => {
  const library = join(PROJECT, 'proto-shell/lib');
  const parts = ['jshn', 'config', 'functions'].flatMap((folder) =>
    readdirSync(join(library, folder)).map((name) => join(folder, name)),
  );
  const source = ['jshn.sh', 'functions.sh', ...parts]
    .map((path) => readFileSync(join(library, path), 'utf8'))
    .join('');
  const names = Array.from(source.matchAll(/^([a-z]\w*)\(\)/gm), ([, name]) => name);
  expect(names.length).toBeGreaterThan(100);
  expect(names.filter((name) => !new RegExp(`\`${name}[\` ]`).test(manual))).toEqual([]);
});

test('hotplug scripts run in order and apart, in the dialect of OpenWrt, and start no Node', async () => {
  const router = await installed();
  const scripts = {
    '10-fails': 'leak=1; exit 3',
    '20-broken': 'if then',
    '30-B first': '[[ $ACTION == ifup ]] && echo "${DEVICE//eth/port} ${leak-apart}" >>/run/seen',
    '30-a': `[ "$ACTION" = ifup ] || exit
      export NODE_OPTIONS=--no-such-option
      . /lib/functions/network.sh
      network_get_subnet subnet "$INTERFACE"
      uci_toggle_state network lan mood 'it works'
      printf 'set network.lan.zone=home\\ncommit\\n' | /sbin/uci batch
      config_load network
      { echo "$subnet"; config_get lan mood; config_get lan zone; resolveip 192.0.2.7
        ifstatus lan | jsonfilter -e @.proto; devstatus eth0 | jsonfilter -e @.up; } >>/run/seen 2>&1`,
    '90-last': '[ "$ACTION" = ifup ] && touch /run/done',
  };
  for (const [name, text] of Object.entries(scripts)) await router.write(`/etc/hotplug.d/iface/${name}`, text);
  await router.start();
  await router.sh('expect "the scripts ran" test -e /run/done');
  expect(await router.sh('cat /run/seen')).toBe('port0 apart\n192.0.2.1/24\nit works\nhome\n192.0.2.7\nstatic\ntrue');
  expect(await router.sh('cat /etc/config/network')).toBe(`${LAN}\toption zone 'home'`);
});

test('the uci functions stage, commit and keep state', async () => {
  const router = await installed();
  const script = `. /lib/functions.sh; set -e
    echo 'config old s' | uci_set_default demo; echo 'config ignored' | uci_set_default demo
    uci_add demo t; uci_set demo "$CONFIG_SECTION" a '-x y'; uci_rename demo "$CONFIG_SECTION" named
    uci_rename demo named a b; uci_add_list demo named l 1; uci_add_list demo named l 2; uci_remove_list demo named l 1
    uci_add demo t doubtful; uci_revert demo doubtful; uci_remove demo s
    uci_set_state demo named b state; uci_commit demo
    uci_get_state demo named b; uci_revert_state demo named; uci_get_state demo named b; cat /etc/config/demo`;
  expect(await router.sh(`dash -c ${quote(script)}`)).toBe(
    "state\n-x y\n\nconfig t 'named'\n\toption b '-x y'\n\tlist l '2'",
  );
});

test('changes that another user has planted in /tmp/.uci never reach the file', async () => {
  const router = await installed();
  await router.write('/tmp/.uci/network', "network.lan.gateway='192.0.2.66'\n");
  await router.sh('chown -R nobody /tmp/.uci && uci commit');
  expect(await router.sh('uci get network.lan.gateway')).toBe('192.0.2.254');
  expect(await router.attempt('uci set network.lan.metric=1')).toEqual({
    status: 1,
    output: 'uci: I/O error (/tmp/.uci is not a folder that only you can write; remove it)\n',
  });
});

test('a commit on a full disk loses neither the file nor the changes', async () => {
  const router = new Router();
  await router.sh('mount -t tmpfs -o size=16k small /etc/config');
  await router.config(LAN);
  await router.sh('uci set network.lan.metric=5; ! cat /dev/zero >/etc/config/.filler 2>/dev/null');
  expect(await router.attempt('uci commit')).toMatchObject({ status: 1, output: expect.stringContaining('no space') });
  expect(await router.sh('rm /etc/config/.filler; ls -A /etc/config; cat /etc/config/network')).toBe(
    `network\n${LAN.trimEnd()}`,
  );
  expect(await router.sh('uci changes')).toBe("network.lan.metric='5'");
});

test('the example of the page on uci works', async () => {
  const router = await installed();
  const [, example] = /```sh\n([^`]*)```/.exec(readFileSync(join(PROJECT, 'docs/uci.md'), 'utf8'))!;
  await router.sh(`sh -ec ${quote(example)} && netifd check`);
  expect(await router.sh('tail -n 3 /etc/config/network')).toBe(
    "config route\n\toption interface 'lan'\n\toption target '198.51.100.0/24'",
  );
});
