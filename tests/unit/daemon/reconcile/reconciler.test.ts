import { afterEach, expect, test, vi } from 'vitest';
import { describeChange } from '../../../../daemon/kernel/describe';
import type { KernelAddress, Link, LinkSettings } from '../../../../daemon/kernel/objects';
import { SimulatedKernel } from '../../../../daemon/kernel/simulated';
import { SILENT } from '../../../../daemon/log';
import type { LinkClaim } from '../../../../daemon/reconcile/link-claims';
import { NO_OBJECTS, Reconciler } from '../../../../daemon/reconcile/reconciler';
import { Store } from '../../../../daemon/state/store';
import { now } from '../../../../protocols/api/report';

function link(name: string, index: number, more: Partial<Link> = {}): Link {
  const flags = { up: false, carrier: false, pointToPoint: false, promiscuous: false, multicast: true };
  const rest = { mtu: 1500, txQueueLength: 1000, mac: undefined, masterIndex: 0, parentIndex: 0 };
  return { index, name, kind: undefined, ...flags, ...rest, ...more };
}

const running: Reconciler[] = [];
afterEach(() => running.splice(0).forEach((each) => each.close()));

/** A reconciler by itself. With `earlier`, it takes over that one's kernel and store. */
function bench(earlier?: { kernel: SimulatedKernel; store: Store }) {
  const start = earlier?.kernel.mirror.snapshot() ?? {
    links: [link('eth0', 2), link('eth1', 3)],
    addresses: [],
    rules: [],
  };
  const kernel = new SimulatedKernel(start, (path) => earlier?.kernel.readSysctl(path) ?? 0, earlier?.kernel);
  const store = new Store(earlier?.store.entries());
  const world = { described: new Set<string>(), away: new Set<string>(), warnings: [] as string[] };
  let changes: string[] = [];
  const reconciler = new Reconciler({
    kernel,
    store,
    log: SILENT,
    wake() {},
    linkChanged() {},
    warn: (message) => void world.warnings.push(message),
    changed: (change) => void changes.push(`${change.action} ${describeChange(change)}`),
    describesLink: (name) => world.described.has(name),
    isAway: (owner) => world.away.has(owner),
  });
  running.push(reconciler);
  const named = (name: string) => kernel.mirror.link(name)!;
  /** Returns the changes that it took. */
  async function settle() {
    changes = [];
    while ((await reconciler.step()) || reconciler.hasWork);
    return changes;
  }
  function claim(...claims: LinkClaim[]) {
    reconciler.links.claim('lan', claims);
    return settle();
  }
  const byHand = (name: string, to: LinkSettings) =>
    kernel.apply([{ kind: 'setting', action: 'change', link: named(name), from: {}, to }]);
  return { ...world, kernel, store, reconciler, named, settle, claim, byHand };
}

const VRF: LinkClaim = { name: 'top', spec: { kind: 'vrf', table: 9 }, settings: { up: true } };
const PORT: LinkClaim = { name: 'eth0', settings: { master: 'top' } };
const FILTER = 'sysctl:ipv4/conf/*/rp_filter';

test.each(['while it runs', 'between two daemons'])('a link that is renamed %s is restored', async (when) => {
  let it = bench();
  await it.claim(VRF, { name: 'eth0', settings: { master: 'top', mtu: 1400 } });
  it.kernel.mirror.setLink({ ...it.named('eth0'), name: 'wan0' });
  if (when === 'between two daemons') it = bench(it);
  expect(await it.claim(VRF)).toEqual(['change link wan0 nomaster', 'change link wan0 mtu 1500']);
});

const GUESTS: Record<string, (top: Link) => Link | KernelAddress> = {
  'port vm1 of top': (top) => link('vm1', 90, { masterIndex: top.index }),
  'link vm1 on top': (top) => link('vm1', 90, { kind: 'macvlan', parentIndex: top.index }),
  'address 192.0.2.9/32 on top': (top) => ({ link: top, address: '192.0.2.9', length: 32 }),
};

test.each(Object.entries(GUESTS))(
  '%s keeps a link that is expected back, and its loss is named',
  async (words, make) => {
    const it = bench();
    it.described.add('top');
    await it.claim(VRF, PORT);
    const guest = make(it.named('top'));
    if ('address' in guest) it.kernel.mirror.setAddress(guest);
    else it.kernel.mirror.setLink(guest);
    expect(await it.claim()).toEqual(['change link eth0 nomaster']);
    expect(await it.claim(VRF, PORT)).toEqual(['change link eth0 master top']);
    it.described.clear();
    expect(await it.claim()).toContain(`remove link top, which costs other programs: ${words}`);
    expect(it.warnings).toEqual([expect.stringContaining(words)]);
  },
);

test("a protocol's link is kept down while its interface is away, and goes when that asks for another", async () => {
  const it = bench();
  const tunnel = (name: string): LinkClaim => ({ name, spec: { kind: 'ipip' }, settings: { up: true } });
  await it.claim(tunnel('tun0'));
  it.kernel.mirror.setAddress({ link: it.named('tun0'), address: '2001:db8::9', length: 64 });
  it.away.add('lan');
  expect(await it.claim()).toEqual(['change link tun0 ipv6/conf/tun0/keep_addr_on_down 1', 'change link tun0 down']);
  expect(await it.claim(tunnel('tun1'))).toContainEqual(expect.stringMatching(/^remove link tun0/));
});

