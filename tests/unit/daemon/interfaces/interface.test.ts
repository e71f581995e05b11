// An interface's life, with protocols whose every step the test controls.
import { expect, onTestFinished, test, vi } from 'vitest';
import { Interface } from '../../../../daemon/interfaces/interface';
import { chainOfCauses } from '../../../../daemon/interfaces/status/causes';
import { defineProtocol, option, SetupError, types, type Protocol, type Session } from '../../../../protocols/api';
import { Simulation } from '../../../support/simulation';

const section = (heading: string, options: Record<string, string | number>) =>
  [`config ${heading}`, ...Object.entries(options).map(([name, value]) => `option ${name} '${value}'`), ''].join('\n');

const LEASE = { addresses: [{ address: '192.0.2.7', length: 24 }] };
const UPLINK = section('interface wan', {
  device: 'eth0',
  proto: 'static',
  ipaddr: '192.0.2.2/24',
  gateway: '192.0.2.1',
});

/** A stateful protocol that does nothing by itself. Its teardown lasts until the test ends it. */
function puppet(traits: Partial<Protocol> = {}) {
  const calls: string[] = [];
  const control = { calls, session: undefined as unknown as Session, finishTeardown: () => {} };
  const protocol = defineProtocol({
    name: 'puppet',
    summary: '',
    noTask: true,
    options: { word: option(types.string, '') },
    setup(session) {
      calls.push('setup');
      control.session = session;
    },
    resume(session) {
      calls.push('resume');
      control.session = session;
    },
    teardown() {
      calls.push('teardown');
      return new Promise((resolve) => (control.finishTeardown = resolve));
    },
  });
  return { control, protocol: { ...protocol, ...traits } };
}

async function start(text: string, protocol?: Protocol, earlier?: Simulation) {
  const simulation = await new Simulation(text, earlier, protocol && [protocol]).settled();
  onTestFinished(() => simulation.close());
  return simulation;
}

function setCarrier({ kernel: { mirror } }: Simulation, name: string, carrier: boolean) {
  mirror.setLink({ ...mirror.link(name)!, carrier });
}

const addresses = (simulation: Simulation) => simulation.kernel.mirror.snapshot().addresses.map((each) => each.address);
const stateOf = (simulation: Simulation, name: string) => () => simulation.iface(name).state;
const client = (more = {}) => section('interface lab', { device: 'eth1', proto: 'puppet', ...more });

test('after ifdown the address stays until the protocol has said goodbye', async () => {
  const { control, protocol } = puppet();
  const simulation = await start(client(), protocol);
  control.session.report(LEASE);
  await simulation.settled();
  await simulation.command('lab', 'down');
  expect([stateOf(simulation, 'lab')(), addresses(simulation)]).toEqual(['stopping', ['192.0.2.7']]);
  control.finishTeardown();
  await expect.poll(() => addresses(simulation)).toEqual([]);
  expect(simulation.events).toEqual(['ifup lab', 'ifdown lab']);
});

test('a new metric is applied in place, and a new option starts the protocol over', async () => {
  const { control, protocol } = puppet();
  const simulation = await start(client(), protocol);
  control.session.report(LEASE);
  await simulation.reload(client({ metric: 5 }));
  expect(simulation.kernel.state()).toContain('route 192.0.2.0/24 dev eth1 metric 5');
  expect(control.calls).toEqual(['setup']);
  await simulation.reload(client({ metric: 5, word: 'new' }));
  control.finishTeardown();
  await expect.poll(() => control.calls).toEqual(['setup', 'teardown', 'setup']);
  expect(control.session.options).toEqual({ word: 'new' });
});

test('renaming an interface does not touch the kernel', async () => {
  const simulation = await start(UPLINK);
  expect(await simulation.reload(UPLINK.replace('wan', 'uplink'))).toEqual([]);
});

