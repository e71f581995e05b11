import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { matchesGlob } from '../../../../daemon/interfaces/devices/glob';
import { HardwareReader } from '../../../../daemon/kernel/hardware';
import type { Link } from '../../../../daemon/kernel/objects';
import { port, Simulation } from '../../../support/simulation';

const section = (type: string, options: object) =>
  `config ${type}\n${Object.entries(options)
    .map(([name, value]) => ` option ${name} '${value}'\n`)
    .join('')}`;
const device = (name: string, options: object) => section('device', { name, ...options });
const wan = (name: string) => section('interface wan', { device: name, proto: 'static', ipaddr: '192.0.2.1/24' });
/** The simulation has eth0 to eth3, with indexes from 2, which their addresses end in. */
const macOf = (number: number) => `02:00:00:00:00:0${number + 2}`;

async function start(text: string, earlier?: Simulation) {
  const simulation = new Simulation(text, earlier);
  onTestFinished(() => simulation.close());
  return simulation.settled();
}

const names = ({ kernel }: Simulation) =>
  kernel.mirror
    .links()
    .map(({ name }) => name)
    .join(' ');
const errors = ({ network }: Simulation) => network.globalErrors().map(({ message }) => message);

async function plug(simulation: Simulation, link: Link) {
  simulation.kernel.mirror.setLink(link);
  simulation.network.wake();
  await simulation.settled();
}

const FILES = {
  plain: wan('eth0'),
  missing: wan('wan0'),
  byMac: device('wan0', { match_mac: macOf(0), macaddr: '02:00:00:00:09:09', mtu: 1400 }) + wan('wan0'),
  byName: device('wan0', { match_name: 'e*[1]', match_driver: 'v?th' }) + wan('wan0'),
  inPlace: device('eth0', { match_mac: macOf(0) }) + wan('eth0'),
  otherName: device('wan1', { match_name: 'eth0' }) + wan('wan1'),
  swapped: device('eth0', { match_mac: macOf(1) }) + device('eth1', { match_mac: macOf(0) }) + wan('eth0'),
  port: device('wan0', { match_mac: macOf(0) }) + device('br0', { type: 'bridge', ports: 'wan0' }) + wan('br0'),
};

test.each([
  ['byMac', 'wan0 eth1 eth2 eth3', 2],
  ['byName', 'eth0 wan0 eth2 eth3', 3],
  ['swapped', 'eth1 eth0 eth2 eth3', 3],
  ['port', 'wan0 eth1 eth2 eth3 br0', 6],
] as const)('%s finds its hardware, and a restart changes nothing', async (file, expected, index) => {
  const first = await start(FILES[file]);
  expect([names(first), first.iface('wan').up?.link.index, errors(first)]).toEqual([expected, index, []]);
  const second = await start(FILES[file], first);
  expect([second.kernel.changes, second.events]).toEqual([[], []]);
  expect(names(await start('', second))).toBe('eth0 eth1 eth2 eth3');
});

test.each(Object.entries(FILES))('a reload or restart from any file to %s ends as a start does', async (_, text) => {
  const fresh = await start(text);
  for (const before of Object.values(FILES)) {
    const reloaded = await start(before);
    await reloaded.reload(text);
    for (const other of [reloaded, await start(text, await start(before))]) {
      expect([names(other), other.state()], before).toEqual([names(fresh), fresh.state()]);
    }
  }
});

test('a crash at any point of a swap loses no earlier name', async () => {
  for (let fuse = 0; fuse < 5; fuse++) {
    const crashed = await start('');
    crashed.kernel.fuse = fuse;
    await crashed.reload(FILES.swapped);
    const next = await start(FILES.swapped, crashed);
    expect(names(next)).toBe('eth1 eth0 eth2 eth3');
    expect(names(await start('', next))).toBe('eth0 eth1 eth2 eth3');
  }
});

test('matching the name that a device has already interrupts nothing', async () => {
  const simulation = await start(FILES.plain);
  expect([await simulation.reload(FILES.inPlace), await simulation.reload(FILES.plain)]).toEqual([[], []]);
});

test.each([
  [device('wan0', { match_name: 'eth[01]' }), 'device wan0 has more than one match: eth0 and eth1'],
  [
    device('wan0', { match_name: 'eth0' }) + device('wan1', { match_mac: macOf(0) }),
    'eth0 matches more than one device: wan0 and wan1',
  ],
  [device('eth1', { match_name: 'eth0' }), 'eth0 cannot be renamed to eth1: another link has that name'],
])('nothing is chosen where it is in doubt: %#', async (text, message) => {
  const simulation = await start(text + wan(/name '(\w+)'/.exec(text)![1]));
  expect([names(simulation), errors(simulation)]).toEqual(['eth0 eth1 eth2 eth3', [message]]);
  expect(simulation.iface('wan')).toMatchObject({ state: 'waiting', reason: message });
});

test('a second match is an error that leaves the first at work, and the permanent address counts', async () => {
  const simulation = await start(FILES.byMac);
  await plug(simulation, { ...port('usb0', 20), mac: macOf(0), permanentMac: '02:00:00:00:07:07' });
  expect(errors(simulation)).toEqual([]);
  await plug(simulation, { ...port('usb1', 21), permanentMac: macOf(0) });
  expect(errors(simulation)).toEqual(['device wan0 has more than one match: wan0 and usb1']);
  expect(simulation.iface('wan').up?.link.index).toBe(2);
});

