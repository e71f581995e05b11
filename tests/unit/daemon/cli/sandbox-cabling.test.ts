import { expect, test } from 'vitest';
import { loadNameTables } from '../../../../daemon/config/names';
import { readConfig } from '../../../../daemon/config/read';
import { deviceOf, planCabling } from '../../../../daemon/cli/sandbox/cabling';
import { defineProtocol } from '../../../../protocols/api/contract';
import { staticProtocol } from '../../../../protocols/static';

const basics = { summary: '', options: {}, setup: () => undefined };
const protocols = new Map([
  ['static', staticProtocol],
  ['dhcp', defineProtocol({ ...basics, name: 'dhcp' })],
  ['tunnel', defineProtocol({ ...basics, name: 'tunnel', noDevice: true, deviceName: (name) => `tun-${name}` })],
]);

/** Statements are separated by commas. */
function plan(...sections: string[]) {
  const text = sections.map((section) => `config ${section.replaceAll(', ', '\n')}\n`).join('');
  const { config } = readConfig(text, { file: 'network', protocols, names: loadNameTables() });
  const { ports, uplinks } = planCabling(config, protocols);
  return {
    ports,
    servers: uplinks.map((uplink) => `${uplink.interfaces.join('+')} ${deviceOf(uplink)} ${uplink.subnet}`),
  };
}

const dhcp = (name: string, device: string) => `interface ${name}, option proto dhcp, option device ${device}`;

test('only what nothing creates gets a stand-in', () => {
  expect(
    plan(
      'interface loopback, option device lo',
      'interface vpn, option proto tunnel',
      'device, option type veth, option name left, option peer_name right',
      "device, option type bridge, option name br0, option ports 'lan1 tun-vpn @vpn right lan2.7'",
      'device, option type macvlan, option name mv0, option ifname eth5',
    ).ports.toSorted(),
  ).toEqual(['eth5', 'lan1', 'lan2']);
});

test('a DHCP server stands behind the tags that its interface sends', () => {
  expect(
    plan(
      dhcp('dotted', 'eth0.7.8'),
      'device, option type 8021q, option name named0, option ifname eth1, option vid 35',
      dhcp('named', 'named0'),
      dhcp('alias', '@named'),
    ).servers,
  ).toEqual(['dotted eth0.7.8 203.0.113', 'named+alias eth1.35 198.51.100']);
});

test("a bridge's VLAN leaves by a port that carries it", () => {
  expect(
    plan(
      "device, option type bridge, option name br0, option ports 'p1 p2 p3'",
      'bridge-vlan, option device br0, option vlan 10, list ports p2:u*',
      'bridge-vlan, option device br0, option vlan 20, list ports p3:t',
      dhcp('a', 'br0.10'),
      dhcp('b', 'br0.20'),
    ).servers,
  ).toEqual(['a p2 203.0.113', 'b p3.20 198.51.100']);
});

test('no server is on the network of a static interface', () => {
  const lan = 'interface lan, option proto static, option device lan1, option ipaddr 203.0.113.1/24';
  expect(plan(lan, dhcp('wan', 'eth0')).servers).toEqual(['wan eth0 198.51.100']);
});

test('a cycle ends', () => {
  expect(
    plan(
      dhcp('a', '@b'),
      dhcp('b', '@a'),
      'device, option type bridge, option name br0, list ports br0.5',
      'device, option type macvlan, option name m1, option ifname m1',
    ).servers,
  ).toEqual([]);
});
