import { expect, test } from 'vitest';
import { Router } from '../support/router';

const BY_HAND = `set -e
  for name in lo eth0 eth1 eth2; do ip link set $name up; done
  ip link set eth0 mtu 1400
  ip address add 192.0.2.2/24 broadcast + dev eth0
  ip address add 2001:db8::2/64 dev eth0
  ip link add br-lan address 02:00:00:00:02:00 up type bridge
  ip link set eth1 master br-lan
  ip address add 198.51.100.1/25 broadcast + dev br-lan
  ip address add 198.51.100.129/25 broadcast + dev br-lan
  ip link add guest link eth2 address 02:00:00:00:03:00 up type macvlan mode bridge
  ip address add 203.0.113.1 peer 203.0.113.2 dev guest
  ip link add overlay address 02:00:00:00:04:00 mtu 1300 up type vxlan id 7 remote 192.0.2.9 dstport 4789
  ip address add 2001:db8:7::1/64 dev overlay
  ip route add default via 192.0.2.1
  ip route add default via 2001:db8::1
  ip route add default via 198.51.100.2 metric 20
  ip route add 203.0.113.64/26 via 198.51.100.3 table 100 mtu 1280 src 198.51.100.1
  ip route add 2001:db8:9::/48 via 2001:db8::9 metric 5
  ip route add blackhole 203.0.113.128/25
  ip rule add priority 10 from 198.51.100.0/25 iif br-lan fwmark 1/3 lookup 100
  ip rule add priority 11 ipproto tcp dport 80-90 prohibit
  ip -6 rule add priority 12 not to 2001:db8:9::/48 lookup main suppress_prefixlength 0`;

const UNDO = `set -e
  for name in br-lan guest overlay; do ip link delete $name; done
  for name in eth0 eth1 eth2; do ip link set $name down mtu 1500; ip address flush dev $name; done
  ip route flush type blackhole; ip rule delete priority 10; ip rule delete priority 11; ip -6 rule delete priority 12`;

/** Who added a route may differ, and a bridge's port loses IPv6. */
const DESCRIBE = `{ ip -brief link | sed 's/@[^ ]*//'; ip -oneline link | grep -o 'mtu [0-9]*'; ip -brief address | sed 's/@[^ ]*//'
  ip route show table all; ip rule; ip -6 rule; } | sed -E 's/ (proto (static|boot)|fe80::[0-9a-f:]+.64)//g; s/ +/ /g; s/ $//' |
  grep -Ev 'fe80::|^multicast' | sort`;

test('the daemon makes the same network from the draft', async () => {
  const router = new Router();
  await router.sh(`wire eth0 eth1 eth2; (${BY_HAND})`);
  await router.sh('expect "the bridge has a carrier" prints LOWER_UP ip link show br-lan; links_still');
  const before = await router.sh(DESCRIBE);
  await router.sh('netifd import >/etc/config/network');
  expect(await router.sh(DESCRIBE)).toBe(before);
  expect(await router.sh('netifd check')).not.toMatch(/warning/);
  await router.sh(`(${UNDO})`);
  await router.start();
  await expect.poll(() => router.sh(DESCRIBE)).toBe(before);
});

test('a lease becomes dhcp, and comments tell what is left out', async () => {
  const router = new Router();
  await router.sh(`wire eth0 eth1; (set -e; ip link set eth0 up
    ip address add 192.0.2.2/24 dev eth0 valid_lft 600 preferred_lft 600
    ip route add default via 192.0.2.1 metric 100
    ip route add 203.0.113.0/24 nexthop via 192.0.2.3 nexthop via 192.0.2.4
    ip route add 198.51.100.128/25 via 192.0.2.5 proto bird
    ip link add docker0 up type bridge; ip address add 198.51.100.1/25 dev docker0; ip link set eth1 master docker0 up)`);
  const draft = await router.sh('netifd import');
  expect(draft.match(/^# - .*/gm)).toEqual([
    expect.stringContaining('docker0'),
    expect.stringContaining('203.0.113.0/24'),
    expect.stringContaining('bird'),
  ]);
  expect(draft.replace(/^#.*\n/gm, '')).toBe(
    "\nconfig interface 'eth0'\n\toption device 'eth0'\n\toption proto 'dhcp'\n\toption metric '100'",
  );
});

test('a lease without a lifetime does not pass for a fixed address in silence', async () => {
  const router = new Router();
  await router.sh(`wire eth0 eth1; for i in 0 1; do ip link set eth$i up; ip address add 192.0.2.$((i + 1))/32 dev eth$i; done
    busybox udhcpc -f -t 0 -s /bin/true -i eth1 >/run/client 2>&1 &
    expect "the client runs" grep -q started /run/client`);
  const notes = (await router.sh('netifd import')).match(/^# - .*/gm);
  expect(notes).toEqual([expect.stringContaining('A DHCP client runs on eth1')]);
});

test('with --match, the draft finds its hardware under other names', async () => {
  const router = new Router();
  await router.sh('wire eth0 && ip link set eth0 up && ip address add 192.0.2.2/24 dev eth0');
  expect(await router.sh('netifd import')).toMatch(/^# .*--match/m);
  await router.sh('netifd import --match >/etc/config/network && ip link delete eth0 && wire usb0');
  await router.start();
  await router.sh('expect "it is eth0 again" prints 192.0.2.2/24 ip address show eth0');
});

test('any name of a link stays text', async () => {
  const router = new Router();
  await router.sh(`ip link add "a'\\$(b)#" up type bridge && ip link add "a___b__" up type bridge`);
  await router.sh('netifd import >/etc/config/network');
  expect(await router.sh('uci get network.a___b__.device; uci get network.a___b___2.device')).toBe("a'$(b)#\na___b__");
});
