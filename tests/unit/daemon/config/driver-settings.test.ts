import { describe, expect, test } from 'vitest';
import { LAN, read } from './reading';

const settingsOf = (options: string) => read(`device: name eth0, ${options}`).devices.get('eth0')?.settings;

describe("a driver's settings", () => {
  test.each([
    ['speed 100, duplex 0', { linkModes: { speed: 100, duplex: 'half' } }],
    ['autoneg 0, duplex full', { linkModes: { autoneg: false, duplex: 'full' } }],
    ['gro 0, tx_checksum 1, rx_ring 512', { gro: false, txChecksum: true, rxRing: 512 }],
    ['qdisc cake, bandwidth 1.5Gbit', { qdisc: { kind: 'cake', bandwidth: 1.5e9 } }],
    ['qdisc fq, bandwidth 5mbit', { qdisc: { kind: 'fq' } }],
  ])('%s', (options, settings) => expect(settingsOf(options)).toEqual(settings));

  test.each([
    ['pause 0', { autoneg: true }],
    ['rxpause 1', { autoneg: false, rx: true }],
    ['pause 1, txpause 0', { autoneg: false, rx: true, tx: false }],
    ['pause 0, rxpause 1', { autoneg: false, rx: false, tx: false }],
    ['asym_pause 0, rxpause 1, txpause 0', { autoneg: false, rx: false, tx: false }],
  ])('pause frames with %s', (options, pause) => expect(settingsOf(options)?.pause).toEqual(pause));

  test.each(['bandwidth 100', 'bandwidth 1kbit', 'bandwidth 5mbps', 'qdisc htb', 'speed 0', 'duplex 2', 'rx_ring -1'])(
    '%s is an error that costs only that option',
    (option) => {
      const { said, devices } = read(`device: name eth0, gro 1, ${option}`);
      expect(said).toEqual([expect.stringContaining(`network:4: error: ${option.split(' ')[0]} `)]);
      expect(devices.get('eth0')?.settings).toEqual({ gro: true });
    },
  );

  test('add up over sections', () => {
    const { devices, said } = read(`${LAN}, speed 100, qdisc cake`, 'interface b: device eth0, duplex 0, bandwidth 8m');
    expect([devices.get('eth0')?.settings, said]).toEqual([
      { linkModes: { speed: 100, duplex: 'half' }, qdisc: { kind: 'cake', bandwidth: 8e6 } },
      [],
    ]);
  });

  test("on an interface reach the protocol's device only if there is no other", () => {
    const { interfaces, devices } = read(
      'interface wan: proto pppoe, device eth0, speed 100, txqueuelen 9',
      'interface vpn: proto tunnel, peeraddr 192.0.2.9, qdisc fq',
    );
    expect(devices.get('eth0')?.settings.linkModes).toEqual({ speed: 100 });
    expect(interfaces.get('wan')?.deviceSettings).toEqual({ txQueueLength: 9 });
    expect(interfaces.get('vpn')?.deviceSettings).toEqual({ qdisc: { kind: 'fq' } });
  });

  test('bandwidth without cake is a warning', () => {
    expect(read('device: name eth0, bandwidth 5mbit').said).toEqual([
      "network:3: warning: 'bandwidth' is ignored; it needs option qdisc 'cake'",
    ]);
  });
});

describe('virtual devices', () => {
  test.each([
    ['type dummy', { kind: 'dummy' }],
    ['type tap, user 107', { kind: 'tap', user: '107', multiQueue: false }],
    ['type ipvlan, ifname eth0, mode l3s', { kind: 'ipvlan', parent: 'eth0', mode: 'l3s', isolation: 'bridge' }],
    ['type geneve, id 7, remote 2001:db8::2', { kind: 'geneve', id: 7, remote: '2001:db8::2', port: 6081 }],
  ])('%s', (options, link) => expect(read(`device: name x, ${options}`).devices.get('x')?.link).toEqual(link));

  test.each(['type geneve, vni 7', 'type geneve, vni 16777216, remote 192.0.2.2', 'type tap, user 4294967296'])(
    '%s is an error',
    (options) => expect(read(`device: name x, ${options}`).said).toEqual([expect.stringContaining('error')]),
  );

  test('ipvlans of one device cannot differ in their mode', () => {
    const ipvlan = (name: string, options: string) => `device: name ${name}, type ipvlan, ifname ${options}`;
    expect(read(LAN, ipvlan('a', 'eth0'), ipvlan('b', 'eth1, mode l3'), ipvlan('c', 'eth0, mode l3')).checked).toEqual([
      expect.stringContaining("'c' and 'a' differ in 'mode'"),
    ]);
  });
});
