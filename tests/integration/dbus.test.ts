/** The daemon on Debian's own system bus, with the installed policy, as busctl shows it. */
import { expect, test } from 'vitest';
import { MAX_GUEST_CALLS_PER_USER } from '../../ipc/ubus/limits';
import { homeRouter, startOnline } from '../support/home-router';
import type { Router } from '../support/router';

const NAME = 'org.netifd.Network1';
const ROOT = '/org/netifd/Network1';
const LAN = `${NAME} ${ROOT}/interface/lan ${NAME}.Interface`;
const GUEST = 'setpriv --reuid=65534 --regid=65534 --clear-groups';

/** The daemon starts first, and finds the bus later. */
async function routerOnDbus() {
  const router = await homeRouter();
  await router.sh('netifd install');
  await startOnline(router);
  await router.sh(`mkdir -p /run/dbus && dbus-daemon --system --fork --nopidfile --nosyslog 2>/run/dbus.log
    expect "the daemon is on the bus" busctl introspect ${LAN}`);
  return router;
}

const property = async (router: Router, object: string, name: string) =>
  (await router.json(`busctl --json=short get-property ${object} ${name}`)).data;

test('each interface is an object whose properties anyone reads', async () => {
  const router = await routerOnDbus();
  expect(await router.sh(`${GUEST} busctl --list tree ${NAME} | grep interface/ | sort`)).toBe(
    `${ROOT}/interface/lan\n${ROOT}/interface/wan`,
  );
  const { data } = await router.json(
    `${GUEST} busctl --json=short call ${NAME} ${ROOT} org.freedesktop.DBus.ObjectManager GetManagedObjects`,
  );
  expect(data[0][`${ROOT}/interface/wan`][`${NAME}.Interface`]).toMatchObject({
    Name: { type: 's', data: 'wan' },
    State: { type: 's', data: 'up' },
    Up: { type: 'b', data: true },
    Protocol: { type: 's', data: 'dhcp' },
    L3Device: { type: 's', data: 'eth1' },
    Metric: { type: 'u', data: 0 },
    Addresses: { type: 'as', data: ['203.0.113.50/24'] },
    Gateways: { type: 'as', data: ['203.0.113.1'] },
  });
  expect(await router.sh(`${GUEST} busctl introspect ${LAN}`)).toMatch(/\.Device +property +s +"br-lan" +emits-change/);
});

test('a tracked interface shows its verdict, loss and round-trip time', async () => {
  const router = await routerOnDbus();
  const wan = LAN.replace('/lan', '/wan');
  await router.sh(`uci set network.wan.track_ip=gateway; uci set network.wan.track_interval=0.2; uci commit; reload`);
  await expect.poll(() => property(router, wan, 'RttMicroseconds')).toBeGreaterThan(0);
  expect(await property(router, wan, 'Online')).toBe(true);
  await router.sh('far sysctl -qw net.ipv4.icmp_echo_ignore_all=1');
  await expect.poll(() => property(router, wan, 'Online')).toBe(false);
  expect(await property(router, wan, 'Loss')).toBeGreaterThan(0);
  expect(await property(router, wan, 'Up')).toBe(true);
});

test('calls change the network, and signals tell of it', async () => {
  const router = await routerOnDbus();
  await router.sh(`busctl --json=short monitor --match "type=signal" >/run/signals 2>/run/monitoring &
    expect "busctl monitors" eval 'busctl list; test -s /run/signals'`);
  const signals = async (member: string) =>
    (await router.json('jq -s . /run/signals'))
      .filter((signal: { member: string }) => signal.member === member)
      .map((signal: { payload: { data: unknown } }) => signal.payload.data);

  await router.sh(`busctl call ${LAN} Down`);
  expect(await property(router, LAN, 'Up')).toBe(false);
  expect((await router.status('lan')).up).toBe(false);
  await expect.poll(() => signals('Transition')).toContainEqual(['lan', 'down', expect.stringMatching(/./)]);
  await expect
    .poll(() => signals('PropertiesChanged'))
    .toContainEqual([`${NAME}.Interface`, expect.objectContaining({ Addresses: { type: 'as', data: [] } }), []]);

  await router.sh(`busctl call ${NAME} ${ROOT} ${NAME}.Network AddDynamic 'a{sv}' 4 \
    name s extra proto s static device s eth1 ipaddr as 1 203.0.113.9/24`);
  await expect.poll(() => router.sh('ip address')).toContain('203.0.113.9/24');
  await expect.poll(() => signals('InterfacesAdded')).toEqual([[`${ROOT}/interface/extra`, expect.anything()]]);
  await router.sh('ifdown extra');
  await expect.poll(() => signals('InterfacesRemoved')).toEqual([[`${ROOT}/interface/extra`, [`${NAME}.Interface`]]]);
});

