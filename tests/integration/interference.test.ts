// Other programs change the kernel's state behind the daemon's back.
import { expect, test } from 'vitest';
import { HOME_CONFIG, homeRouter, startOnline } from '../support/home-router';

const ROUTE = '198.51.100.0/24';

test('after lost events, what went is restored and what came is used', async () => {
  const router = await homeRouter();
  await router.config(`${HOME_CONFIG}\nconfig interface late\n option device eth2\n option proto none\n`);
  await router.start();
  await router.sh('netifd wait-online --timeout=60 lan wan');
  const own = async () => (await router.state()).filter((line) => !/\blate\b|eth2/.test(line));
  const before = await own();

  // The daemon reads nothing while it is stopped, so a flood overruns its socket and hides all that follows.
  // The routes have the origin of its own, or its filter would keep the news away.
  await router.sh(`kill -STOP $DAEMON
    drops() { awk 'NR > 1 { sum += $9 } END { print sum }' /proc/net/netlink; }
    for round in $(seq 100); do
      [ "$(drops)" = 0 ] || break
      for verb in add delete; do
        seq 0 9999 | awk -v verb=$verb '{ print "route", verb, "blackhole 198.19." int($1 / 256) "." $1 % 256, "table 9 proto static" }'
      done | ip -batch -
    done`);
  expect(Number(await router.sh('drops'))).toBeGreaterThan(0);
  await router.sh(`ip link delete br-lan && ip rule delete priority 70 && ip address flush dev eth1 && wire eth2
    kill -CONT $DAEMON`);

  await expect.poll(own).toEqual(before);
  await expect.poll(() => router.status('late')).toMatchObject({ up: true });
});

test('it backs off from a program that keeps deleting a route, and has the last word', async () => {
  const router = await homeRouter();
  await startOnline(router);
  await router.sh(`while :; do ip route delete ${ROUTE} 2>/dev/null && echo >>/run/deletions; done & FIGHTER=$!`);
  const deletions = async () => Number(await router.sh('cat /run/deletions 2>/dev/null | wc -l'));
  await expect.poll(deletions).toBeGreaterThan(2);

  // Without a pause there would be hundreds a second; a slow machine only has fewer.
  await router.sh('sleep 4');
  expect(await deletions()).toBeLessThan(40);
  await expect.poll(() => router.log()).toMatch(new RegExp(`"level":(40|"warn").*${ROUTE}`));

  // The quarrel concerns that route alone.
  await router.sh('ip rule delete priority 70; expect "the rule returns" prints "lookup 7" ip rule');
  await router.sh('kill $FIGHTER; wait $FIGHTER || true');
  await expect.poll(() => router.sh('ip route'), { timeout: 90_000 }).toContain(ROUTE);
});
