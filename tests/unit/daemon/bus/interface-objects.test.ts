import { describe, expect, test } from 'vitest';
import { Status } from '../../../../ipc/bus';
import { defineProtocol } from '../../../../protocols/api';
import { Published } from './published';

const LAN = 'interface lan: device eth0, proto static, ipaddr 192.0.2.1/24';

describe('status', () => {
  test("has netifd's fields", async () => {
    const bus = await Published.start([
      'globals globals: ula_prefix fd00:db8::/48',
      `${LAN}, metric 5, ip4table 100, ip6assign 60, ip6weight 3, zone home, +tags one, +dns 192.0.2.53`,
      'route: interface lan, target 198.51.100.0/24, gateway 192.0.2.9, mtu 1400',
      'neighbor: interface lan, ipaddr 192.0.2.7, proxy 1',
    ]);
    const none = { 'ipv6-address': [], 'dns-search': [] };
    expect(await bus.ifstatus('lan')).toEqual({
      ...{ up: true, pending: false, available: true, autostart: true, dynamic: false, state: 'up' },
      ...{ l3_device: 'eth0', device: 'eth0', proto: 'static', tags: ['one'], data: { zone: 'home' } },
      ...{ ip4table: 100, metric: 5, dns_metric: 0, delegation: true, ip6weight: 3, ...none },
      uptime: expect.any(Number),
      updated: ['addresses', 'routes'],
      'ipv4-address': [{ address: '192.0.2.1', mask: 24 }],
      'ipv6-prefix': [],
      'ipv6-prefix-assignment': [
        { address: 'fd00:db8::', mask: 60, 'local-address': { address: 'fd00:db8::1', mask: 60 } },
      ],
      route: [{ target: '198.51.100.0', mask: 24, nexthop: '192.0.2.9', mtu: 1400, source: '0.0.0.0/0' }],
      'dns-server': ['192.0.2.53'],
      neighbors: [{ address: '192.0.2.7', proxy: 1 }],
      inactive: { ...none, 'ipv4-address': [], route: [], 'dns-server': [], neighbors: [] },
    });
  });

  test('lists what the section turns down as inactive', async () => {
    const report = {
      routes: [{ target: { address: '0.0.0.0', length: 0 } }],
      dnsServers: ['192.0.2.53'],
    };
    const lease = defineProtocol({
      name: 'lease',
      summary: '',
      noTask: true,
      options: {},
      setup: (session) => session.report(report),
    });
    const bus = await Published.start(
      ['interface wan: device eth0, proto lease, defaultroute 0, peerdns 0'],
      undefined,
      [lease],
    );
    expect(await bus.ifstatus('wan')).toMatchObject({
      route: [],
      'dns-server': [],
      inactive: { route: [{ target: '0.0.0.0', mask: 0 }], 'dns-server': ['192.0.2.53'] },
    });
  });

  test('says why an interface is not up', async () => {
    const bus = await Published.start(['interface usb: device eth9, proto none']);
    expect(await bus.ifstatus('usb')).toMatchObject({
      up: false,
      available: false,
      reason: 'device eth9 is missing',
      errors: [{ subsystem: 'interface', code: 'NO_DEVICE' }],
    });
  });

  test('is in a dump, by name', async () => {
    const bus = await Published.start(['interface wan: device eth1', LAN]);
    const dump = await bus.call('network.interface', 'dump');
    expect(dump.interface).toMatchObject([{ interface: 'lan', up: true }, { interface: 'wan' }]);
  });
});

test('a change is in the kernel, and has been told, when its call returns', async () => {
  const bus = await Published.start([LAN]);
  bus.heard = [];
  await bus.call('network.interface', 'down', { interface: 'lan' });
  expect(bus.simulation.kernel.mirror.addressesOn(bus.link('eth0').index)).toEqual([]);
  expect(bus.heard.filter(({ path }) => path !== 'network.device')).toMatchObject([
    { type: 'network.interface', data: { action: 'ifdown', interface: 'lan' } },
    { path: 'network.interface', type: 'interface.down', data: { up: false } },
    { path: 'network.interface.lan', type: 'interface.down', data: { up: false } },
  ]);
});

test('the data of set_data last until the interface goes down', async () => {
  const bus = await Published.start([LAN]);
  await bus.call('network.interface.lan', 'set_data', { note: 'text' });
  expect(await bus.ifstatus('lan')).toMatchObject({ data: { note: 'text' }, updated: ['data'] });
  await bus.call('network.interface.lan', 'restart');
  expect((await bus.ifstatus('lan')).data).toEqual({});
});

test('an object goes after its last notice', async () => {
  const bus = await Published.start([LAN]);
  await bus.call('network.interface.lan', 'remove');
  expect(bus.heard.at(-1)).toMatchObject({ path: 'network.interface.lan', type: 'interface.down' });
  await expect.poll(() => bus.objects.has('network.interface.lan')).toBe(false);
});

