import { familyOf, networkOf, prefixContains, type Prefix } from '../../protocols/api/ip';
import type { Change, ObjectChange } from '../kernel/changes';
import { addressKey, neighborKey, routeKey, ruleKey } from '../kernel/identity';
import type { KernelEvent } from '../kernel/mirror';
import type { KernelAddress, KernelNeighbor, KernelRoute, KernelRule, Link } from '../kernel/objects';
import { Timer, backoff } from '../../protocols/api/timer';
import { LinkTable, type LinkHost } from './links';
import { ObjectTable } from './objects';
import type { Planned, ApplyError } from './plan';
import { GlobalSysctls } from './sysctls';
import { ADDRESSES, NEIGHBORS, ROUTES, RULES, SOURCED } from './traits';

/** All that one owner wants in the kernel, apart from links. */
export interface Wanted {
  readonly addresses: readonly KernelAddress[];
  readonly rules: readonly KernelRule[];
  readonly routes: readonly KernelRoute[];
  readonly neighbors: readonly KernelNeighbor[];
}

export const NOTHING_WANTED: Wanted = { addresses: [], rules: [], routes: [], neighbors: [] };

export interface ReconcilerHost extends LinkHost {
  /** Hears of each change that did change the kernel. */
  changed(change: Change): void;
}

/** Seconds until what the kernel refused is tried again, if no event suggests it sooner. */
const FIRST_RETRY = 2;
const LONGEST_RETRY = 120;

/** Makes the kernel match what is wanted, and removes only what the daemon put there. */
export class Reconciler {
  readonly links: LinkTable;
  readonly sysctls: GlobalSysctls;
  private readonly addresses: ObjectTable<'address'>;
  private readonly rules: ObjectTable<'rule'>;
  private readonly routes: ObjectTable<'route'>;
  private readonly neighbors: ObjectTable<'neighbor'>;
  private readonly tables: readonly Reconciler['addresses' | 'rules' | 'routes' | 'neighbors'][];
  /** The address lists whose order in the kernel is yet to be checked. */
  private readonly unordered = new Map<string, readonly KernelAddress[]>();
  private retries = 0;
  private readonly retryAlarm = new Timer(() => {
    this.retry();
    this.host.wake();
  });

  constructor(private readonly host: ReconcilerHost) {
    const { kernel, store } = host;
    const tableHost = { ...host, mirror: kernel.mirror };
    this.links = new LinkTable(host);
    this.sysctls = new GlobalSysctls(kernel, store, (message) => host.complain(message));
    this.addresses = new ObjectTable(ADDRESSES, tableHost);
    this.rules = new ObjectTable(RULES, tableHost);
    this.routes = new ObjectTable(ROUTES, tableHost);
    this.neighbors = new ObjectTable(NEIGHBORS, tableHost);
    this.tables = [this.addresses, this.rules, this.routes, this.neighbors];
    kernel.mirror.listen((event) => {
      this.hear(event);
      if (this.hasWork) host.wake();
    });
  }

  get hasWork(): boolean {
    return this.links.hasWork || this.tables.some((table) => table.hasWork);
  }

  /** Where several want a route in the same place, the one with the highest `rank` gets it. */
  claim(owner: string, wanted: Wanted, rank = 0): void {
    this.addresses.claim(owner, wanted.addresses);
    this.rules.claim(owner, wanted.rules);
    this.routes.claim(owner, wanted.routes, rank);
    this.neighbors.claim(owner, wanted.neighbors);
    // A new route may lead to a gateway that could not be reached.
    if (this.routes.hasWork) this.routes.retry();
    if (wanted.addresses.length > 1) this.unordered.set(owner, wanted.addresses);
    else this.unordered.delete(owner);
  }

  holds({ kind, object }: ObjectChange<'address' | 'rule' | 'route'>): boolean {
    if (kind === 'address') return this.addresses.holds(object);
    return kind === 'rule' ? this.rules.holds(object) : this.routes.holds(object);
  }

  errorsOf(owner: string): ApplyError[] {
    return [
      ...this.links.namesClaimedBy(owner).flatMap((name) => this.links.troubles.errorsOf(name)),
      ...this.tables.flatMap((table) => table.errorsOf(owner)),
    ];
  }

  /** Anything that is not mirrored may be gone, as after a restart. */
  doubtAll(): void {
    this.routes.doubtAll();
    this.neighbors.doubtAll();
    this.retry();
  }

  /** Tries again all that the kernel refused. */
  retry(): void {
    this.links.troubles.retry();
    this.retryObjects();
  }

  /**
   * Makes the next batch of changes, and gives false if there was nothing to do. What is wanted may
   * change between steps. The new is in place before the old goes: links, additions, removals, releases.
   */
  async step(): Promise<boolean> {
    if (this.links.hasWork) {
      await this.apply(this.links.preparations());
      return true;
    }
    const phases = [
      () => this.sysctls.changes(),
      () => this.additions(),
      () => this.tables.toReversed().flatMap((table) => table.removals()),
      () => this.reorderings(),
      () => this.links.releases(),
    ];
    for (const phase of phases) if (await this.apply(phase())) return true;
    this.scheduleRetry();
    return false;
  }

  close(): void {
    this.retryAlarm.clear();
    this.links.troubles.close();
    for (const table of this.tables) table.close();
  }

  private additions(): Planned[] {
    const first: Planned[] = [];
    // A gateway must be reachable first.
    const last: Planned[] = [];
    for (const table of this.tables) {
      table.additions().forEach((each) => {
        (each.change.kind === 'route' && each.change.object.gateway !== undefined ? last : first).push(each);
      });
    }
    return first.concat(last);
  }

