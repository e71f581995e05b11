/** The daemon's core on a kernel in memory that has the real one's habits about routes, and that can cut the daemon off. */
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Network } from '../../daemon/interfaces/network';
import type { Change, Outcome } from '../../daemon/kernel/changes';
import { describeChange } from '../../daemon/kernel/describe';
import { routeKey, ruleKey } from '../../daemon/kernel/objects';
import type { KernelRoute, Link } from '../../daemon/kernel/objects';
import { Refusal } from '../../daemon/kernel/refusal';
import { SimulatedKernel } from '../../daemon/kernel/simulated';
import { readCandidate } from '../../daemon/reload/candidate';
import { loadRecords } from '../../daemon/state/load';
import type { Entry } from '../../daemon/state/schema';
import { Store } from '../../daemon/state/store';
import { BUILT_IN_PROTOCOLS } from '../../protocols/built-in';
import type { Protocol } from '../../protocols/api/contract';
import { familyOf, formatPrefix, prefixContains } from '../../protocols/api/ip';
import { sameData } from '../../protocols/api/json';
import { PORTS } from './random-config';

export function port(name: string, index: number): Link {
  const flags = { up: false, carrier: false, pointToPoint: false, promiscuous: false, multicast: true };
  const mac = `02:00:00:00:00:${index.toString(16).padStart(2, '0')}`;
  return { index, name, kind: 'veth', ...flags, mtu: 1500, txQueueLength: 1000, mac, masterIndex: 0, parentIndex: 0 };
}

export class FussyKernel extends SimulatedKernel {
  routes: KernelRoute[] = [];
  /** What changed it, in words. */
  changes: string[] = [];
  /** The daemon dies when it has made this many more changes. */
  fuse = Infinity;
  onBlow = () => {};
  private sysctlValues = new Map<string, number>();

  /** Without `earlier`, a machine that has just booted. With it, the same machine for another daemon. */
  constructor(earlier?: FussyKernel) {
    const links = PORTS.map((name, position) => port(name, position + 2));
    super(earlier?.mirror.snapshot() ?? { links, addresses: [], rules: [] }, () => 0, earlier);
    this.routes = earlier?.routes ?? [];
    this.sysctlValues = earlier?.sysctlValues ?? this.sysctlValues;
    this.mirror.listen((event) => {
      if (event.type === 'link' && event.before && !event.after?.up) this.dropRoutes(event.before.index, () => true);
      if (event.type === 'link' && event.before && !event.after) this.dropSysctls(event.before.name);
      if (event.type !== 'address-removed') return;
      const { index } = event.address.link;
      const lastIsGone = this.mirror.addressesOn(index).every(({ address }) => familyOf(address) === 6);
      if (familyOf(event.address.address) === 4 && lastIsGone) {
        this.dropRoutes(index, ({ target }) => familyOf(target.address) === 4);
      }
    });
  }

  override apply(changes: readonly Change[]): Promise<Outcome[]> {
    if (changes.length <= this.fuse) {
      this.fuse -= changes.length;
      return super.apply(changes);
    }
    void super.apply(changes.slice(0, this.fuse));
    this.onBlow();
    return new Promise(() => {});
  }

  override readSysctl(path: string): number {
    return this.sysctlValues.get(path) ?? 0;
  }

  /** All that can be seen of it, without the indexes that depend on its past. */
  state(): string[] {
    const { links, addresses, rules } = this.mirror.snapshot();
    const nameOf = (index: number) => this.mirror.linkAt(index)?.name ?? '-';
    const byName = (priority: number) => (priority > 90_000 ? `90000+${nameOf(priority - 90_000)}` : priority);
    return [
      ...links.map(({ masterIndex, parentIndex, mac, ...link }) =>
        // A bridge keeps the address that it has, for the sake of its neighbours.
        JSON.stringify([
          { ...link, index: 0 },
          nameOf(masterIndex),
          nameOf(parentIndex),
          PORTS.includes(link.name) && mac,
        ]),
      ),
      ...addresses.map((each) => [each.link.name, formatPrefix(each), each.noPrefixRoute, each.secondary].join(' ')),
      ...rules.map((rule) => `${ruleKey({ ...rule, priority: 0 })} ${byName(rule.priority)}`),
      ...this.routes.map((object) => describeChange({ kind: 'route', action: 'add', object })),
      ...[...this.sysctlValues].filter(([, value]) => value !== 0).map((entry) => entry.join('=')),
    ].sort();
  }

  protected override make(change: Change): Outcome {
    const outcome = change.kind === 'route' ? this.route(change.action, change.object) : super.make(change);
    if (change.kind === 'setting') {
      for (const [setting, value] of Object.entries(change.to)) {
        if (setting.startsWith('sysctl:'))
          this.sysctlValues.set(setting.slice(7).replace('*', change.link.name), value);
      }
    }
    if (outcome === 'done') this.changes.push(`${change.action} ${describeChange(change)}`);
    return outcome;
  }