test.for([
  ['status', {}, Status.invalidArgument, "'interface' is missing"],
  ['status', { interface: 'lann' }, Status.notFound, "did you mean 'lan'"],
  ['notify_proto', { interface: 'lan' }, Status.notSupported, 'takes no notifications'],
  ['add_device', { interface: 'lan', name: 'eth1' }, Status.notSupported, 'eth0 is not a bridge'],
  ['remove_device', { interface: 'lan', name: 'eth1' }, Status.invalidArgument, 'was not added'],
  ['remove_device', { interface: 'lan', name: 'eth9' }, Status.notFound, 'was not added'],
] as const)('%s refuses %o', async ([method, args, status, message]) => {
  const call = (await Published.start([LAN])).call('network.interface', method, args);
  await expect(call).rejects.toMatchObject({ status, message: expect.stringContaining(message) });
});

describe('add_device', () => {
  const BRIDGE = 'device: name br0, type bridge, +ports eth0';
  const on = (device: string, name = 'lan') => `interface ${name}: device ${device}, proto none, force_link 1`;
  const vlan = (id: number) => `bridge-vlan: device br0, vlan ${id}, +ports eth0:t`;
  const add = (bus: Published, args = {}, to = 'lan') =>
    bus.call(`network.interface.${to}`, 'add_device', { name: 'eth2', 'link-ext': false, ...args });

  test('gives a device to an interface that has none', async () => {
    const bus = await Published.start(['interface lan: proto none']);
    await add(bus);
    expect(await bus.ifstatus('lan')).toMatchObject({ up: true, device: 'eth2' });
    await bus.call('network.interface.lan', 'remove_device', { name: 'eth2' });
    expect(await bus.ifstatus('lan')).toMatchObject({ up: false });
  });

  test("attaches another program's port once that has brought it up, with the options of its section", async () => {
    const bus = await Published.start([BRIDGE, 'device: name eth2, isolate 1', on('br0')]);
    await add(bus, { 'link-ext': true });
    expect([bus.masterOf('eth2'), (await bus.devstatus('eth2')).external]).toEqual([undefined, true]);
    await bus.changeLink('eth2', { up: true });
    expect(bus.masterOf('eth2')).toBe('br0');
    expect(await bus.simulation.kernel.fetchSetting(bus.link('eth2'), 'port')).toEqual({ isolated: true });
    await bus.call('network.interface.lan', 'remove_device', { name: 'eth2' });
    expect([bus.masterOf('eth2'), bus.link('eth2').up]).toEqual([undefined, true]);
  });

  test('can follow prepare, which makes a bridge that has no port', async () => {
    const bus = await Published.start(['device: name br0, type bridge', on('br0')]);
    expect(await bus.call('network.interface.lan', 'prepare')).toEqual({ bridge: 'br0' });
    expect(bus.link('br0').up).toBe(true);
  });

  test("keeps the port in its interface's VLAN through edits and restarts, and else in none", async () => {
    let bus = await Published.start([BRIDGE, on('br0')]);
    await add(bus);
    await bus.reload([BRIDGE, vlan(10), on('br0.10')]);
    expect(await bus.vlansOf('eth2')).toBe('10u*');
    bus = await Published.start([BRIDGE, vlan(20), on('br0.20')], bus.simulation);
    expect(await bus.vlansOf('eth2')).toBe('20u*');
    await bus.reload([BRIDGE, vlan(20), on('br0.20', 'guest')]);
    expect(await bus.vlansOf('eth2')).toBe('');
  });

  test('finds the interface of a port that 64920cc stored', async () => {
    const first = await Published.start([BRIDGE, on('br0')]);
    await add(first);
    first.simulation.network.store.table('device').set('br0', { ports: [{ name: 'eth2', external: false }] });
    first.simulation.network.store.save();
    const bus = await Published.start([BRIDGE, on('br0')], first.simulation);
    expect(bus.simulation.kernel.changes).toEqual([]);
    await bus.reload([BRIDGE, vlan(10), on('br0.10')]);
    expect(await bus.vlansOf('eth2')).toBe('10u*');
  });

  test('adds VLANs to those that a port has, with one of them primary', async () => {
    const bus = await Published.start([BRIDGE, vlan(10), vlan(20), on('br0.10')]);
    await add(bus, { vlan: ['30:u', '40-41'] });
    await add(bus, { name: 'eth0' });
    expect([await bus.vlansOf('eth2'), await bus.vlansOf('eth0')]).toEqual(['10u 30u* 40 41', '10u* 20']);
  });

  test('moves a port from one bridge to another', async () => {
    const bus = await Published.start([
      BRIDGE,
      on('br0'),
      'device: name br1, type bridge, +ports eth1',
      on('br1', 'guest'),
    ]);
    await add(bus);
    await add(bus, {}, 'guest');
    expect([bus.masterOf('eth2'), (await bus.devstatus('br0'))['bridge-members']]).toEqual(['br1', ['eth0']]);
  });
});
