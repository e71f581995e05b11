/** The installed units under the real systemd, with its journal, resolved and networkd. */
import { expect, test } from 'vitest';
import { MessageType } from '../../ipc/ubus/message';
import { HOME_CONFIG } from '../support/home-router';
import type { Router } from '../support/router';
import { systemdRouter } from '../support/systemd';

const DHCP_OPTIONS = '--dhcp-option=option:dns-server,203.0.113.53 --dhcp-option=option:domain-name,isp.example';

async function homeMachine() {
  const router = await systemdRouter();
  await router.sh(`wire eth0 eth1
    far ip address add 192.0.2.2/24 dev eth0
    systemctl -q --root=/ enable netifd.service`);
  await router.config(HOME_CONFIG);
  return router;
}

async function bootOnline(router: Router) {
  await router.sh(`dhcp_server eth1 203.0.113.1/24 203.0.113.50 ${DHCP_OPTIONS} && boot`);
  expect(await router.sh('inside systemctl is-system-running --wait || inside journalctl')).toBe('running');
}

const show = (router: Router, property: string, unit = 'netifd') =>
  router.sh(`inside systemctl show --value --property=${property} ${unit}`);

test('the machine is online only once the lease is there, and says so', async () => {
  const router = await homeMachine();
  await router.sh('boot');
  await expect.poll(() => show(router, 'StatusText')).toMatch(/^1 of 2 interfaces up; wan: ./);
  await expect.poll(() => show(router, 'ActiveState')).toBe('active');
  expect(await show(router, 'ActiveState', 'network-online.target')).toBe('inactive');

  await router.sh('dhcp_server eth1 203.0.113.1/24 203.0.113.50');
  await expect.poll(() => show(router, 'ActiveState', 'network-online.target')).toBe('active');
  await router.sh('reaches -W $PATIENCE 203.0.113.1');
  await expect.poll(() => show(router, 'StatusText')).toBe('2 of 2 interfaces up');
  expect(await router.sh('inside systemctl is-system-running --wait')).toBe('running');
  expect(
    await router.sh('inside systemd-analyze verify netifd.service netifd-wait-online.service netifd-broker.service'),
  ).toBe('');
});

test('systemctl reload applies an edit and fails on a broken one; the journal has priorities and interfaces', async () => {
  const router = await homeMachine();
  await bootOnline(router);
  await router.sh('config_edit s/192.0.2.1/192.0.2.7/ && inside systemctl reload netifd');
  expect(await router.sh('ip address')).toContain('192.0.2.7/24');

  await router.sh(`echo "option mtu '1400" | config_add`);
  expect((await router.attempt('inside systemctl reload netifd')).status).toBe(1);
  expect(await show(router, 'ActiveState')).toBe('active');
  const journal = (filter: string) => router.sh(`inside journalctl --output=cat --identifier=netifd ${filter}`);
  await expect.poll(() => journal('--priority=err')).toMatch(/network:\d+/);
  expect(await journal('--priority=err')).not.toContain('wan');
  expect(await journal('INTERFACE=wan')).toMatch(/^wan: /);
  expect(await journal('INTERFACE=wan')).not.toMatch(/^lan: /m);
});

test("OpenWrt's commands reach the daemon, and systemd makes no second service of the init script", async () => {
  const router = await homeMachine();
  await router.sh('cp /etc/init.d/network /etc/init.d/other');
  await bootOnline(router);
  expect(await show(router, 'SourcePath', 'other')).toBe('/etc/init.d/other');
  expect(await show(router, 'Id', 'network')).toBe('netifd.service');

  const [daemon, client] = [await show(router, 'MainPID'), await router.sh('dhcp_clients')];
  let host = 10;
  const expectToApply = async (command: string) => {
    await router.sh(`config_edit -E 's/192.0.2.[0-9]+/192.0.2.${++host}/' && inside ${command}`);
    expect(await router.sh('ip address'), command).toContain(`192.0.2.${host}/24`);
  };
  for (const command of ['/etc/init.d/network reload', 'service network reload', 'reload_config']) {
    await expectToApply(command);
  }
  expect(await router.sh('dhcp_clients')).toBe(client);
  await expectToApply('/etc/init.d/network restart');
  await expect.poll(() => router.sh('dhcp_clients')).toMatch(new RegExp(`^(?!${client}$)\\d+$`));
  expect(await show(router, 'MainPID')).toBe(daemon);

  await router.sh('inside /etc/init.d/network enabled && inside /etc/init.d/network stop');
  expect((await router.attempt('inside /etc/init.d/network running')).status).not.toBe(0);
  await router.sh('inside /etc/init.d/network restart && inside /etc/init.d/network running');
  expect(await show(router, 'ActiveState')).toBe('active');
});

