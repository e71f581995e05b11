import { describe, expect, it } from 'vitest';
import { impliedDevices } from '../../../../daemon/config/device-names';
import { LAN, read } from './reading';

const BRIDGE = 'device: name br-lan, type bridge, +ports eth0, +ports eth1';
const vlan = (parent: string, id: number) => ({ kind: 'vlan', protocol: '802.1q', id, parent });
const links = (...sections: string[]) =>
  Object.fromEntries([...read(...sections).devices].map(([name, { link }]) => [name, link]));

describe('settings', () => {
  it('hold only what the file says', () => {
    const { devices } = read(
      'device: name eth0, mtu 1400, ipv6 0, rpfilter loose, neighgcstaletime 9, isolate 1, auth 1',
    );
    expect(devices.get('eth0')).toMatchObject({ enabled: true, needsAuthentication: true, link: undefined });
    expect(devices.get('eth0')?.settings).toStrictEqual({
      mtu: 1400,
      port: { isolated: true },
      'sysctl:ipv6/conf/*/disable_ipv6': 1,
      'sysctl:ipv4/conf/*/rp_filter': 2,
      'sysctl:ipv4/neigh/*/gc_stale_time': 9,
      'sysctl:ipv6/neigh/*/gc_stale_time': 9,
    });
  });

  it('come from the interfaces of a device that has no section', () => {
    const { devices, said } = read(`${LAN}, mtu 1400, tags x`, 'interface two: ifname eth0, promisc 1, ipv6 auto');
    expect([devices.get('eth0')?.settings, devices.get('eth0')?.tags, said]).toEqual([
      { mtu: 1400, promiscuous: true },
      [],
      [],
    ]);
  });

  it('come from its section alone if it has one', () => {
    const { devices, said } = read(`${LAN}, mtu 1400, ipv6 1`, 'device: name eth0, promisc 1');
    expect(devices.get('eth0')?.settings).toEqual({ promiscuous: true });
    expect(said).toEqual([expect.stringMatching(/^network:5: warning: .*'mtu'.*section on line 7$/)]);
  });

  it('are not taken from a protocol that makes its own device', () => {
    const { devices, interfaces } = read('interface vpn: proto tunnel, remote ::1, device /dev/x, mtu 1300');
    expect([devices.size, interfaces.get('vpn')?.device, interfaces.get('vpn')?.general.mtu]).toEqual([
      0,
      undefined,
      1300,
    ]);
  });
});

describe('bridges', () => {
  it("have netifd's defaults, in the kernel's units", () => {
    expect(links(`${BRIDGE}, igmp_snooping 1`)['br-lan']).toMatchObject({
      stp: false,
      priority: 32767,
      forwardDelay: 800,
      helloTime: 100,
      maxAge: 1000,
      ageingTime: 30000,
      multicastQuerier: true,
      vlanFiltering: false,
    });
  });

  it('are the same in both syntaxes', () => {
    const older = read("interface lan: type bridge, ifname 'eth0 eth1', stp 1, mtu 1400");
    expect(older.devices).toEqual(read(`${BRIDGE}, stp 1, mtu 1400`).devices);
    expect([older.interfaces.get('lan')?.device, older.said]).toEqual(['br-lan', []]);
  });

  it('keep their ports in a half-converted file', () => {
    const { devices, said } = read(BRIDGE, 'interface lan: type bridge, device br-lan');
    expect([devices.get('br-lan')?.ports, said]).toEqual([
      ['eth0', 'eth1'],
      [expect.stringContaining("type 'bridge' is ignored")],
    ]);
  });

  it('keep the forward delay to what the spanning tree allows', () => {
    expect(links(`${BRIDGE}, stp 1, forward_delay 0`)['br-lan']).toMatchObject({ forwardDelay: 200 });
  });

  it('may get too long a name from their interface', () => {
    const { devices, said } = read('interface visitors_floor: type bridge');
    expect([devices.size, said]).toEqual([
      0,
      [expect.stringMatching(/^network:2: error: .*'br-visitors_floor'.* 15 /)],
    ]);
  });

  it('are suggested for a near miss', () => {
    expect(read(BRIDGE, 'interface a: device br-lna.5', 'interface b: device br-0123abcd').said).toEqual([
      "network:7: warning: no section makes 'br-lna'; did you mean 'br-lan'?",
    ]);
  });
});

