import { describe, expect, test } from 'vitest';
import { formatMetrics } from '../../../../daemon/cli/operator/metrics';
import { Status } from '../../../../ipc/bus';
import { defineProtocol } from '../../../../protocols/api';
import { SimulatedDaemon, staticInterface } from '../../../support/simulated-daemon';

const CONFIG = `config device\n option name br-lan\n option type bridge\n list ports eth0\n list ports usb8
${staticInterface('lan', 'br-lan', '192.0.2.1/24')}${staticInterface('wan', 'usb9', '198.51.100.1/24')}
${staticInterface('second', '@wan', '203.0.113.1/24')}`;

test('only what holds no secret and changes nothing is for anyone', async () => {
  const { objects } = await SimulatedDaemon.start('');
  const open = [...objects.values()].flatMap((methods) =>
    Object.keys(methods).filter((name) => methods[name].readOnly),
  );
  expect(open.sort()).toEqual(['get_proto_handlers', 'metrics', 'status', 'wait']);
});

test('status and wait tell of each interface', async () => {
  const daemon = await SimulatedDaemon.start(CONFIG);
  expect((await daemon.call('status')).interfaces).toMatchObject([
    { interface: 'lan', state: 'up', proto: 'static', device: 'br-lan', addresses: ['192.0.2.1/24'], errors: [] },
    { interface: 'second', state: 'waiting' },
    { interface: 'wan', state: 'waiting', reason: expect.stringContaining('usb9') },
  ]);
  expect(await daemon.call('wait', { interfaces: ['lan'], timeout: 0 })).toEqual({ down: [] });
  expect((await daemon.call('wait', { timeout: 0 })).down).toHaveLength(2);
});

describe('why', () => {
  test.each([
    ['second', undefined, ['second', 'wan']],
    [undefined, undefined, ['second', 'wan']],
    ['eth0', { present: true, up: true, master: 'br-lan', interfaces: ['lan'] }, ['lan']],
    ['usb8', { present: false, interfaces: ['lan'] }, ['lan']],
    ['usb9', { present: false, interfaces: ['wan'] }, ['wan']],
    ['eth1', { present: true, up: false, interfaces: [] }, []],
  ])('%s', async (name, device, chain) => {
    const reply = await (await SimulatedDaemon.start(CONFIG)).call('why', { interface: name });
    expect(reply).toMatchObject({ ...(device && { device }), chain: chain.map((each) => ({ interface: each })) });
  });

  test('an unknown name', async () => {
    const daemon = await SimulatedDaemon.start(CONFIG);
    const error = { status: Status.notFound, message: expect.stringContaining('did you mean br-lan?') };
    await expect(daemon.call('why', { interface: 'br-lam' })).rejects.toMatchObject(error);
  });
});

describe('an upload', () => {
  test('comes in parts, and is used once', async () => {
    const daemon = await SimulatedDaemon.start('');
    const first = await daemon.call('upload', { data: btoa('config interf') });
    const upload = await daemon.call('upload', { ...first, data: btoa('ace lan\n') });
    expect((await daemon.call('plan', upload)).edits).toEqual(['added interface lan']);
    await expect(daemon.call('plan', upload)).rejects.toThrow('there is no upload');
  });

  test('is bounded in size and in number', async () => {
    const daemon = await SimulatedDaemon.start('');
    const data = Buffer.alloc(33 * 1024 * 1024).toString('base64');
    await expect(daemon.call('upload', { ...(await daemon.call('upload', { data })), data })).rejects.toThrow('64 MiB');
    for (let count = 0; count < 16; count++) await daemon.call('upload', { data: '' });
    await expect(daemon.call('upload', { data: '' })).rejects.toMatchObject({ status: Status.noMemory });
  });
});

describe('metrics', () => {
  const lines = async (daemon: SimulatedDaemon) => formatMetrics(await daemon.call('metrics')).split('\n');
  const valueOf = async (daemon: SimulatedDaemon, name: string) =>
    Number((await lines(daemon)).find((line) => line.startsWith(`netifd_${name}`))?.split(' ')[1]);

  test('follow states, carriers, errors and reloads', async () => {
    const daemon = await SimulatedDaemon.start(
      staticInterface('lan', 'eth0', '192.0.2.1/24', ' option force_link 0\n'),
    );
    const counters = () =>
      Promise.all(['transitions', 'carrier_changes'].map((name) => valueOf(daemon, `interface_${name}_total`)));
    const [transitions, changes] = await counters();
    expect(await lines(daemon)).toEqual(
      expect.arrayContaining(['netifd_interface_up{interface="lan"} 1', 'netifd_last_reload_successful 1']),
    );
    daemon.kernel.mirror.setLink({ ...daemon.kernel.mirror.link('eth0')!, carrier: false });
    daemon.write('bad');
    await expect(daemon.call('reload')).rejects.toThrow('error');
    expect(await counters()).toEqual([transitions + 1, changes + 1]);
    expect(await lines(daemon)).toEqual(
      expect.arrayContaining([
        '# TYPE netifd_interface_transitions_total counter',
        'netifd_interface_up{interface="lan"} 0',
        'netifd_interface_state{interface="lan",state="waiting"} 1',
        'netifd_interface_carrier{interface="lan"} 0',
        'netifd_last_reload_successful 0',
        'netifd_config_file_differs 1',
      ]),
    );
  });

  test('give the end of a lease, and the age of handshakes', async () => {
    const time = Math.floor(Date.now() / 1000);
    const peers = [
      { public_key: 'A=', last_handshake: time - 1000 },
      { public_key: 'B=', last_handshake: 0 },
    ];
    const leased = defineProtocol({
      name: 'leased',
      options: {},
      setup: (session) => session.report({ data: { leasetime: 3600 } }),
      status: () => ({ wireguard: { peers } }),
    });
    const daemon = await SimulatedDaemon.start('config interface wan\n option device eth0\n option proto leased\n', [
      leased,
    ]);
    expect(await valueOf(daemon, 'interface_lease_expiry')).toBeCloseTo(time + 3600, -2);
    expect(await valueOf(daemon, 'wireguard_handshake_age_seconds')).toBeCloseTo(1000, -2);
    expect(await lines(daemon)).toContain(
      'netifd_wireguard_handshake_age_seconds{interface="wan",public_key="B="} +Inf',
    );
  });

  test('keep a label to its line', () => {
    expect(formatMetrics({ interfaces: [{ interface: 'a', device: 'x"\\\n' }] })).toContain(
      'device="x\\"\\\\\\n"} 1\n',
    );
  });
});
