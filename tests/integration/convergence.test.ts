// The daemon's one law, on the real kernel: where it ends depends on the configuration, not on the way there.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PORTS, randomConfig, sample } from '../support/random-config';
import { Router } from '../support/router';

const TIMEOUT = 10 * 60_000;

async function startOn(config: string): Promise<Router> {
  const router = new Router();
  await router.sh(`wire ${PORTS.join(' ')}`);
  await router.config(config);
  await router.start();
  return router;
}

/** Two things depend on the way, as they do in netifd. */
function withoutHistory(line: string, all: readonly string[]): string {
  // A bridge keeps the address of a port for as long as that port stays.
  const [, bridge, mac] = /^link (\S+) bridge .*( mac=\S+)/.exec(line) ?? [];
  if (all.some((port) => port.includes(` master=${bridge}${mac}`))) return line.replace(mac, " mac=(a port's)");
  // The rule for an interface's own table has the priority 90000 plus the index of its device.
  return line.replace(/^(rule. )9\d{4}:/, '$1(by index):');
}

/** All that scenarios compare, and the device settings that they do not. */
async function stateOf(router: Router): Promise<string[]> {
  const settings = await router.sh(`grep . /sys/class/net/*/tx_queue_len /proc/sys/net/ipv4/conf/*/rp_filter
    ip -brief link | awk '/PROMISC/ { sub(/@.*/, ""); print $1, "is promiscuous" }'`);
  const lines = (await router.state()).map((line, _, all) => withoutHistory(line, all));
  return [...lines, ...settings.split('\n')];
}

/** A daemon that has just started is the judge. Carriers come late, so both are read until they agree. */
async function expectAsIfStartedOn(config: string, router: Router, story: string): Promise<void> {
  const fresh = await startOn(config);
  await fresh.call('netifd', 'reload');
  const differences = async () => {
    await Promise.all([router.sh('carriers_known'), fresh.sh('carriers_known')]);
    const [seen, wanted] = await Promise.all([stateOf(router), stateOf(fresh)]);
    return {
      surplus: seen.filter((line) => !wanted.includes(line)),
      missing: wanted.filter((line) => !seen.includes(line)),
      sameNumber: seen.length === wanted.length,
    };
  };
  await expect.poll(differences, { message: story }).toEqual({ surplus: [], missing: [], sameNumber: true });
  await fresh.close();
}

test('a reload from A to B equals a start on B, and a second changes nothing', { timeout: TIMEOUT }, async () => {
  const router = await startOn('');
  let previous = '';
  for (const config of [...sample(randomConfig, 25), '']) {
    const story = `from\n${previous}\nto\n${config}`;
    await router.config(config);
    await router.call('netifd', 'reload');
    await expectAsIfStartedOn(config, router, story);
    expect(await router.call('netifd', 'reload'), story).toMatchObject({ changes: [], interfaces: [] });
    previous = config;
  }
});

/** So many that a reload takes several datagrams, and can be cut short between them. */
function manyRoutes(round: number): string {
  const route = (index: number) =>
    `config route\n option interface a\n option target 198.19.${100 + (index >> 8)}.${index & 255}\n option metric ${round}\n`;
  return Array.from({ length: 600 }, (_, index) => route(index)).join('');
}

/** Kills the daemon after the kernel's Nth announcement, or when the reload is over if that comes first. */
const killDuringReload = (announcements: number) => `
  mkfifo /run/news
  ip -o monitor link address route rule >/run/news & MONITOR=$!
  { head -n ${announcements} >/dev/null; kill -KILL $DAEMON; } </run/news 2>/dev/null & KILLER=$!
  netifd reload >/dev/null 2>&1
  kill $MONITOR 2>/dev/null
  wait $MONITOR $KILLER $DAEMON 2>/dev/null
  rm /run/news`;

test('killed in the middle of a reload, it converges with nothing left over', { timeout: TIMEOUT }, async () => {
  const moment = fc.oneof(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 700 }));
  const rounds = sample(fc.tuple(randomConfig, moment, fc.option(randomConfig, { freq: 2 })), 15);
  const router = await startOn('');
  let previous = '';
  for (const [round, [interrupted, announcements, other]] of rounds.entries()) {
    await router.config(interrupted + manyRoutes(round));
    await router.sh(killDuringReload(announcements));
    // The next daemon finishes the work, or finds that the file has changed again.
    const config = other ?? interrupted + manyRoutes(round);
    await router.config(config);
    await router.start();
    const story = `from\n${previous}\nkilled after ${announcements} changes towards\n${interrupted}\nthen\n${other ?? 'the same'}`;
    await expectAsIfStartedOn(config, router, story);
    previous = other ?? interrupted;
  }
  await router.config('');
  await router.call('netifd', 'reload');
  await expectAsIfStartedOn('', router, 'at the end');
});
