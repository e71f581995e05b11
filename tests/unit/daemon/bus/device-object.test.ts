import { describe, expect, test } from 'vitest';
import { Status } from '../../../../ipc/bus';
import { Published } from './published';

const BRIDGE = 'device: name br0, type bridge, +ports eth0, +ports eth1';
const on = (device: string, name = 'lan') => `interface ${name}: device ${device}, proto none, force_link 1`;
const VLANS = ['bridge-vlan: device br0, vlan 10, +ports eth0, +ports eth1', on('br0.10')];

describe('status', () => {
  test.for([
    ['eth0', [], { type: 'Network device', external: false, up: true, carrier: true, mtu: 1500 }],
    ['eth0.5', [], { type: 'VLAN', vid: 5 }],
    [
      'v',
      ['device: name v, type 8021ad, ifname eth0, vid 7, +egress_qos_mapping 1:2'],
      { type: '8021ad', parent: 'eth0', vid: 7, ingress_qos_mapping: [], egress_qos_mapping: [{ from: 1, to: 2 }] },
    ],
    ['m', ['device: name m, type macvlan, ifname eth0'], { type: 'macvlan', parent: 'eth0' }],
    ['a', ['device: name a, type veth, peer_name b'], { type: 'veth', peer: 'b' }],
    ['b', ['device: name b, type bonding, +ports eth0'], { type: 'bonding' }],
    ['r', ['device: name r, type vrf, +ports eth1, +ports eth9'], { type: 'vrf', 'vrf-members': ['eth1', 'eth9'] }],
    ['t', ['device: name t, type tunnel, mode sit'], { type: 'tunnel', macaddr: '00:00:00:00:00:00' }],
    ['br0', [`${BRIDGE}, stp 1`], { 'bridge-members': ['eth0', 'eth1'], 'bridge-attributes': { stp: true } }],
  ] as const)('of %s', async ([name, sections, fields]) => {
    const bus = await Published.start([...sections, on(name)]);
    expect(await bus.devstatus(name)).toMatchObject({ ...fields, statistics: { rx_bytes: bus.link(name).index } });
  });

  test("lists a bridge's VLANs as they were written, with the ports that were added", async () => {
    const bus = await Published.start([
      BRIDGE,
      'bridge-vlan: device br0, vlan 20, local 0, +ports eth0:t*, +ports eth1:t',
      ...VLANS,
    ]);
    await bus.call('network.interface.lan', 'add_device', { name: 'eth2', vlan: ['20'] });
    expect((await bus.devstatus('br0'))['bridge-vlans']).toEqual([
      { id: 10, local: true, ports: ['eth0', 'eth1', 'eth2:*'] },
      { id: 20, local: false, ports: ['eth0:t*', 'eth1:t', 'eth2:t'] },
    ]);
  });

  test("shows a port's options only where the file gives them", async () => {
    const bus = await Published.start([BRIDGE, 'device: name eth1, auth 1, learning 0, multicast_router 2', on('br0')]);
    expect(await bus.devstatus('eth1')).toMatchObject({ auth: true, learning: false, multicast_router: 2 });
    expect(await bus.devstatus('eth0')).not.toHaveProperty('learning');
  });

  test('of all devices leaves out those that are absent or not in the file', async () => {
    const bus = await Published.start([on('eth0'), on('eth9', 'usb')]);
    expect(Object.keys(await bus.call('network.device', 'status'))).toEqual(['eth0']);
    expect(await bus.devstatus('eth9')).toEqual({ external: false, present: false, type: 'Network device' });
    await expect(bus.devstatus('eth8')).rejects.toMatchObject({ status: Status.invalidArgument });
  });
});

test('set_alias gives an interface its device, and takes it away', async () => {
  const bus = await Published.start([on('@modem')]);
  await bus.call('network.device', 'set_alias', { alias: ['modem'], device: 'eth2' });
  expect(await bus.ifstatus('lan')).toMatchObject({ up: true, l3_device: 'eth2' });
  await bus.call('network.device', 'set_alias', { alias: ['modem'] });
  expect(await bus.ifstatus('lan')).toMatchObject({ up: false });
});

test('a deferred port leaves its bridge, which keeps the MAC address that it lent', async () => {
  const bus = await Published.start([BRIDGE, on('br0')]);
  await bus.setState('eth0', { defer: true });
  expect([bus.masterOf('eth0'), bus.link('br0').mac]).toEqual([undefined, bus.link('eth0').mac]);
  await bus.setState('eth0', { defer: false });
  expect(bus.masterOf('eth0')).toBe('br0');
});