test('try goes back under the limits of the unit', async () => {
  const router = await homeMachine();
  await bootOnline(router);
  await router.sh('config_edit s/192.0.2.1/192.0.2.7/ && inside netifd try --timeout=1');
  await expect.poll(() => router.sh('cat /etc/config/network')).toBe(HOME_CONFIG.trimEnd());
});

test('neither a restart nor the watchdog costs a packet or the DHCP client', async () => {
  const router = await homeMachine();
  await router.write('/etc/systemd/system/netifd.service.d/test.conf', '[Service]\nWatchdogSec=10\n');
  await bootOnline(router);
  const client = await router.sh('dhcp_clients');
  expect(client).toMatch(/^\d+$/);
  await router.sh(`expect 'the provider answers' reaches 203.0.113.1; watch_kernel
    ip netns exec far ping -D -O -i 0.02 203.0.113.50 >/run/ping & PING=$!`);

  await router.sh('inside systemctl restart netifd && inside netifd wait-online');
  // Signs of life arrive, or the hang below would prove nothing.
  const lastSign = () => show(router, 'WatchdogTimestampMonotonic');
  const first = await lastSign();
  await expect.poll(lastSign).not.toBe(first);
  expect(await show(router, 'NRestarts')).toBe('0');

  await router.sh('inside systemctl kill --kill-who=main --signal=STOP netifd');
  await expect.poll(() => show(router, 'NRestarts')).toBe('1');
  await expect.poll(() => show(router, 'ActiveState')).toBe('active');
  await router.sh('inside netifd wait-online');
  await expect.poll(() => router.sh('inside journalctl --unit=netifd')).toContain('Watchdog timeout');

  expect(await router.sh('dhcp_clients')).toBe(client);
  expect((await router.attempt('kernel_changes')).output).toBe('');
  const ping = await router.sh('kill $PING; cat /run/ping');
  const answered = [...ping.matchAll(/bytes from .* icmp_seq=(\d+) .*\n/g)].map(([, number]) => Number(number));
  expect(answered.length).toBeGreaterThan(10);
  expect(answered).toEqual(answered.map((_, index) => index + 1));
});

test('with the broker enabled, a client outlasts a restart of the daemon, and any user may connect', async () => {
  const router = await homeMachine();
  await router.sh('systemctl -q --root=/ enable netifd-broker.service');
  await bootOnline(router);
  const journal = (unit: string) => router.sh(`inside journalctl --output=cat --identifier=${unit}`);
  await expect.poll(() => journal('netifd')).toContain('joined the broker');
  await expect.poll(() => journal('netifd-broker')).toContain('serving');

  await router.sh(`inside ubus listen ubus.object.add >/run/heard 2>&1 &
    expect 'it listens' eval 'inside systemctl restart netifd; grep -q network.interface.wan /run/heard'`);
  await router.sh('inside systemctl restart netifd');
  await expect.poll(async () => Number(await router.sh('grep -c network.interface.wan /run/heard'))).toBeGreaterThan(1);

  const nobody = 'inside setpriv --reuid=65534 --regid=65534 --clear-groups python3 -c';
  const greeting =
    'import socket; s = socket.socket(socket.AF_UNIX); s.connect("/run/ubus/ubus.sock"); print(s.recv(2)[1])';
  expect(await router.sh(`${nobody} '${greeting}'`)).toBe(String(MessageType.hello));

  await router.sh('inside systemctl kill --signal=KILL netifd-broker');
  await expect.poll(() => show(router, 'NRestarts', 'netifd-broker')).toBe('1');
  await router.sh('expect "the daemon is back on the bus" inside netifd wait-online');
  await expect.poll(() => show(router, 'ActiveState', 'netifd-broker')).toBe('active');
  expect(await router.attempt('inside netifd broker -S')).toEqual({
    status: 3,
    output: expect.stringMatching(/another/),
  });
});