  private route(action: 'add' | 'remove', route: KernelRoute): Outcome {
    const { link, gateway } = route;
    const present = this.routes.find((each) => routeKey(each) === routeKey(route) && sameData(each, route));
    if (action === 'remove') {
      // A removal takes metric 0 for any metric.
      const hit = present ?? this.routes.find((each) => route.metric === 0 && sameData({ ...each, metric: 0 }, route));
      this.routes = this.routes.filter((each) => each !== hit);
      return hit ? 'done' : 'unchanged';
    }
    if (link && !this.mirror.linkAt(link.index)?.up) return new Refusal('ENETDOWN', 'Device for nexthop is not up');
    const subnets = link ? this.mirror.addressesOn(link.index) : [];
    if (gateway && !route.onLink && !subnets.some((subnet) => prefixContains(subnet, gateway))) {
      return new Refusal('ENETUNREACH', 'Nexthop has invalid gateway');
    }
    if (present) return 'unchanged';
    this.routes.push(route);
    return 'done';
  }

  private dropRoutes(index: number, concerns: (route: KernelRoute) => boolean): void {
    this.routes = this.routes.filter((route) => route.link?.index !== index || !concerns(route));
  }

  private dropSysctls(name: string): void {
    for (const path of this.sysctlValues.keys()) if (path.includes(`/${name}/`)) this.sysctlValues.delete(path);
  }
}

/** Knows what a state file would have on disk. */
class RecordingStore extends Store {
  onDisk: string;

  constructor(onDisk = '[]') {
    const { entries, losses } = loadRecords(JSON.parse(onDisk) as Entry[], []);
    if (losses.length > 0) throw new Error(`the schema refuses what was stored: ${JSON.stringify(losses)}`);
    super(entries);
    this.onDisk = onDisk;
  }

  protected override persist(changes: readonly Entry[]): void {
    if (changes.length > 0) this.onDisk = JSON.stringify([...this.entries()]);
  }
}

export class Simulation {
  readonly kernel: FussyKernel;
  readonly network: Network;
  /** What the daemon logged as errors. */
  readonly faults: string[] = [];
  readonly events: string[] = [];
  private readonly store: RecordingStore;

  /** With `earlier`, it takes over from that daemon, as after SIGKILL. */
  constructor(
    text: string,
    earlier?: Simulation,
    private readonly handlers: readonly Protocol[] = earlier?.handlers ?? [],
  ) {
    this.kernel = new FussyKernel(earlier?.kernel);
    this.store = new RecordingStore(earlier?.store.onDisk);
    earlier?.close();
    const log = Object.assign((level: string, line: string) => void (level === 'error' && this.faults.push(line)), {
      wants: () => false,
      child: () => log,
    });
    const unused = join(tmpdir(), 'netifd-simulation-unused');
    const folders = { sessions: unused, state: unused };
    const platform = { kernel: this.kernel, store: this.store, log, folders, dryRun: false, stateLost: false };
    this.network = new Network(platform, this.load(text));
    this.network.on('event', (event) => this.events.push(`${event.action} ${event.interface}`));
  }

  load(text: string) {
    const protocols = new Map([...BUILT_IN_PROTOCOLS, ...this.handlers].map((each) => [each.name, each]));
    const { loaded, errors } = readCandidate(
      { pathOf: (name) => name, read: () => Buffer.from(text) },
      { protocols, broken: [] },
    );
    if (errors.length > 0) throw new Error(`${errors[0].message} in\n${text}`);
    return loaded;
  }

  /** Resolves when all is quiet, or when the fuse has blown. */
  async settled(): Promise<this> {
    const isQuiet = () => [...this.network.interfaces.values()].every((each) => each.session?.phase !== 'setup');
    await new Promise<void>((resolve) => {
      this.kernel.onBlow = resolve;
      void this.network.until(isQuiet, 30).then(resolve);
    });
    return this;
  }

  /** Gives what it changed in the kernel. */
  async reload(text: string): Promise<string[]> {
    this.kernel.changes = [];
    this.network.configure(this.load(text));
    await this.settled();
    return this.kernel.changes;
  }

  async command(name: string, type: 'up' | 'down' | 'restart' | 'remove') {
    this.network.command(name, { type });
    await this.settled();
  }

  iface(name: string) {
    const iface = this.network.interfaces.get(name);
    if (iface === undefined) throw new Error(`no interface ${name}`);
    return iface;
  }

  /** The kernel's state, and each interface's. */
  state(): string[] {
    const interfaces = [...this.network.interfaces].map(([name, { state }]) => `${name} ${state}`);
    return [...this.kernel.state(), ...interfaces.sort(), ...this.faults];
  }

  close(): void {
    void this.network.stop();
    this.network.reconciler.close();
  }
}
