// How the daemon starts and stops.
import { expect, test } from 'vitest';
import { version } from '../../package.json';
import { homeRouter, startOnline } from '../support/home-router';
import { Router } from '../support/router';

const LAN = `config interface lan\n option device eth0\n option proto static\n option ipaddr 192.0.2.1/24
  option dns 192.0.2.53\n`;

const entries = async (router: Router) => (await router.log()).split('\n').map((line) => JSON.parse(line));

test('with no configuration file it starts empty, says so, and takes one up later', async () => {
  const router = new Router();
  await router.sh('wire eth0; rm -r /etc/config; start');
  expect(await router.log()).toContain('/etc/config/network');
  expect(await router.sh('netifd status')).toMatch(/No interfaces.*\/etc\/config\/network/s);
  await router.config(LAN);
  await router.sh('netifd reload && netifd wait-online lan');
});

test('a second daemon is refused and disturbs nothing, whatever its socket', async () => {
  const router = await homeRouter();
  await startOnline(router);
  const before = await router.state();
  for (const flags of ['', '-s /run/other.sock']) {
    const { status, output } = await router.attempt(`timeout 60 netifd -S --teardown-on-exit ${flags}`);
    expect({ status, output }).toEqual({ status: 1, output: expect.stringContaining('already running') });
  }
  expect(await router.state()).toEqual(before);
});

test('of several that start at once, one stays', async () => {
  const router = new Router();
  await router.sh('for n in 1 2 3 4; do { netifd -S 2>/dev/null; echo $? >>/run/ended; } & done');
  await expect.poll(() => router.attempt('cat /run/ended')).toMatchObject({ output: '1\n1\n1\n' });
  await router.sh('expect "it answers" netifd status');
});

test('each path follows its flag, relative ones too', async () => {
  const router = new Router();
  await router.sh('wire eth0 eth1; mkdir /tmp/own; cd /tmp/own');
  await router.write('conf/network', `${LAN}config interface x\n option device eth1\n option proto mine\n`);
  await router.write('hook', '#!/bin/sh\necho "$1 $ACTION $INTERFACE" >>/tmp/own/events\n');
  const module = "export default { name: 'mine', summary: '', options: {}, setup: (session) => session.report({}) };";
  await router.write('addons/proto/mine.mjs', module);
  await router.sh(`chmod +x hook
    netifd -S -d 0x3 -l 3 -c conf -s bus.sock -p addons -h ./hook -r dns/auto --run-dir run --state-dir state 2>"$LOG" &
    expect "both are up" netifd wait-online -s bus.sock --timeout=0 lan x`);
  await expect.poll(() => router.sh('cat dns/auto')).toContain('nameserver 192.0.2.53');
  await expect.poll(() => router.sh('cat events')).toContain('iface ifup lan');
  await expect.poll(() => router.sh('grep -rl 192.0.2.1 run state | cut -d/ -f1 | uniq')).toBe('run\nstate');
  expect((await router.attempt('ls -d /run/netifd /run/ubus /var/lib/netifd 2>/dev/null')).output).toBe('');
});

test('the log is JSON, and -l says how much is in it', async () => {
  const router = new Router();
  await router.config(LAN);
  await router.sh('wire eth0');
  await startOnline(router, '-l', '0', '--teardown-on-exit');
  await router.stop();
  expect(await router.log()).toBe('');
  await startOnline(router, '-l', '4');
  await expect
    .poll(() => entries(router))
    .toContainEqual(expect.objectContaining({ change: expect.stringContaining('192.0.2.1/24') }));
});

test('on a terminal the log is for people', async () => {
  const router = new Router();
  await router.config(LAN);
  await router.sh(`wire eth0; : >"$LOG"; sleep 1000 | script --quiet --command 'netifd -S' /dev/null >"$LOG" &`);
  await expect.poll(() => router.log()).toMatch(/lan.*up/);
  expect(await router.log()).not.toContain('{"');
});

test.each(['TERM', 'INT'])('SIG%s ends it with 0 and leaves the network', async (signal) => {
  const router = await homeRouter();
  await startOnline(router);
  const kernel = () => router.state('links', 'addresses', 'routes', 'rules');
  const before = await kernel();
  await router.sh(`kill -${signal} $DAEMON; wait $DAEMON`);
  expect(await kernel()).toEqual(before);
  expect((await router.attempt('ifstatus lan')).output).toContain('not running');
});

test('--teardown-on-exit takes away all that it made', async () => {
  const router = await homeRouter();
  const everything = () => router.sh('state links addresses routes rules resolver; ps -eo comm=');
  const before = await everything();
  await startOnline(router, '--teardown-on-exit');
  await router.sh('kill $DAEMON; wait $DAEMON');
  await expect.poll(everything).toBe(before);
});

test.each([
  ['-x', /unknown option -x/],
  ['-c', /-c needs a value/],
  ['-l loud', /-l .*'loud'/],
  ['statsu', /did you mean '?status/],
])('netifd %s is refused before anything starts', async (args, reason) => {
  const router = new Router();
  const outcome = await router.attempt(`timeout 60 netifd ${args}`);
  expect(outcome).toEqual({ status: 2, output: expect.stringMatching(reason) });
  await router.sh('test ! -e /run/netifd');
});

test('without the right to change the network it says so', async () => {
  const router = new Router();
  await router.config(LAN);
  const outcome = await router.attempt('timeout 20 setpriv --bounding-set -net_admin netifd -S');
  expect(outcome).toEqual({ status: 1, output: expect.stringMatching(/root|CAP_NET_ADMIN/) });
});

test.each(['netifd', 'ifup', 'ifdown', 'ifstatus', 'devstatus', 'ubus'])(
  '%s has --help and --version',
  async (name) => {
    const router = new Router();
    expect(await router.sh(`${name} --help`)).toContain(`Usage: ${name}`);
    expect(await router.sh(`${name} --version`)).toBe(`netifd-ts ${version}`);
  },
);
