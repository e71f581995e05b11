/** What the operator's commands print, for people and for programs, and how they end. */
import { describe, expect, test } from 'vitest';
import { Router } from '../support/router';

const CONFIG = `config interface 'lan'
	option device 'eth0'
	option proto 'static'
	option ipaddr '192.0.2.1/24'

config interface 'usb'
	option device 'eth7'
	option proto 'static'
	option ipaddr '198.51.100.1/24'
`;

async function startRouter() {
  const router = new Router();
  await router.config(CONFIG);
  await router.sh('wire eth0; start; netifd wait-online lan');
  return router;
}

/** Edits the address and runs `netifd try` on a terminal whose keys come from descriptor 8. */
async function tryOnTerminal(router: Router, seconds: number, typedAhead = '') {
  await router.sh(`config_edit s/192.0.2.1/192.0.2.7/; mkfifo /run/keys; exec 8<>/run/keys; printf '${typedAhead}' >&8
    script -qefc 'netifd try --timeout=${seconds}' /dev/null <&8 >/run/screen & TRY=$!
    expect "it counts down" grep -q 'Press Enter' /run/screen`);
  return () => router.attempt('wait $TRY; code=$?; cat /run/screen; (exit $code)');
}

const outcome = (status: number, text: string) => ({ status, output: expect.stringContaining(text) });

test('without a daemon every client says so', async () => {
  const router = new Router();
  const commands = [
    'status',
    'reload',
    'plan',
    'try',
    'confirm',
    'history',
    'revert',
    'why lan',
    'monitor',
    'wait-online',
  ];
  for (const command of [
    ...commands.map((words) => `netifd ${words}`),
    'ifup a',
    'ifdown a',
    'ifstatus a',
    'devstatus a',
  ]) {
    expect(await router.attempt(command), command).toEqual(outcome(1, 'netifd is not running'));
  }
  expect(await router.attempt('ubus list')).toEqual(outcome(255, 'netifd is not running'));
});

test('with --json a failure is JSON too', async () => {
  const router = new Router();
  const codeOf = async (command: string) => (await router.json(`! ${command} --json 2>/dev/null`)).error.code;
  for (const command of [
    'status',
    'why',
    'reload',
    'plan',
    'try',
    'confirm',
    'history',
    'revert',
    'monitor',
    'wait-online',
  ]) {
    expect([await codeOf(`netifd ${command}`), await codeOf(`netifd ${command} --bad`)], command).toEqual([
      'NOT_RUNNING',
      'USAGE',
    ]);
  }
  expect(await codeOf('netifd proto show nothing')).toBeTypeOf('string');
  expect(await router.attempt('netifd metrics')).toEqual(outcome(1, '\nnetifd_up 0\n'));
  await router.start();
  await router.config('bad');
  expect([await codeOf('netifd reload'), await codeOf('netifd status lan')]).toEqual(['REFUSED', 'NOT_FOUND']);
  expect(await codeOf('setpriv --reuid=65534 netifd history')).toBe('PERMISSION_DENIED');
});

test('history shows who changed what, and try takes a pipe', async () => {
  const router = await startRouter();
  await router.sh('uci set network.lan.dns=192.0.2.53');
  expect(await router.attempt('netifd reload')).toEqual(outcome(0, 'not committed'));
  expect(await router.sh('uci commit; netifd plan')).toMatch(/interface lan \(dns\)[^]*^\+ .*192\.0\.2\.53/m);
  await router.sh(`SUDO_USER=admin ifup lan; sed s/192.0.2.1/192.0.2.7/ /etc/config/network | netifd try -
    grep -q 192.0.2.7 /etc/config/network && netifd revert`);
  expect(await router.sh('netifd history')).toMatch(
    /^1 .* start .*\n2 .* ifup +admin +changed interface lan \(dns\)\n3 .* try \(undone\) .*\n4 .* revert /m,
  );
  expect(await router.sh('netifd history 3')).toMatch(
    /^- +option ipaddr '192.0.2.1\/24'\n\+ +option ipaddr '192.0.2.7/m,
  );
  expect(await router.sh('netifd status lan')).toMatch(/^INTERFACE.*\nlan +up .*192.0.2.1\/24.*\n\n.*not confirmed/);
  expect(await router.sh('netifd why eth7')).toMatch(/^eth7 does not exist; it is used by usb\n\nusb has been waiting/);
});

test('a wrong name gets a suggestion', async () => {
  const router = await startRouter();
  for (const command of ['netifd why', 'netifd monitor', 'netifd wait-online', 'ifup', 'ifdown', 'ifstatus']) {
    expect(await router.attempt(`${command} lann`), command).toEqual(outcome(1, 'id you mean lan?'));
  }
});