test('a link without guests goes at once', async () => {
  const it = bench();
  it.described.add('top');
  await it.claim(VRF, PORT);
  it.kernel.mirror.setAddress({ link: it.named('top'), address: 'fe80::1', length: 64 });
  expect(await it.claim()).toContain('remove link top');
});

test.each<[LinkSettings, LinkSettings]>([
  [{ [FILTER]: 1 }, { [FILTER]: 2 }],
  [{ port: { isolated: true } }, { port: { isolated: false } }],
  [{ vlans: [{ id: 5, primary: true }] }, { vlans: [{ id: 5 }, { id: 6 }] }],
])('%j is read back', async (settings, edit) => {
  const it = bench();
  const first = await it.claim({ name: 'eth0', settings });
  expect(first).toHaveLength(1);
  it.reconciler.retry();
  expect(await it.settle()).toEqual([]);
  await it.byHand('eth0', edit);
  it.reconciler.retry();
  expect(await it.settle()).toEqual(first);
});

test('a time that the kernel rounded is not written again, but a new one is', async () => {
  const it = bench();
  const time = (value: number) => ({ 'sysctl:ipv4/neigh/*/base_reachable_time_ms': value });
  await it.claim({ name: 'eth0', settings: time(1001) });
  await it.byHand('eth0', time(1004));
  it.reconciler.retry();
  expect(await it.settle()).toEqual([]);
  expect(await it.claim({ name: 'eth0', settings: time(1000) })).toHaveLength(1);
});

test('a kernel that takes a write and keeps another value ends in an error, not in a loop', async () => {
  const it = bench();
  it.kernel.readSysctl = () => 0;
  await it.claim({ name: 'eth0', settings: { [FILTER]: 1 } });
  expect(it.reconciler.errorsOf('lan').map(({ code }) => code)).toEqual(['CONTESTED']);
});

test('of two routes with one target and metric the loser is named, for as long as it loses', async () => {
  const it = bench();
  const via = (gateway: string) => ({ target: { address: '0.0.0.0', length: 0 }, table: 254, metric: 0, gateway });
  const claim = (owner: string, ...gateways: string[]) => {
    it.reconciler.claim(owner, { ...NO_OBJECTS, routes: gateways.map(via) });
    return it.settle();
  };
  const lost =
    'route default via 192.0.2.1 is not in force: route default via 192.0.2.2 has the same target and metric';
  await claim('a', '192.0.2.1');
  await claim('b', '192.0.2.2');
  expect([it.reconciler.warningsOf('a'), it.reconciler.warningsOf('b'), it.warnings]).toEqual([[lost], [], [lost]]);
  await claim('b', '192.0.2.1');
  expect(it.reconciler.warningsOf('a')).toEqual([]);
  await claim('b');
  await claim('a', '192.0.2.1', '192.0.2.2');
  expect(it.reconciler.warningsOf('a')).toEqual([lost]);
  await claim('a', '192.0.2.2');
  expect(it.reconciler.warningsOf('a')).toEqual([]);
});

test('a batch that threw is planned again', async () => {
  const it = bench();
  const address = { link: it.named('eth0'), address: '2001:db8::1', length: 64, validUntil: now() + 900 };
  const apply = it.kernel.apply.bind(it.kernel);
  const failOnce = async () => {
    it.kernel.apply = () => ((it.kernel.apply = apply), Promise.reject(new Error('broken')));
    await expect(it.settle()).rejects.toThrow('broken');
    it.reconciler.markAllStale();
    return it.settle();
  };
  it.reconciler.links.claim('lan', [{ name: 'eth0', settings: { up: true } }]);
  expect(await failOnce()).toEqual(['change link eth0 up']);
  for (const preferredUntil of [undefined, 0]) {
    it.reconciler.claim('lan', { ...NO_OBJECTS, addresses: [{ ...address, preferredUntil }] });
    expect(await failOnce()).toEqual(['add address 2001:db8::1/64 dev eth0']);
  }
});

test("a PHY's settings are written and restored while the link is up, also by the next daemon", async () => {
  const first = bench();
  for (const earlier of [{ eee: true }, { rxRing: 256 }]) await first.byHand('eth0', earlier);
  expect(await first.claim({ name: 'eth0', settings: { up: true, eee: false, rxRing: 512 } })).toEqual([
    'change link eth0 rx_ring 512',
    'change link eth0 up',
    'change link eth0 eee off',
  ]);
  expect(await bench(first).settle()).toEqual([
    'change link eth0 eee on',
    'change link eth0 down',
    'change link eth0 rx_ring 256',
  ]);
});

test('a link that comes while another is being read is read before it is changed', async () => {
  const { kernel, claim } = bench();
  await kernel.apply([{ kind: 'setting', action: 'change', link: link('late', 9), from: {}, to: { rxRing: 256 } }]);
  vi.spyOn(kernel, 'fetchSetting').mockImplementationOnce(() => {
    kernel.mirror.setLink(link('late', 9));
    return Promise.resolve(512);
  });
  await claim(...['late', 'eth0'].map((name) => ({ name, settings: { rxRing: 512 } })));
  expect(await claim()).toContain('change link late rx_ring 256');
});
