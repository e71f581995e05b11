import { describe, expect, it } from 'vitest';
import { LAN, read } from './reading';

const fixed = (name: string, options: string) => `interface ${name}: proto static, ${options}`;
const BRIDGE = 'device: name br-lan, type bridge, +ports eth1';
const UPLINK = `${LAN}, gateway 192.0.2.254`;

describe('checkConfig', () => {
  it("has nothing against ports with the bridge's MTU or more", () => {
    const ports = ['device: name eth1, mtu 9000', 'device: name eth2, mtu 9216'];
    expect(read(LAN, `${BRIDGE}, +ports eth2.5, +ports @lan, mtu 9000`, ...ports).checked).toEqual([]);
  });

  it('has nothing against a port that is off, or a tunnel with its own MTU', () => {
    const ports = ['device: name eth1, enabled 0', 'interface x: proto pppoe, auto 0, mtu 9000'];
    expect(read(LAN, `${BRIDGE}, +ports pppoe-x, mtu 9000`, ...ports).checked).toEqual([]);
  });

  it('follows a chain of aliases to its device', () => {
    const chain = Array.from({ length: 20_000 }, (_, index) => fixed(`a${index}`, `device @a${index + 1}`));
    const ends = (gateway: string) => [
      fixed('first', `device @a0, ipaddr 10.0.0.1/8, gateway ${gateway}`),
      fixed('a20000', 'device @lan'),
      LAN,
    ];
    expect(read(...chain, ...ends('192.0.2.254')).checked).toEqual([]);
    expect(read(...chain, ...ends('198.51.100.1')).checked).toEqual([expect.stringContaining('no subnet')]);
  });

  it.each([
    [[], 'network: warning: the file has no enabled interface'],
    [
      [LAN, fixed('b', 'ipaddr 192.0.2.1, netmask 25')],
      "network:7: warning: the address 192.0.2.1 is also that of the interface 'lan'",
    ],
    [[`${LAN}, +ipaddr 192.0.2.1/25`], 'given twice'],
    [[`${LAN}, gateway 198.51.100.1`], "network:5: warning: the gateway 198.51.100.1 is in no subnet of 'lan'"],
    [[fixed('a', 'ip6addr 2001:db8::1/64, ip6gw 2001:db8:1::1')], 'no subnet'],
    [[LAN, 'route: interface lan, target 10.0.0.0/8, gateway 198.51.100.1'], 'network:5: warning: the gateway'],
    [
      [UPLINK, 'interface dsl: proto pppoe'],
      "network:6: warning: the IPv4 default routes of 'lan' and 'dsl' both have metric 0",
    ],
    [[UPLINK, 'interface b', 'route: interface b, target 0.0.0.0/0'], 'network:7: warning: the IPv4 default routes'],
    [[`${UPLINK}, weight 1`, 'interface dsl: proto pppoe'], "or both a 'weight'"],
    [[`${LAN}, +track_ip 192.0.2.1`], "network:5: warning: track_ip 192.0.2.1 is the interface's own address"],
    [[BRIDGE, 'interface a: device br-lan.5', 'interface b: type bridge, ifname eth1'], "'eth1' is also a port of"],
    [[BRIDGE, 'bridge-vlan: device br-lan, vlan 5', 'interface a: device br-lan.6'], 'no frames of VLAN 6'],
    [
      [LAN, `${BRIDGE}, mtu 1500`, 'device: name eth1, mtu 1400'],
      "network:12: warning: the port 'eth1' has an MTU of 1400, which is below the 1500 of 'br-lan'",
    ],
    [[LAN, `${BRIDGE}, mtu 9000`], "network:9: warning: the port 'eth1' has no 'mtu', so probably 1500"],
    [
      ['interface a: type bridge, ifname eth1.5, mtu 1500', 'device: name eth1, mtu 1400'],
      "'eth1.5' has an MTU of 1400",
    ],
  ])('warns of %j', (sections, warning) => {
    expect(read(...sections).checked).toEqual([expect.stringContaining(warning)]);
  });

  it.each([
    ['one host address on many links', [fixed('a', 'ipaddr 192.0.2.1/32'), fixed('b', 'ipaddr 192.0.2.1/32')]],
    ['a spare that is started by hand', [UPLINK, fixed('b', 'ipaddr 192.0.2.1/24, gateway 192.0.2.9, auto 0')]],
    ['a table of its own', [UPLINK, fixed('b', 'ipaddr 192.0.2.1/24, gateway 192.0.2.9, ip4table 5')]],
    ['uplinks that share', [`${UPLINK}, weight 1`, 'interface dsl: proto pppoe, weight 2']],
    ['routes that share', [`${UPLINK}, weight 1`, 'interface b', 'route: interface b, target 0.0.0.0/0, weight 2']],
    ['unequal metrics', [UPLINK, 'interface dsl: proto pppoe, metric 1']],
    ['a gateway in the subnet of an alias', [`${LAN}, gateway 10.0.0.9`, fixed('b', 'device @lan, ipaddr 10.0.0.1/8')]],
    ['a gateway with a route of its own', [`${LAN}, gateway 10.0.0.9`, 'route: interface lan, target 10.0.0.9']],
    ['a gateway that is the peer', [fixed('a', 'ipaddr 192.0.2.1, ptpaddr 10.0.0.9, gateway 10.0.0.9')]],
    ['a link-local gateway', [fixed('a', 'ip6addr 2001:db8::1/64, ip6gw fe80::1')]],
    ['onlink', [LAN, 'route: interface lan, target 10.0.0.0/8, gateway 198.51.100.1, onlink 1']],
    [
      'subnets that are not known yet',
      ['interface a: proto pppoe', 'route: interface a, target 10.0.0.0/8, gateway 10.0.0.1'],
    ],
    [
      'an address that is an error already',
      [fixed('a', 'ipaddr x'), 'route: interface a, target 10.0.0.0/8, gateway 10.0.0.1'],
    ],
    ['a bridge that nothing uses', [BRIDGE, 'interface b: type bridge, ifname eth1']],
  ])('accepts %s', (_, sections) => expect(read(...sections).checked).toEqual([]));
});