describe('authentication', () => {
  const PORT = 'device: name eth0, auth 1, isolate 1';
  const SECTIONS = [BRIDGE, PORT, on('br0')];

  async function authenticated(sections = SECTIONS) {
    const bus = await Published.start(sections);
    await bus.changeLink('eth0', { carrierLosses: 3 });
    await bus.setState('eth0', { auth_status: true });
    return bus;
  }
  const outcome = async (bus: Published) => [(await bus.devstatus('eth0')).auth_status, bus.masterOf('eth0')];

  test('lets a port join, with its options', async () => {
    const bus = await Published.start(SECTIONS);
    expect(await outcome(bus)).toEqual([false, undefined]);
    expect(await bus.ifstatus('lan')).not.toHaveProperty('errors');
    await bus.setState('eth0', { auth_status: true });
    expect(await outcome(bus)).toEqual([true, 'br0']);
    expect(await bus.simulation.kernel.fetchSetting(bus.link('eth0'), 'port')).toEqual({ isolated: true });
  });

  test.for([
    ['a lost carrier', (bus) => bus.changeLink('eth0', { carrier: false })],
    ['a loss that only the count tells of', (bus) => bus.changeLink('eth0', { carrierLosses: 4 })],
    ["the authenticator's word", (bus) => bus.setState('eth0', { auth_status: false })],
  ] as [string, (bus: Published) => Promise<void>][])('ends with %s', async ([, happen]) => {
    const bus = await authenticated();
    await happen(bus);
    await bus.changeLink('eth0', { carrier: true });
    expect(await outcome(bus)).toEqual([false, undefined]);
    expect(bus.link('br0').mac).toBe(bus.link('eth0').mac);
  });

  test('ends with ifdown, although a port that was found up keeps its carrier', async () => {
    const bus = await Published.start([]);
    await bus.changeLink('eth0', { up: true, carrier: true });
    await bus.reload(SECTIONS);
    await bus.setState('eth0', { auth_status: true });
    await bus.call('network.interface.lan', 'down');
    expect(bus.link('eth0').carrier).toBe(true);
    await bus.call('network.interface.lan', 'up');
    expect(await outcome(bus)).toEqual([false, undefined]);
  });

  test('outlasts a restart of the daemon, with no change in the kernel', async () => {
    const bus = await Published.start(SECTIONS, (await authenticated()).simulation);
    expect([await outcome(bus), bus.simulation.kernel.changes]).toEqual([[true, 'br0'], []]);
  });

  test.for([{ carrierLosses: 4 }, { carrier: false }])('ends with %o while no daemon runs', async (change) => {
    const first = await authenticated();
    await first.simulation.network.stop();
    const { mirror } = first.simulation.kernel;
    const link = first.link('eth0');
    mirror.setLink({ ...link, ...change });
    expect(await outcome(await Published.start(SECTIONS, first.simulation))).toEqual([false, undefined]);
  });

  test('that 64920cc stored holds until the carrier is lost', async () => {
    const first = await authenticated();
    first.simulation.network.store.table('device').set('eth0', { authenticated: true });
    first.simulation.network.store.save();
    const bus = await Published.start(SECTIONS, first.simulation);
    expect([await outcome(bus), bus.simulation.kernel.changes]).toEqual([[true, 'br0'], []]);
    await bus.changeLink('eth0', { carrierLosses: 4 });
    expect(await outcome(bus)).toEqual([false, undefined]);
  });

  test('is not replaced by force_link, nor prolonged by carrier_loss_delay', async () => {
    const bus = await Published.start(['device: name eth0, auth 1', `${on('eth0')}, carrier_loss_delay 60`]);
    const waiting = { up: false, reason: 'eth0 is not authenticated' };
    expect(await bus.ifstatus('lan')).toMatchObject(waiting);
    await bus.setState('eth0', { auth_status: true });
    expect(await bus.ifstatus('lan')).toMatchObject({ up: true });
    await bus.changeLink('eth0', { carrierLosses: 1 });
    expect(await bus.ifstatus('lan')).toMatchObject(waiting);
  });

  test('swaps auth_vlan for auth_vlans and the VLANs of the file', async () => {
    const bus = await Published.start([BRIDGE, `${PORT}, +auth_vlan 99:u`, ...VLANS]);
    expect([bus.masterOf('eth0'), await bus.vlansOf('eth0')]).toEqual(['br0', '99u*']);
    await bus.setState('eth0', { auth_status: true, auth_vlans: ['20-21'] });
    expect(await bus.vlansOf('eth0')).toBe('10u* 20 21');
    await bus.setState('eth0', { auth_vlans: ['30'] });
    expect(await bus.vlansOf('eth0')).toBe('10u* 30');
    await expect(bus.setState('eth0', { auth_vlans: ['4095'] })).rejects.toThrow("'4095' is not a VLAN");
    await bus.changeLink('eth0', { carrierLosses: 1 });
    expect(await bus.vlansOf('eth0')).toBe('99u*');
  });

  test('is not waived by auth_vlan on a bridge that would not keep the VLAN apart', async () => {
    const bus = await Published.start([BRIDGE, `${PORT}, +auth_vlan 99:u`, on('br0')]);
    expect(bus.masterOf('eth0')).toBeUndefined();
  });

  test('is told to subscribers', async () => {
    const bus = await Published.start(SECTIONS);
    bus.heard = [];
    for (const auth_status of [true, true, false]) await bus.setState('eth0', { auth_status });
    const heard = bus.heard.filter(({ data }) => data.name === 'eth0');
    expect(heard.map(({ type, data }) => [type, data.auth_status])).toEqual([
      ['auth_up', true],
      ['link_down', false],
      ['link_up', false],
    ]);
  });
});