test('carrier_loss_delay rides out a flap, but not a loss', async () => {
  const { control, protocol } = puppet();
  const simulation = await start(client({ carrier_loss_delay: 3600 }), protocol);
  control.session.report(LEASE);
  for (const carrier of [true, false, true, false]) {
    setCarrier(simulation, 'eth1', carrier);
    await simulation.settled();
    expect(stateOf(simulation, 'lab')()).toBe('up');
  }
  setCarrier(simulation, 'eth1', true);
  await simulation.reload(client({ carrier_loss_delay: 1 }));
  setCarrier(simulation, 'eth1', false);
  await expect.poll(() => addresses(simulation)).toEqual([]);
  expect(simulation.iface('lab').reason).toBe('eth1 has no carrier');
});

test('failures back off, and ifup tries at once', async () => {
  let attempts = 0;
  const setup = () => {
    attempts++;
    throw new SetupError('NO_LUCK', 'the modem said no');
  };
  const simulation = await start(client(), puppet({ setup, teardown: undefined }).protocol);
  const lab = simulation.iface('lab');
  expect([lab.state, lab.reason]).toEqual(['backing-off', 'the modem said no']);
  expect(simulation.network.errorsOf(lab)).toMatchObject([{ subsystem: 'puppet', code: 'NO_LUCK' }]);
  await expect.poll(() => attempts).toBeGreaterThanOrEqual(2);
  const before = attempts;
  await simulation.command('lab', 'up');
  expect(attempts).toBe(before + 1);
});

test('a route with gateway auto follows the gateway', async () => {
  const { control, protocol } = puppet();
  const route = section('route', { interface: 'lab', target: '198.51.100.0/24', gateway: 'auto' });
  const simulation = await start(client({ defaultroute: 0 }) + route, protocol);
  const routes = async (gateway?: string) => {
    control.session.report({
      ...LEASE,
      routes: gateway ? [{ target: { address: '0.0.0.0', length: 0 }, gateway }] : [],
    });
    return (await simulation.settled()).kernel.state().filter((line) => line.startsWith('route'));
  };
  expect(await routes()).toEqual([]);
  expect(await routes('192.0.2.1')).toEqual(['route 198.51.100.0/24 via 192.0.2.1 dev eth1']);
  expect(await routes('192.0.2.9')).toEqual(['route 198.51.100.0/24 via 192.0.2.9 dev eth1']);
});

test('a route whose gateway is no longer reachable goes, as it would at the next boot', async () => {
  const route = section('route', { interface: 'wan', target: '203.0.113.0/24', gateway: '192.0.2.200' });
  const simulation = await start(UPLINK + route);
  await simulation.reload(UPLINK.replace('2/24', '2/25') + route);
  expect(simulation.kernel.state().filter((line) => line.startsWith('route'))).toEqual([
    'route default via 192.0.2.1 dev eth0',
  ]);
  expect(simulation.network.errorsOf(simulation.iface('wan'))).toMatchObject([{ code: 'ROUTE_REFUSED' }]);
});

test('removing a route of metric 0 that is gone already spares its twin of another metric', async () => {
  const first = await start(UPLINK);
  first.kernel.routes = [];
  const second = await start(`${UPLINK}option metric 5\n`, undefined, first);
  expect(second.kernel.state()).toContain('route default via 192.0.2.1 dev eth0 metric 5');
});

test('a later daemon resumes a session, and keeps a manual ifdown', async () => {
  const { control, protocol } = puppet();
  const first = await start(UPLINK + client(), protocol);
  control.session.report(LEASE);
  await first.command('wan', 'down');
  const second = await start(UPLINK + client(), protocol, first);
  expect([control.calls, second.kernel.changes]).toEqual([['setup', 'resume'], []]);
  expect([stateOf(second, 'lab')(), stateOf(second, 'wan')()]).toEqual(['up', 'down']);
});