test('plan and reload print the same diff, and refuse a broken file by its line', async () => {
  const router = await startRouter();
  expect(await router.sh('netifd plan')).toBe('No changes.');
  const planned = await router.sh('cd /run; sed s/192.0.2.1/192.0.2.7/ /etc/config/network >draft; netifd plan draft');
  expect(planned).toMatch(/^\+ .*192\.0\.2\.7\/24/m);
  expect(planned).toMatch(/^- .*192\.0\.2\.1\/24/m);
  expect((await router.json('netifd plan --json draft')).changes).toContainEqual({
    action: 'add',
    text: expect.stringContaining('192.0.2.7/24'),
  });
  expect((await router.sh('config <draft; netifd reload')).split('\n').sort()).toEqual(planned.split('\n').sort());

  await router.sh(`echo "option mtu '1400" | config_add`);
  for (const command of ['plan', 'reload', 'try']) {
    expect(await router.attempt(`netifd ${command}`), command).toEqual(outcome(1, '/etc/config/network:10'));
  }
});

test('why and wait-online name the cause', async () => {
  const router = await startRouter();
  expect(await router.sh('netifd why usb')).toMatch(/^usb has been waiting for \d+s: .*eth7/);
  expect((await router.json('netifd why --json usb')).chain).toMatchObject([{ interface: 'usb', state: 'waiting' }]);
  expect(await router.attempt('netifd wait-online --timeout=0')).toEqual(outcome(1, 'usb is not up'));
  expect(await router.json('netifd wait-online --json lan')).toEqual({ down: [] });
});

describe('an IPv6 address that the kernel checks for duplicates', () => {
  async function startWithProbes(probes: number, prepare = ':') {
    const router = new Router();
    await router.config(`config device\n option name eth0\n option dadtransmits ${probes}
      config interface lan\n option device eth0\n option proto static\n option ip6addr 2001:db8::2/64\n`);
    await router.sh(`wire eth0; echo 1 >/proc/sys/net/ipv6/conf/eth0/accept_dad; ${prepare}; start`);
    return router;
  }

  test('is usable after wait-online and after ifup --wait', async () => {
    const router = await startWithProbes(2);
    for (const command of ['netifd wait-online', 'ifup --wait lan']) {
      expect(await router.sh(`${command} && ip address show -tentative`), command).toContain('2001:db8::2/64');
    }
  });

  test('is named when time runs out, while the interface is up', async () => {
    const router = await startWithProbes(600);
    expect(await router.attempt('netifd wait-online --timeout=1')).toEqual(
      outcome(1, 'lan is up, but the kernel still checks whether another machine on eth0 has 2001:db8::2'),
    );
    expect(await router.status('lan')).toMatchObject({ up: true });
  });

  test('ends the wait if it is one', async () => {
    const router = await startWithProbes(600, 'far ip address add 2001:db8::2/64 dev eth0 nodad');
    expect(await router.attempt('netifd wait-online --timeout=600')).toEqual(
      outcome(1, 'lan is up, but another machine on eth0 has 2001:db8::2 too'),
    );
  });

  test('does not fail the wait on an unplugged port', async () => {
    const router = await startWithProbes(1, 'unplug eth0');
    expect(await router.sh('netifd wait-online --timeout=1 && ip address show tentative')).toContain('2001:db8::2/64');
  });
});

test('monitor streams the transitions of the interfaces it was given, until the daemon goes', async () => {
  const router = await startRouter();
  await router.sh(`netifd monitor --json lan >/run/seen 2>/run/said & MONITOR=$!
    expect "it has subscribed" eval 'ifup lan usb; test -s /run/seen'; ifdown usb lan`);
  await expect.poll(() => router.json('tail -1 /run/seen')).toMatchObject({ interface: 'lan', state: 'down' });
  expect(await router.sh('jq -r .interface /run/seen | uniq')).toBe('lan');
  await router.stop();
  expect(await router.attempt('wait $MONITOR || cat /run/said')).toEqual(outcome(0, 'has left the bus'));
});

test('on a terminal Enter confirms, also after a restart of the daemon', async () => {
  const router = await startRouter();
  const ending = await tryOnTerminal(router, 600);
  await router.sh('stop KILL; start; echo >&8');
  expect(await ending()).toEqual(outcome(0, 'Confirmed'));
  expect((await router.attempt('netifd confirm')).status).toBe(1);
  expect(await router.sh('ip address')).toContain('192.0.2.7/24');
});

test('Ctrl-C undoes the trial at once', async () => {
  const router = await startRouter();
  const ending = await tryOnTerminal(router, 600);
  await router.sh(`printf '\\003' >&8`);
  expect(await ending()).toEqual(outcome(1, 'the previous configuration is back'));
  expect(await router.sh('ip address; cat /etc/config/network')).not.toContain('192.0.2.7');
});

test('an Enter from before the change confirms nothing', async () => {
  const router = await startRouter();
  const ending = await tryOnTerminal(router, 2, '\\n\\n');
  expect(await ending()).toEqual(outcome(1, 'Not confirmed'));
  await expect.poll(() => router.sh('ip address')).toContain('192.0.2.1/24');
});

test('a confirmation from elsewhere ends the countdown', async () => {
  const router = await startRouter();
  const ending = await tryOnTerminal(router, 600);
  expect(await router.json('netifd confirm --json')).toEqual({ outcome: 'confirmed' });
  expect(await ending()).toEqual(outcome(0, 'Confirmed'));
});