test("resolved gets each link's servers and domains, whenever it starts, and loses them again", async () => {
  const router = await homeMachine();
  const dns = `\tlist dns '192.0.2.2'\n\tlist dns '2001:db8::53'\n\tlist dns_search 'home.example'\n`;
  await router.config(HOME_CONFIG.replace('\toption ip6addr', `${dns}$&`));
  await router.sh(`far dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --user=root --pid-file= \
    --bind-interfaces --listen-address=192.0.2.2 --host-record=nas.home.example,192.0.2.80`);
  await bootOnline(router);
  const settings = async (link: string) =>
    (await router.sh(`inside resolvectl dns ${link}; inside resolvectl domain ${link}`))
      .replace(/^Link.*?\): ?/gm, '')
      .trim();

  await router.sh('inside systemctl start systemd-resolved');
  await expect.poll(() => settings('br-lan')).toBe('192.0.2.2 2001:db8::53\nhome.example');
  await expect.poll(() => settings('eth1')).toBe('203.0.113.53\nisp.example');
  // resolved uses a link only once the kernel has told it of the carrier, which may take a second.
  await expect.poll(() => router.sh('inside resolvectl query -4 --cache=no nas.home.example')).toContain('192.0.2.80');

  await router.sh('inside systemctl stop systemd-resolved; inside rm -r /run/systemd/resolve');
  await router.sh('inside systemctl start systemd-resolved');
  await expect.poll(() => settings('eth1')).toBe('203.0.113.53\nisp.example');
  await router.sh('inside ifdown wan');
  await expect.poll(() => settings('eth1')).toBe('');

  await router.sh('inside resolvectl llmnr br-lan no; inside systemctl stop netifd; config_edit /dns/d');
  await router.sh('inside systemctl start netifd');
  await expect.poll(() => settings('br-lan')).toBe('');
  expect(await router.sh('inside resolvectl llmnr br-lan')).toMatch(/: no$/);
  expect(await router.sh('cat /etc/resolv.conf')).toBe('nameserver 127.0.0.1');
});

test('resolved asks an offline uplink only for its own domains, also over a restart of either', async () => {
  const router = await systemdRouter();
  await router.sh(`. "$CONFORMANCE/two-uplinks.bash"
    config_edit "s/list track_ip.*/&\\n\\toption track_interval '0.2'\\n\\toption track_up '1'/"
    config_edit "s/list dns '203.*/&\\n\\tlist dns_search 'a.example'/"
    serve() {
      ip -n $1 address add $2/24 dev $3
      at $1 dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --user=root --pid-file= --address=/example/$2
    }
    serve a 203.0.113.53 eth0 && serve b 198.51.100.53 eth1
    systemctl -q --root=/ enable netifd.service && boot
    inside systemctl is-system-running --wait && inside systemctl start systemd-resolved`);
  const defaultRoutes = async () => (await router.sh('inside resolvectl default-route')).match(/eth\d\): \w+/g)?.sort();
  const query = (name: string) => router.sh(`inside resolvectl query -4 --cache=no ${name}`);
  await expect.poll(defaultRoutes).toEqual(['eth0): yes', 'eth1): yes']);

  await router.sh('sever a');
  await expect.poll(defaultRoutes).toEqual(['eth0): no', 'eth1): yes']);
  await expect.poll(() => query('www.example')).toContain('198.51.100.53');
  await expect.poll(() => query('mail.a.example')).toContain('203.0.113.53');
  await expect.poll(() => show(router, 'StatusText')).toContain('wan: offline');

  await router.sh('inside systemctl stop systemd-resolved; inside rm -r /run/systemd/resolve');
  await router.sh('inside systemctl start systemd-resolved');
  await expect.poll(defaultRoutes).toEqual(['eth0): no', 'eth1): yes']);
  await router.sh('inside systemctl stop netifd; mend a; inside systemctl start netifd');
  await expect.poll(defaultRoutes).toEqual(['eth0): yes', 'eth1): yes']);
});

test('a device that networkd or ifupdown manages too gets a warning, for as long as that lasts', async () => {
  const router = await homeMachine();
  await router.write('/etc/systemd/network/eth1.network', '[Match]\nName=eth1\n[Network]\nKeepConfiguration=yes\n');
  await bootOnline(router);
  const notices = async () => (await router.json('inside netifd status --json')).notices;
  expect(await notices()).toEqual([]);

  await router.sh('inside systemctl start systemd-networkd');
  await expect.poll(notices).toEqual([expect.stringContaining('systemd-networkd manages eth1')]);
  await expect.poll(() => router.sh('inside journalctl --priority=warning')).toContain('networkd manages eth1');
  await router.sh('inside systemctl stop systemd-networkd.socket systemd-networkd');
  expect(await notices()).toEqual([]);

  await router.sh(
    `inside sh -c 'mkdir -p /run/network; for i in eth0 eth9 lo; do echo $i >/run/network/ifstate.$i; done'`,
  );
  expect(await notices()).toEqual([expect.stringContaining('ifupdown manages eth0')]);
});