describe('bridge-vlan sections', () => {
  const VLANS = [
    "bridge-vlan: device br-lan, vlan 20, +ports eth0, +ports 'eth2:t', +alias guest",
    "bridge-vlan: device br-lan, vlan 10, ports 'eth0 eth2'",
    "bridge-vlan: device br-lan, vlan 30, local 0, +ports 'eth2:t*'",
  ];

  it('give the bridge its ports and their VLANs', () => {
    const { devices, said } = read(BRIDGE, ...VLANS, 'device: name eth1, +vlan 7-8');
    expect(said).toEqual([]);
    expect(devices.get('br-lan')).toMatchObject({ link: { vlanFiltering: true }, ports: ['eth0', 'eth1', 'eth2'] });
    expect(devices.get('br-lan')?.settings).toEqual({ vlans: [{ id: 10 }, { id: 20 }] });
    expect(devices.get('br-lan')?.portSettings).toEqual({
      eth0: {
        vlans: [
          { id: 10, untagged: true, primary: true },
          { id: 20, untagged: true },
        ],
      },
      eth1: { vlans: [{ id: 7 }, { id: 8 }] },
      eth2: { vlans: [{ id: 10, untagged: true }, { id: 20 }, { id: 30, primary: true }] },
    });
  });

  it('let an alias stand for the number', () => {
    const { devices, interfaces } = read(
      BRIDGE,
      ...VLANS,
      'interface a: device br-lan.guest',
      'device: name v, type 8021q, ifname br-lan, vid guest',
    );
    expect(interfaces.get('a')?.device).toBe('br-lan.20');
    expect([devices.get('br-lan.20')?.link, devices.get('v')?.link]).toEqual([vlan('br-lan', 20), vlan('br-lan', 20)]);
  });

  it('keep the ports apart even if unsound', () => {
    expect(read(BRIDGE, 'bridge-vlan: device br-lan, vlan 9999').devices.get('br-lan')).toMatchObject({
      link: { vlanFiltering: true },
      portSettings: { eth0: { vlans: [] } },
    });
  });

  it('need a bridge', () => {
    expect(read(BRIDGE, 'bridge-vlan: device brlan, vlan 1').said).toEqual([
      expect.stringContaining("no bridge 'brlan'; did you mean"),
    ]);
  });
});

describe('dotted names', () => {
  it('make VLANs wherever they stand', () => {
    const sections = [
      'interface a: device eth0.5.7',
      'device: name b, type bridge, +ports eth1.2',
      'device: name m, type macvlan, ifname eth2.3',
    ];
    expect(links(...sections)).toMatchObject({
      'eth0.5': vlan('eth0', 5),
      'eth0.5.7': vlan('eth0.5', 7),
      'eth1.2': vlan('eth1', 2),
      'eth2.3': vlan('eth2', 3),
    });
  });

  it('take settings from a section without a type', () => {
    expect(read('device: name eth0.2, mtu 1400').devices.get('eth0.2')).toMatchObject({
      link: vlan('eth0', 2),
      settings: { mtu: 1400 },
    });
  });

  it('give way to a section with a type, even an unsound one', () => {
    const section = 'device: name eth0.2, type 8021ad, ifname eth1, vid 9';
    expect(links(section, 'interface a: device eth0.2')).toEqual({
      'eth0.2': { ...vlan('eth1', 9), protocol: '802.1ad' },
    });
    expect(links(`${section}, isolate x`, 'interface a: device eth0.2')).toStrictEqual({ 'eth0.2': undefined });
  });

  it('may name their section too, though uci refuses that', () => {
    const { devices, said } = read('device eth0.2: name eth0.2, type 8021q, ifname eth0, vid 2');
    expect([devices.size, said]).toEqual([1, [expect.stringMatching(/^network:1: warning: uci refuses/)]]);
  });

  it('are plain names where no number follows', () => {
    expect(links('interface a: device wlan0.sta1')).toEqual({});
  });

  it('may ride on an interface', () => {
    const { interfaces, devices } = read(
      LAN,
      'interface a: device @lan.7',
      'interface v: proto tunnel, remote ::1',
      'interface b: device @v.8',
    );
    expect([interfaces.get('a')?.device, devices.get('tun-v.8')?.link]).toEqual(['eth0.7', vlan('tun-v', 8)]);
  });

  it.each(['eth0.4095', 'enp0s31f6abcd.100', '@lost.5'])('refuse %s', (name) => {
    const { interfaces, devices } = read(`interface a: device ${name}`);
    expect([interfaces.get('a')?.errors.length, devices.size]).toEqual([1, 0]);
  });

  it('are found for an interface from outside the file', () => {
    const { devices } = read('interface a: device eth0.5');
    expect(impliedDevices('eth0.5.7', devices)).toMatchObject([{ name: 'eth0.5.7', link: vlan('eth0.5', 7) }]);
  });
});