  /** The first IPv4 address of a subnet is the source of its traffic. A fresh start would take the first listed. */
  private reorderings(): Planned[] {
    const { mirror } = this.host.kernel;
    const isSecondary = (address: KernelAddress): boolean | undefined =>
      mirror.address(address.link.index, addressKey(address))?.secondary;
    for (const [owner, addresses] of this.unordered) {
      this.unordered.delete(owner);
      const firsts = new Map<string, KernelAddress>();
      for (const address of addresses) {
        const subnet = addressKey({ ...address, ...networkOf(address) });
        const first = firsts.get(subnet) ?? address;
        firsts.set(subnet, first);
        if (isSecondary(first) !== true || isSecondary(address) !== false) continue;
        this.addresses.review(address.link.index, 'redo', (held) => addressKey(held) === addressKey(address));
        this.unordered.set(owner, addresses);
        return this.additions();
      }
    }
    return [];
  }

  private async apply(planned: readonly Planned[]): Promise<boolean> {
    if (planned.length === 0) return false;
    this.host.store.save();
    const outcomes = await this.host.kernel.apply(planned.map(({ change }) => change));
    planned.forEach((each, position) => {
      const outcome = outcomes[position] ?? 'moot';
      each.settle?.(outcome, each.change);
      if (outcome === 'done') this.host.changed(each.change);
    });
    this.recheckGateways(planned);
    return true;
  }

  /** The kernel keeps a route whose gateway it could no longer reach. After a reboot it would refuse it. */
  private recheckGateways(planned: readonly Planned[]): void {
    const lost = new Map<number, Prefix[]>();
    for (const { change } of planned) {
      if (change.action !== 'remove' || (change.kind !== 'address' && change.kind !== 'route')) continue;
      if (change.kind === 'route' && change.object.gateway !== undefined) continue;
      const index = change.object.link?.index ?? 0;
      const prefixes = lost.get(index) ?? [];
      prefixes.push(change.kind === 'route' ? change.object.target : change.object);
      lost.set(index, prefixes);
    }
    for (const [index, prefixes] of lost) {
      const subnets = this.host.kernel.mirror.addressesOn(index);
      const verdicts = new Map<string, boolean>();
      this.reviewRoutes(index, 'redo', ({ gateway, onLink }) => {
        if (gateway === undefined || onLink === true) return false;
        const holds = (prefix: Prefix): boolean => prefixContains(prefix, gateway);
        const stranded = verdicts.get(gateway) ?? (prefixes.some(holds) && !subnets.some(holds));
        verdicts.set(gateway, stranded);
        return stranded;
      });
    }
  }

  private hear(event: KernelEvent): void {
    switch (event.type) {
      case 'link':
        return this.hearOfLink(event.before, event.after);
      case 'address-added':
      case 'address-checked':
      case 'route-added':
        return this.routes.retry();
      case 'address-removed':
        return this.hearOfLostAddress(event.address);
      case 'rule-removed':
        return this.rules.doubt(ruleKey(event.rule));
      case 'route-removed':
      case 'route-replaced': {
        const { gateway } = event.route;
        const replaced = event.type === 'route-replaced';
        return this.routes.noteRemoval(routeKey(event.route), (held) => (held.gateway === gateway) !== replaced);
      }
      case 'neighbor-removed':
        return this.neighbors.noteRemoval(neighborKey(event.neighbor), () => true);
      case 'events-lost':
        return this.doubtAll();
    }
  }

  private hearOfLink(before: Link | undefined, after: Link | undefined): void {
    for (const link of [before, after]) if (link !== undefined) this.links.noteEvent(link.name);
    if (before && after && before.mtu !== after.mtu) this.links.noteNewMtu(after.name);
    if (before === undefined || after?.mtu !== before.mtu) this.links.troubles.retry();
    if (after?.up === true && (before?.up !== true || after.mtu !== before.mtu)) this.retryObjects();
    if (before === undefined || (after !== undefined && (after.up || !before.up))) return;
    this.reviewRoutes(before.index, 'gone', () => true);
    this.neighbors.review(before.index, 'doubted', () => true);
    if (after === undefined) this.addresses.review(before.index, 'gone', () => true);
  }

  /** IPv4 routes go unannounced with their source address, and with the last address of their link. */
  private hearOfLostAddress(address: KernelAddress): void {
    this.addresses.doubt(addressKey(address));
    if (familyOf(address.address) === 6) return;
    const { index } = address.link;
    this.routes.review(SOURCED, 'doubted', ({ source }) => source?.address === address.address);
    if (this.host.kernel.mirror.addressesOn(index).some((other) => familyOf(other.address) === 4)) return;
    this.reviewRoutes(index, 'gone', ({ target }) => familyOf(target.address) === 4);
    this.neighbors.review(index, 'doubted', () => true);
  }

  private reviewRoutes(index: number, verdict: 'gone' | 'redo', concerns: (route: KernelRoute) => boolean): void {
    for (const group of [index, SOURCED]) {
      this.routes.review(group, verdict, (route) => route.link?.index === index && concerns(route));
    }
  }

  private retryObjects(): void {
    for (const table of this.tables) table.retry();
  }

  private scheduleRetry(): void {
    if (!this.links.troubles.exist && !this.tables.some((table) => table.hasRefusals)) {
      this.retries = 0;
      this.retryAlarm.clear();
    } else if (!this.retryAlarm.isSet) {
      this.retryAlarm.set(backoff(++this.retries, FIRST_RETRY, LONGEST_RETRY));
    }
  }
}