test('both buses have the same methods, and let another user call the same ones', async () => {
  const router = await routerOnDbus();
  const objects = {
    netifd: `${NAME} ${ROOT} ${NAME}.Manager`,
    network: `${NAME} ${ROOT} ${NAME}.Network`,
    'network.device': `${NAME} ${ROOT} ${NAME}.Devices`,
    'network.interface': `${NAME} ${ROOT} ${NAME}.Interfaces`,
    'network.interface.lan': LAN,
  };
  // The project may lie where only root can look.
  await router.sh('install -m 755 "$(command -v ubus)" /run/ubus.cjs && install "$(realpath /run/bin/node)" /run/node');
  const open: string[] = [];
  for (const [path, object] of Object.entries(objects)) {
    const methods = (await router.sh(`ubus -v list ${path} | cut -s -d '"' -f 2`)).split('\n');
    const members = methods.map((method) => method.replace(/(?:^|_)(.)/g, (_, letter) => letter.toUpperCase()));
    const listed = await router.sh(`busctl introspect ${object} | awk '$2 == "method" { print substr($1, 2) }'`);
    expect(listed.split('\n').sort()).toEqual(members.toSorted());
    for (const [index, method] of methods.entries()) {
      const overUbus = await router.attempt(`${GUEST} /run/node /run/ubus.cjs -S call ${path} ${method}`);
      const overDbus = await router.attempt(
        `${GUEST} dbus-send --system --print-reply --dest=${object}.${members[index]}`,
      );
      // These words are the policy's, so the call did not reach the daemon.
      expect([path, method, overDbus.output.includes('Rejected send message')]).toEqual([
        path,
        method,
        overUbus.status === 6,
      ]);
      if (overUbus.status !== 6) open.push(method);
    }
  }
  expect([...new Set(open)].sort()).toEqual(['dump', 'get_proto_handlers', 'metrics', 'status', 'wait']);
});

test('the calls that a user has abandoned stop counting against that user', async () => {
  const router = await routerOnDbus();
  const manager = `${GUEST} busctl --timeout=1000 call ${NAME} ${ROOT} ${NAME}.Manager`;
  const status = async () => (await router.attempt(`${manager} Status`)).output;
  await router.sh(`unplug eth1; expect "wan is down" not is_up wan; callers=()
    for _ in $(seq ${MAX_GUEST_CALLS_PER_USER}); do ${manager} Wait 'a{sv}' 1 timeout x 1000 >/dev/null 2>&1 & callers+=($!); done`);
  await router.sh(`expect "the allowance is used up" prints 'calls in progress' eval '
    ${manager} Wait "a{sv}" 1 timeout x 1000 >>/run/refusals 2>&1 & cat /run/refusals'`);
  expect(await status()).toContain('calls in progress');
  await router.sh('kill "${callers[@]}"');
  await expect.poll(status).toContain('"interfaces"');
});

test('the daemon takes its name once the policy is installed', async () => {
  const router = await homeRouter();
  await router.sh(`rm -f /usr/share/dbus-1/system.d/${NAME}.conf; mkdir -p /run/dbus
    dbus-daemon --system --fork --nopidfile --nosyslog 2>/run/dbus.log`);
  await router.start();
  await expect.poll(() => router.log()).toContain('until netifd install has put the policy in place');
  await router.sh(`netifd install && expect "the daemon is on the bus" busctl introspect ${LAN}`);
});