test('a link whose earlier name is taken keeps the one it has', async () => {
  const simulation = await start(FILES.byMac);
  await plug(simulation, port('eth0', 20));
  await simulation.reload(FILES.missing);
  expect([names(simulation), simulation.iface('wan').state]).toEqual(['wan0 eth1 eth2 eth3 eth0', 'up']);
});

test.each([
  [device('wan0', { match_mac: 'nonsense' }), /MAC address/],
  [device('br0', { type: 'bridge', match_name: 'eth0' }), /cannot also look for hardware/],
  [device('wan%d', { match_name: 'eth0' }), /no hardware can be renamed/],
])('a bad section is refused: %#', (text, message) => {
  expect(() => new Simulation(text)).toThrow(message);
});

test('an alternative name serves for sections, ports and parents, from the moment that it appears', async () => {
  const long = 'enp0s29u1u2u3c2i1';
  const simulation = await start(
    device(long, { mtu: 1400 }) + device('br0', { type: 'bridge', ports: `${long} eno2.5` }) + wan('br0'),
  );
  await plug(simulation, { ...port('eth0', 2), altNames: [long] });
  await plug(simulation, { ...port('eth1', 3), altNames: ['eno2'] });
  const { mirror } = simulation.kernel;
  const masterIndex = mirror.link('br0')?.index;
  expect(mirror.link('eth0')).toMatchObject({ mtu: 1400, masterIndex, up: true });
  expect(mirror.link('eno2.5')).toMatchObject({ parentIndex: 3, masterIndex, up: true });
  await plug(simulation, { ...mirror.link('eth0')!, altNames: undefined });
  expect(mirror.link('eth0')).toMatchObject({ mtu: 1500, masterIndex: 0, up: false });
});

test('a port that goes by two names is in the VLANs of both', async () => {
  const member = (vlan: number, ports: string) => section('bridge-vlan', { device: 'br0', vlan, ports });
  const simulation = await start(
    device('br0', { type: 'bridge' }) + member(10, 'eth0') + member(20, 'eno1:t') + wan('br0'),
  );
  await plug(simulation, { ...simulation.kernel.mirror.link('eth0')!, altNames: ['eno1'] });
  const { devices } = simulation.network;
  expect(devices.portsOf(devices.configOf('br0')!)).toEqual([
    { name: 'eth0', external: false, vlans: [{ id: 10, untagged: true, primary: true }, { id: 20 }] },
  ]);
});

test('a path that udev tells only after the last event of the link is found', async () => {
  const simulation = await start('');
  let hardware = { pending: true, paths: [] as string[], drivers: [] };
  simulation.kernel.hardwareOf = ({ index }) => (index === 3 ? hardware : { pending: false, paths: [], drivers: [] });
  await simulation.reload(device('wan0', { match_path: 'pci-*' }) + wan('wan0'));
  expect(simulation.iface('wan').reason).toBe('device wan0 waits for udev to finish with eth1');
  hardware = { ...hardware, pending: false, paths: ['pci-0000:00:03.0'] };
  await expect.poll(() => names(simulation)).toBe('eth0 wan0 eth2 eth3');
});

test.each([
  ['en*', 'enp1s0', true],
  ['en*', 'ven0', false],
  ['eth?', 'eth10', false],
  ['eth[!0-2]', 'eth3', true],
  ['eth[^0-2]', 'eth1', false],
  ['a.b[', 'a.b[', true],
  ['a.b', 'axb', false],
  [`${'*a'.repeat(100)}b`, 'a'.repeat(127), false],
])('the glob %s on %s gives %s', (pattern, text, expected) => {
  expect(matchesGlob(pattern, text)).toBe(expected);
});

test("hardware is read from sysfs and udev's database", () => {
  const root = mkdtempSync(join(tmpdir(), 'netifd-hardware-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const write = (path: string, text: string) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  };
  const folder = 'pci0000:00/0000:00:03.0';
  for (const path of ['class/net/eth0/ifindex', `devices/${folder}/uevent`, 'drivers/igb/bind'])
    write(`sys/${path}`, '2\n');
  symlinkSync(join(root, 'sys/devices', folder), join(root, 'sys/class/net/eth0/device'));
  symlinkSync(join(root, 'sys/drivers/igb'), join(root, 'sys/devices', folder, 'driver'));
  const read = (name = 'eth0') => new HardwareReader(root).read({ ...port(name, 2), kind: undefined });

  expect(read()).toEqual({ pending: false, paths: [folder], drivers: ['igb'] });
  write('run/udev/control', '');
  expect(read().pending).toBe(true);
  write('run/udev/data/n2', 'E:ID_RENAMING=1\n');
  expect(read().pending).toBe(true);
  write('run/udev/data/n2', 'I:1\nE:ID_PATH=pci-0000:00:03.0\n');
  expect(read()).toMatchObject({ pending: false, paths: ['pci-0000:00:03.0', folder] });
  expect(read('stale0').pending).toBe(true);
});