test('a report that is not sound is refused with its cause, and the last one stays', async () => {
  const { control, protocol } = puppet();
  const simulation = await start(client(), protocol);
  control.session.report(LEASE);
  expect(() => control.session.report({ dnsSearch: ['a\nnameserver 203.0.113.9'] })).toThrow(/search domain/);
  expect(() => control.session.report({ addresses: [{ address: '192.0.2.300', length: 24 }] })).toThrow(/192.0.2.300/);
  expect(addresses(await simulation.settled())).toEqual(['192.0.2.7']);
});

test('the chain of causes leads from an overlay through its tunnel to the uplink', async () => {
  const tunnel = section('interface vx', { proto: 'vxlan', peeraddr: '203.0.113.9', vid: 1 });
  const overlay = section('interface overlay', { device: 'vx', proto: 'none' });
  const simulation = await start(UPLINK.replace('eth0', 'absent0') + tunnel + overlay);
  const chain = chainOfCauses(simulation.network, simulation.iface('overlay'));
  expect(chain.map(({ name, reason }) => `${name}: ${reason}`)).toEqual([
    'overlay: device vx is missing',
    expect.stringMatching(/^vx: .*route to 203.0.113.9/),
    'wan: device absent0 is missing',
  ]);
});

test('a dynamic interface outlasts a reload, and goes with the interface below it', async () => {
  const simulation = await start(UPLINK);
  simulation.network.addDynamic('extra', { proto: 'static', device: '@wan', ipaddr: ['198.51.100.1/24'] });
  await simulation.reload(UPLINK);
  expect(addresses(simulation)).toContain('198.51.100.1');
  await simulation.command('wan', 'down');
  expect([[...simulation.network.interfaces.keys()], addresses(simulation)]).toEqual([['wan'], []]);
});

test('a link that is refused during a teardown does not send the interface round in circles', async () => {
  const { control, protocol } = puppet({ noDevice: true });
  const simulation = await start(section('interface lab', { proto: 'puppet' }), protocol);
  control.session.report({ device: 'eth1', ...LEASE });
  await simulation.settled();
  await simulation.command('lab', 'down');
  simulation.network.reconciler.links.errors.raise('eth1', 'up', true, 'no such device');
  await simulation.settled();
  expect([stateOf(simulation, 'lab')(), simulation.faults]).toEqual(['stopping', []]);
});

test('a reload evaluates only the interfaces that it concerns', async () => {
  const lab = section('interface lab', { device: 'eth1', proto: 'static', ipaddr: '198.51.100.1/24' });
  const route = section('route', { interface: 'lab', target: '203.0.113.0/24' });
  const simulation = await new Simulation(UPLINK + lab).settled();
  onTestFinished(() => simulation.close());
  const run = vi.spyOn(Interface.prototype, 'run');
  onTestFinished(() => run.mockRestore());
  expect(await simulation.reload(UPLINK + lab + route)).toEqual([expect.stringContaining('203.0.113.0/24')]);
  expect(run.mock.contexts.map(({ name }) => name)).toEqual(['lab']);
});

test('after an exception nothing is announced until it has been applied', async () => {
  const simulation = await start(section('interface wan', { device: 'eth0', proto: 'none' }));
  vi.spyOn(simulation.kernel, 'apply').mockRejectedValueOnce(new Error('the socket broke'));
  await simulation.reload(UPLINK);
  expect([simulation.events, addresses(simulation)]).toEqual([['ifup wan'], []]);
  expect(simulation.faults).toEqual([expect.stringContaining('the socket broke')]);
  await expect.poll(() => simulation.events).toEqual(['ifup wan', 'ifdown wan', 'ifup wan']);
  expect(addresses(simulation)).toEqual(['192.0.2.2']);
});

test('an event outlasts a daemon that dies before the kernel shows it', async () => {
  const first = await start(section('interface wan', { device: 'eth0', proto: 'none' }));
  first.kernel.fuse = 0;
  await first.reload(UPLINK);
  expect((await start(UPLINK, undefined, first)).events).toEqual(['ifdown wan', 'ifup wan']);
});