describe('the other types', () => {
  it.each([
    [
      "8021q, ifname eth0, vid 5, egress_qos_mapping '0:6 1:0'",
      {
        ...vlan('eth0', 5),
        egressQos: [
          [0, 6],
          [1, 0],
        ],
      },
    ],
    ['macvlan, ifname @lan', { kind: 'macvlan', mode: 'vepa', parent: 'eth0' }],
    ['veth, peer_name far', { kind: 'veth', peerName: 'far' }],
    ['vrf, table vpn', { kind: 'vrf', table: 100 }],
    [
      'bonding, policy 802.3ad, lacp_rate 1, primary eth0, monitor_interval 100',
      { kind: 'bond', mode: '802.3ad', lacpRate: 'fast', miiInterval: 100 },
    ],
    [
      'bonding, policy active-backup, lacp_rate fast, monitor_mode arp, monitor_interval 9, +arp_target 192.0.2.9',
      { kind: 'bond', mode: 'active-backup', arpInterval: 9, arpTargets: ['192.0.2.9'] },
    ],
    [
      'tunnel, mode sit, remote 192.0.2.9, tos 10, link lan',
      { kind: 'sit', remote: '192.0.2.9', tos: 16, dontFragment: true, parent: 'eth0' },
    ],
  ])('reads type %s', (options, link) => {
    const { devices, said } = read(LAN, `device: name x, type ${options}`);
    expect([devices.get('x')?.link, said]).toEqual([link, []]);
  });

  it.each(['macvlan', '8021q, ifname eth0, vid lost', 'tunnel, mode sit, remote ::1'])(
    'leaves out type %s',
    (options) => {
      const { devices, said } = read(`device: name x, type ${options}`);
      expect(devices.get('x')).toMatchObject({ enabled: false, link: undefined });
      expect(said).toEqual([expect.stringContaining(' error: ')]);
    },
  );
});

describe('cycles', () => {
  it('are errors of the interfaces in them', () => {
    const { interfaces, said } = read('interface a: device @b', 'interface b: device @a', 'interface c: device @a');
    expect(said[0]).toBe('network:2: error: a cycle of dependencies: interface a needs interface b needs interface a');
    expect([...interfaces.values()].map(({ errors }) => errors.length)).toEqual([1, 1, 0]);
  });

  it.each([
    [['device: name a, type bridge, +ports a']],
    [['device: name a, type bridge, +ports a.5']],
    [['device: name a, type bridge, +ports @x', 'interface x: device a']],
    [['device: name a, type macvlan, ifname b', 'device: name b, type macvlan, ifname a']],
    [['interface x: proto tunnel, remote ::1, tunlink y', 'interface y: device @x']],
  ])('leave no device of %j', (sections) => {
    const { devices, said } = read(...sections);
    expect([devices.size, said[0]]).toEqual([0, expect.stringContaining('error: a cycle')]);
  });

  it('do not include a tunnel that is a port of the bridge it runs over', () => {
    expect(
      read(`${BRIDGE}, +ports @x`, 'interface lan: device br-lan', 'interface x: proto tunnel, remote ::1, tunlink lan')
        .said,
    ).toEqual([]);
  });

  it('may be long', () => {
    const chain = Array.from({ length: 20_000 }, (_, index) => `interface i${index}: device @i${(index + 1) % 20_000}`);
    expect(read(...chain).said).toEqual([expect.stringContaining('and so on')]);
  });
});
