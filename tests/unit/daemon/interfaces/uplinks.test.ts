import { describe, expect, onTestFinished, test } from 'vitest';
import { firstVerdict, judge } from '../../../../daemon/interfaces/uplinks/verdict';
import { now } from '../../../../protocols/api/report';
import { section } from '../../../support/random-config';
import { Simulation } from '../../../support/simulation';

const OBSERVATIONS = { '+': 'good', '-': 'bad', x: 'no-carrier', d: 'down' };
const LETTERS = { online: 'O', offline: '.', unproven: 'u', assumed: 'a' };

// Under each observation stands the health after it, with track_down 3 and track_up 2. `~` lets ten minutes pass.
// prettier-ignore
test.each([
  ['the first answer makes it online', false,
    '--+',
    'uuO'],
  ['no answer makes it offline', false,
    '---+-++',
    'uu....O'],
  ['one that was in use is trusted meanwhile', true,
    '---',
    'aa.'],
  ['lost probes count only in a row', false,
    '+-+--+---',
    'OOOOOOOO.'],
  ['a line that flaps has to stay good for longer', false,
    '+---++---++++---++++++++',
    'OOO..OOO....OOO........O'],
  ['a stable time ends that', false,
    '+---++~---++',
    'OOO..OOOO..O'],
  ['a lost carrier counts at once', false,
    '+x++',
    'O..O'],
  ['but not before the first answer', false,
    'x+',
    'uO'],
  ['after ifdown it has to answer once', false,
    '+d+',
    'OuO'],
  ['a redial does not clear an offline line', false,
    '---+d++',
    'uu....O'],
])('%s', (_about, wasUp, observations, expected) => {
  let [time, verdict] = [0, firstVerdict(wasUp, 0)];
  const seen = [...observations].map((letter) => {
    if (letter === '~') time += 600;
    else verdict = judge(verdict, OBSERVATIONS[letter], { down: 3, up: 2 }, ++time);
    return LETTERS[verdict.health];
  });
  expect(seen.join('')).toBe(expected);
});

