import { expect, test } from 'vitest';
import { Router } from '../support/router';

const CYCLES = 1000;
/** The heap grows at first, while the bounded histories fill. Compiled code would grow for longer, so there is none. */
const WARM_UP = 150;
/** Less than any object that a cycle could leave: a session, a timer with its closure, a listener. */
const BYTES_PER_CYCLE = 400;

const HANDLER = `#!/bin/sh
. ../netifd-proto.sh
init_proto "$@"
proto_sleeper_init_config() { :; }
proto_sleeper_setup() {
	echo "starting" >&2
	proto_run_command "$1" sleep 1000
	proto_init_update "$2" 1
	proto_add_ipv4_address 198.51.100.1 24
	proto_send_update "$1"
}
proto_sleeper_teardown() { proto_kill_command "$1"; }
add_protocol sleeper
`;

const CONFIG = `
config interface fixed
	option device eth0
	option proto static
	option ipaddr 192.0.2.1/24
	option gateway 192.0.2.2
	option auto 0
config rule
	option in fixed
	option lookup 7
config interface scripted
	option device eth1
	option proto sleeper
	option auto 0
`;

test('1,000 cycles of ifup and ifdown leak no descriptor, process, file or memory', { timeout: 900_000 }, async () => {
  const router = new Router();
  await router.write('/run/sleeper', HANDLER);
  await router.config(CONFIG);
  // The kernel announces a carrier at most once a second, so the ports stay up.
  await router.sh(`wire eth0 eth1; ip link set eth0 up; ip link set eth1 up; handler sleeper </run/sleeper
    node --no-opt --no-sparkplug --expose-gc --import "$SUPPORT/heap-probe.mjs" \\
      /run/bin/netifd -S -r /run/resolv.auto >>"$LOG" 2>&1 &
    DAEMON=$!; expect "the daemon answers" netifd status`);

  async function cycle(count: number) {
    const both = (method: string) =>
      Promise.all(['fixed', 'scripted'].map((name) => router.call(`network.interface.${name}`, method)));
    const states = async () => (await router.call('netifd', 'status')).interfaces;
    for (let done = 0; done < count; done++) {
      await both('up');
      const { down } = await router.call('netifd', 'wait', { interfaces: ['fixed', 'scripted'], timeout: 25 });
      expect(down).toEqual([]);
      await both('down');
      await expect.poll(states, { interval: 5 }).toMatchObject([{ state: 'down' }, { state: 'down' }]);
    }
  }
  // The channel has a fixed number of slots, and clears those of killed callers only when it runs out.
  const files = () => router.sh('find /run/netifd ! -path "*/channel/live/*" | wc -l');
  // The first count may include some that the daemon is about to close.
  const descriptors = async () => Number(await router.sh('ls /proc/$DAEMON/fd | wc -l'));
  const kernel = () => router.state('links', 'addresses', 'routes', 'rules');
  const childrenEnd = () => expect.poll(() => router.sh('ps -o comm= -N -p 1,$DAEMON')).toBe('ps');
  const memory = async () =>
    Number(await router.sh('kill -WINCH $DAEMON; expect "a reading" test -e /run/heap; cat /run/heap; rm /run/heap'));

  await cycle(WARM_UP);
  const memoryBefore = await memory();
  await childrenEnd();
  const before = { files: await files(), descriptors: await descriptors(), kernel: await kernel() };

  await cycle(CYCLES);
  await childrenEnd();
  await expect.poll(files).toBe(before.files);
  await expect.poll(descriptors).toBeLessThanOrEqual(before.descriptors);
  expect(await kernel()).toEqual(before.kernel);
  expect((await memory()) - memoryBefore).toBeLessThan(CYCLES * BYTES_PER_CYCLE);
});

test('the memory that a large start took is given back, and no port is opened for it', async () => {
  const router = new Router();
  const routes = Array.from(
    { length: 20_000 },
    (_, n) => `config route\n\toption interface lan\n\toption target 198.18.${n >> 8}.${n & 255}/32\n`,
  );
  await router.sh('wire eth0');
  await router.config(`config interface lan\n\toption device eth0\n\toption proto none\n${routes.join('')}`);
  await router.start('-l', '3');
  await expect.poll(() => router.log()).toMatch('shrank');
  const [, before, after] = /shrank from (\d+) to (\d+) MB/.exec(await router.log())!.map(Number);
  expect(after).toBeLessThan(before - 5);
  expect(await router.sh('ss --no-header --listening --tcp')).toBe('');
  expect(await router.status('lan')).toMatchObject({ up: true });
});