describe('on the simulated kernel', () => {
  const FAST = { track_ip: '192.0.2.1', track_interval: 0.05, track_down: 1, track_up: 1 };
  const uplink = (name: string, net: number, more = {}) =>
    section(`interface ${name}`, {
      ...{ device: `eth${net}`, proto: 'static', ipaddr: `198.18.${net}.2/24`, gateway: `198.18.${net}.1` },
      ...{ metric: 10 * (net + 1), ...FAST, ...more },
    });
  const TWO = uplink('a', 0) + uplink('b', 1);

  async function start(config: string, dead = new Set<string>(), earlier?: Simulation) {
    const simulation = new Simulation(config, earlier);
    simulation.kernel.probe = async ({ link }) => (dead.has(link.name) ? undefined : 1);
    onTestFinished(() => simulation.close());
    const routes = () =>
      simulation.kernel.state().filter((line) => line.startsWith('route') && !line.includes('table'));
    const reaches = async (...healths: string[]) => {
      await expect.poll(() => ['a', 'b'].map((name) => simulation.iface(name).health)).toEqual(healths);
      await simulation.settled();
    };
    return { simulation: await simulation.settled(), dead, routes, reaches };
  }

  test('an alias goes behind with its interface, a tunnel moves, and a restart moves nothing back', async () => {
    const alias = section('interface a6', {
      device: '@a',
      proto: 'static',
      ip6addr: '2001:db8:a::2/64',
      ip6gw: '2001:db8:a::1',
    });
    const tunnel = section('interface vx', { proto: 'vxlan', peeraddr: '203.0.113.9', vid: 1 });
    const config =
      uplink('a', 0) + uplink('b', 1, { ip6addr: '2001:db8:b::2/64', ip6gw: '2001:db8:b::1' }) + alias + tunnel;
    const { simulation, dead, routes, reaches } = await start(config);
    await reaches('online', 'online');
    dead.add('eth0');
    await reaches('offline', 'online');
    expect(routes().filter((line) => line.includes(' via '))).toEqual([
      'route 203.0.113.9/32 via 198.18.1.1 dev eth1 metric 20',
      'route ::/0 via 2001:db8:a::1 dev eth0 metric 1001024',
      'route ::/0 via 2001:db8:b::1 dev eth1 metric 20',
      'route default via 198.18.0.1 dev eth0 metric 1000010',
      'route default via 198.18.1.1 dev eth1 metric 20',
    ]);
    expect(simulation.events.filter((event) => event.startsWith('disconnected')).sort()).toEqual([
      'disconnected a',
      'disconnected a6',
    ]);
    const next = (await start(config, dead, simulation)).simulation;
    expect([next.kernel.changes, next.events, next.iface('a6').reason]).toEqual([[], [], 'offline, because a is']);
  });

  test('a restart does not shorten the silence of a host', async () => {
    const { simulation, dead, reaches } = await start(TWO, new Set(['eth0']));
    await reaches('offline', 'online');
    const restartedAt = now();
    const { network } = (await start(TWO, dead, simulation)).simulation;
    await expect.poll(() => network.trackingOf('a')?.hosts[0]?.silentSince ?? Infinity).toBeLessThan(restartedAt);
  });

  test('the penalty exceeds any metric, and also orders the rules of ip4table', async () => {
    const config = uplink('a', 0, { ip4table: 7 }) + uplink('b', 1, { ip4table: 8, metric: 1_500_000 });
    const { simulation, reaches } = await start(config, new Set(['eth0']));
    await reaches('offline', 'online');
    const { rules } = simulation.kernel.mirror.snapshot();
    const own = rules.filter(({ inDevice }) => inDevice === 'lo').sort((a, b) => a.priority - b.priority);
    expect(own.map(({ table }) => table)).toEqual([8, 7]);
    expect(simulation.kernel.state()).toContain('route default via 198.18.0.1 dev eth0 table 7 metric 2000010');
  });

  test('adding track_ip moves no default route', async () => {
    const { simulation, reaches } = await start(uplink('a', 0, { track_ip: undefined }) + uplink('b', 1));
    await reaches(undefined, 'online');
    await simulation.reload(TWO);
    await reaches('online', 'online');
    expect(simulation.kernel.changes.filter((change) => change.includes('route') && !change.includes('table'))).toEqual(
      [],
    );
  });

  test('an uplink that comes up gets no traffic before it has answered', async () => {
    const { simulation, routes, reaches } = await start(
      uplink('a', 0, { auto: 0, track_down: 1000 }) + uplink('b', 1),
      new Set(['eth0']),
    );
    await simulation.command('a', 'up');
    await reaches('unproven', 'online');
    expect(routes()).toContain('route default via 198.18.0.1 dev eth0 metric 1000010');
  });

  const uplinkRules = ({ kernel }: Simulation, address: string) =>
    kernel.mirror
      .snapshot()
      .rules.filter(({ source }) => source?.address === address)
      .sort((a, b) => a.priority - b.priority)
      .map(({ priority, destination, suppressPrefixLength }) => [priority, destination?.address, suppressPrefixLength]);
  const DEFAULT_RULES = [
    [30_000, undefined, 0],
    [30_001, undefined, undefined],
  ];
  const UNTRACKED = { track_ip: undefined, track_interval: undefined, track_down: undefined, track_up: undefined };

  test('replies keep their uplink where only a route has a weight', async () => {
    const shared = (name: string) =>
      section('route', { interface: name, target: '10.0.0.0/8', gateway: 'auto', weight: 1 });
    const { simulation } = await start(
      uplink('a', 0, UNTRACKED) + uplink('b', 1, UNTRACKED) + shared('a') + shared('b'),
    );
    expect(uplinkRules(simulation, '198.18.1.2')).toEqual([
      [29_984, '10.0.0.0', 8],
      [29_985, '10.0.0.0', undefined],
      ...DEFAULT_RULES,
    ]);
    expect(simulation.kernel.state()).toContainEqual(
      expect.stringMatching(/^route 10.0.0.0\/8 via 198.18.1.1 dev eth1 table/),
    );
  });

  test('replies keep their uplink where both have one ip4table, unless it has no default route there', async () => {
    const { simulation } = await start(
      uplink('a', 0, { ip4table: 7 }) + uplink('b', 1, { ip4table: 7, defaultroute: 0 }),
    );
    const priorities = (address: string) => uplinkRules(simulation, address).map(([priority]) => priority);
    expect([priorities('198.18.0.2'), priorities('198.18.1.2')]).toEqual([
      [9000, 9000, 9998, 9999, 10_000],
      [9000, 9000, 10_000],
    ]);
  });

  test('replies keep an untracked uplink while it is drained', async () => {
    const { simulation, reaches } = await start(uplink('a', 0, UNTRACKED) + uplink('b', 1, UNTRACKED));
    simulation.network.command('a', { type: 'set', runtime: { drained: true } });
    await reaches('offline', undefined);
    expect(uplinkRules(simulation, '198.18.0.2')).toEqual(DEFAULT_RULES);
    simulation.network.command('a', { type: 'set', runtime: { drained: undefined } });
    await reaches(undefined, undefined);
    expect(uplinkRules(simulation, '198.18.0.2')).toEqual([]);
  });

  test('a reliability of 2 takes the gateways of both families', async () => {
    const dual = { ip6addr: '2001:db8:a::2/64', ip6gw: '2001:db8:a::1', track_ip: 'gateway', track_reliability: 2 };
    const { simulation, reaches } = await start(
      uplink('a', 0, dual) + uplink('b', 1, { track_ip: 'gateway', track_reliability: 2 }),
    );
    await reaches('online', 'online');
    simulation.kernel.probe = async ({ target }) => (target.includes(':') ? undefined : 1);
    await reaches('offline', 'online');
  });

  test('a tunnel with the default route keeps it over uplinks that share theirs', async () => {
    const shared = { weight: 1, metric: undefined };
    const tunnel =
      section('interface vx', { proto: 'vxlan', peeraddr: '203.0.113.9', vid: 1 }) +
      uplink('inner', 5, { device: '@vx', metric: undefined, track_ip: undefined });
    const { simulation, routes, reaches } = await start(uplink('a', 0, shared) + uplink('b', 1, shared));
    await reaches('online', 'online');
    expect(routes()).toEqual([
      'route default nexthop via 198.18.0.1 dev eth0 weight 1 nexthop via 198.18.1.1 dev eth1 weight 1',
    ]);
    await simulation.reload(uplink('a', 0, shared) + uplink('b', 1, shared) + tunnel);
    expect(routes().filter((line) => line.includes('default'))).toEqual(['route default via 198.18.5.1 dev vx']);
  });
});
