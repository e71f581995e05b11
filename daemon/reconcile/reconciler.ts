import { familyOf, networkOf, prefixContains, type Prefix } from '../../protocols/api/ip';
import { Timer, backoff } from '../../protocols/api/timer';
import type { Change, ObjectChange } from '../kernel/changes';
import { ACCEPT_RA } from '../kernel/link-settings';
import type { KernelEvent } from '../kernel/mirror';
import { addressKey, neighborKey, routeKey, ruleKey } from '../kernel/objects';
import type { KernelAddress, KernelNeighbor, KernelRoute, KernelRule, Link } from '../kernel/objects';
import { SPANNING } from '../kernel/objects/route';
import { learntRoutes } from './learnt-routes';
import { linkLocalRenewals } from './link-local';
import { LinkNames } from './link-names';
import { LinkTable, type LinkHost } from './links';
import { ADDRESSES, NEIGHBORS, ROUTES, RULES } from './object-kinds';
import { ObjectTable } from './objects';
import type { ApplyError, Planned } from './plan';
import type { Log } from '../log';
import { RepairLog } from './repair-log';
import { GlobalSysctls } from './sysctls';

/** All that one owner wants in the kernel, apart from links. */
export interface DesiredObjects {
  readonly addresses: readonly KernelAddress[];
  readonly rules: readonly KernelRule[];
  readonly routes: readonly KernelRoute[];
  readonly neighbors: readonly KernelNeighbor[];
}

export const NO_OBJECTS: DesiredObjects = { addresses: [], rules: [], routes: [], neighbors: [] };

export interface ReconcilerHost extends LinkHost {
  readonly log: Log;
  /** Called for each change that did change the kernel. */
  changed(change: Change): void;
}

/** Seconds until what the kernel refused is tried again, if no event suggests it sooner. */
const FIRST_RETRY = 2;
const LONGEST_RETRY = 120;

/** Makes the kernel match what is wanted, and removes only what the daemon put there. */
export class Reconciler {
  readonly links: LinkTable;
  readonly names: LinkNames;
  readonly sysctls: GlobalSysctls;
  private readonly addresses: ObjectTable<'address'>;
  private readonly rules: ObjectTable<'rule'>;
  private readonly routes: ObjectTable<'route'>;
  private readonly neighbors: ObjectTable<'neighbor'>;
  private readonly tables: readonly Reconciler['addresses' | 'rules' | 'routes' | 'neighbors'][];
  /** The address lists whose order in the kernel is yet to be checked. */
  private readonly unordered = new Map<string, readonly KernelAddress[]>();
  /** The owners that claim an address or a route, and those of them that have only just begun to. */
  private readonly present = new Set<string>();
  private readonly arrived = new Set<string>();
  /** Changes to be made once, on behalf of the kernel or of other programs. What they add is not the daemon's. */
  private readonly unowned: Planned[] = [];
  private readonly repairs: RepairLog;
  private retries = 0;
  private readonly retryTimer = new Timer(() => {
    this.links.errors.retry();
    this.names.retry();
    this.retryObjects();
    this.host.wake();
  });

  constructor(private readonly host: ReconcilerHost) {
    this.links = new LinkTable(host, (address) => this.holdsAddress(address));
    this.names = new LinkNames(host, (name) => this.links.manages(name));
    this.repairs = new RepairLog(host.log);
    this.sysctls = new GlobalSysctls(host);
    this.addresses = new ObjectTable(ADDRESSES, host);
    this.rules = new ObjectTable(RULES, host);
    this.routes = new ObjectTable(ROUTES, host);
    this.neighbors = new ObjectTable(NEIGHBORS, host);
    this.tables = [this.addresses, this.rules, this.routes, this.neighbors];
    host.kernel.mirror.listen((event) => {
      this.onEvent(event);
      if (this.hasWork) host.wake();
    });
  }

  get hasWork(): boolean {
    return this.links.hasWork || this.unowned.length > 0 || this.tables.some((table) => table.hasWork);
  }

  /** Where several want a route in the same place, the one with the highest `rank` gets it. */
  claim(owner: string, wanted: DesiredObjects, rank = 0): void {
    this.addresses.claim(owner, wanted.addresses);
    this.rules.claim(owner, wanted.rules);
    this.routes.claim(owner, wanted.routes, rank);
    this.neighbors.claim(owner, wanted.neighbors);
    // A new route may lead to a gateway that could not be reached.
    if (this.routes.hasWork) this.routes.retry();
    if (wanted.addresses.length > 1) this.unordered.set(owner, wanted.addresses);
    else this.unordered.delete(owner);
    if (wanted.addresses.length + wanted.routes.length === 0) this.present.delete(owner);
    else if (!this.present.has(owner)) for (const set of [this.present, this.arrived]) set.add(owner);
  }

  holds({ kind, object }: ObjectChange<'address' | 'rule' | 'route'>): boolean {
    if (kind === 'address') return this.holdsAddress(object);
    return (kind === 'rule' ? this.rules.heldAt(object) : this.routes.heldAt(object)).length > 0;
  }

  /** Puts back what other programs had, after all that the daemon wants for itself. */
  restoreForeign(planned: readonly Planned[]): void {
    this.unowned.push(...planned);
    this.host.wake();
  }

  errorsOf(owner: string): ApplyError[] {
    return [
      ...this.links.claims.namesOf(owner).flatMap((name) => this.links.errors.errorsOf(name)),
      ...this.tables.flatMap((table) => table.errorsOf(owner)),
    ];
  }

  /** What the owner wants and has lost to a rival. That is no error: it takes over when the rival goes. */
  warningsOf(owner: string): string[] {
    return this.routes.warningsOf(owner);
  }

  /** Plans everything again: after a restart, lost events or an exception, the kernel may have anything. */
  markAllStale(): void {
    for (const table of this.tables) table.markAllStale();
    this.links.markAllDirty();
    this.sysctls.markDirty();
    this.retry();
  }

  /** Tries again all that the kernel refused, and reads back what it does not announce. */
  retry(): void {
    this.links.recheck();
    this.names.retry();
    this.links.errors.retry();
    this.retryObjects();
  }

  /**
   * Makes the next batch of changes, and returns false if there was nothing to do. What is wanted may
   * change between steps. The new is in place before the old goes: links, additions, removals, releases, names.
   */
  async step(): Promise<boolean> {
    if (this.links.hasWork) {
      await this.apply(await this.links.preparations());
      return true;
    }
    const phases = [
      () => this.sysctls.changes(),
      () => this.additions(),
      () => this.tables.toReversed().flatMap((table) => table.removals()),
      () => this.reorderings(),
      () => this.learntRouteRemovals(),
      () => this.links.releases(),
      () => this.names.changes(),
      () => this.unowned.splice(0),
    ];
    for (const phase of phases) if (await this.apply(await phase())) return true;
    this.repairs.flush();
    this.scheduleRetry();
    return false;
  }

  close(): void {
    this.retryTimer.clear();
    this.links.errors.close();
    for (const table of this.tables) table.close();
  }

  private holdsAddress(address: KernelAddress): boolean {
    return this.addresses.heldAt(address).length > 0;
  }

  /** An owner that has turned `accept_ra` off replaces the kernel's routes, but only once its own are in place. */
  private async learntRouteRemovals(): Promise<Planned[]> {
    const { kernel } = this.host;
    const links = [...this.arrived]
      .flatMap((owner) => this.links.claims.claimsOf(owner))
      .flatMap(({ name, settings }) => (settings[ACCEPT_RA] === 0 ? (kernel.mirror.link(name)?.index ?? []) : []));
    this.arrived.clear();
    if (links.length === 0) return [];
    return (await learntRoutes(kernel, links, (address) => this.holdsAddress(address)))
      .filter((route) => !this.routes.heldAt(route).some(({ origin }) => origin === route.origin))
      .map((object) => ({
        change: { kind: 'route', action: 'remove', object },
        // The kernel may have taken one of the daemon's for the same route.
        settle: () => this.routes.markStale(routeKey(object)),
      }));
  }

  private additions(): Planned[] {
    const first: Planned[] = [];
    // A gateway must be reachable first.
    const last: Planned[] = [];
    for (const table of this.tables) {
      table.additions().forEach((each) => {
        (each.change.kind === 'route' && (each.change.object.gateway ?? each.change.object.nextHops) !== undefined
          ? last
          : first
        ).push(each);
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
    const { mirror } = this.host.kernel;
    const setsMac = planned.some(({ change }) => change.kind === 'setting' && change.to.mac !== undefined);
    const linksBefore = setsMac ? mirror.links() : [];
    this.host.store.save();
    const outcomes = await this.host.kernel.apply(planned.map(({ change }) => change));
    planned.forEach((each, position) => {
      const outcome = outcomes[position] ?? 'unchanged';
      each.settle?.(outcome, each.change);
      if (outcome !== 'done') return;
      if (each.isRepair === true) this.repairs.add(each.change);
      this.host.changed(each.change);
    });
    this.recheckGateways(planned);
    this.unowned.push(...linkLocalRenewals(linksBefore, mirror, (address) => this.holdsAddress(address)));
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

  private onEvent(event: KernelEvent): void {
    switch (event.type) {
      case 'link':
        return this.onLink(event.before, event.after);
      case 'port-changed':
        return this.links.noteEvent(event.link.name);
      case 'address-added':
      case 'address-checked':
      case 'route-added':
        return this.routes.retry();
      case 'address-removed':
        return this.onLostAddress(event.address);
      case 'rule-removed':
        return this.rules.markStale(ruleKey(event.rule));
      case 'route-removed':
      case 'route-replaced': {
        const { gateway } = event.route;
        const replaced = event.type === 'route-replaced';
        // In IPv6 each next hop can go alone, and adding the route again would not bring it back.
        this.routes.review(SPANNING, 'redo', (held) => !!held.nextHops && routeKey(held) === routeKey(event.route));
        return this.routes.noteRemoval(routeKey(event.route), (held) => (held.gateway === gateway) !== replaced);
      }
      case 'neighbor-removed':
        return this.neighbors.noteRemoval(neighborKey(event.neighbor), () => true);
      case 'events-lost':
        return this.markAllStale();
      case 'dump-failed':
        return this.host.warn(`cannot read the kernel's state, and will try again: ${event.message}`);
    }
  }

  private onLink(before: Link | undefined, after: Link | undefined): void {
    for (const link of [before, after]) if (link !== undefined) this.links.noteEvent(link.name);
    if (before && after && before.mtu !== after.mtu) this.links.noteNewMtu(after.name);
    if (before === undefined || after?.mtu !== before.mtu) this.links.errors.retry();
    if (after?.up === true && (before?.up !== true || after.mtu !== before.mtu)) this.retryObjects();
    if (before === undefined || (after !== undefined && (after.up || !before.up))) return;
    this.reviewRoutes(before.index, 'gone', () => true);
    this.neighbors.review(before.index, 'stale', () => true);
    if (after === undefined) this.addresses.review(before.index, 'gone', () => true);
  }

  /** IPv4 routes go unannounced with their source address, and with the last address of their link. */
  private onLostAddress(address: KernelAddress): void {
    this.addresses.markStale(addressKey(address));
    this.links.noteLostGuest();
    if (familyOf(address.address) === 6) return;
    const { index } = address.link;
    this.routes.review(SPANNING, 'stale', ({ source }) => source?.address === address.address);
    if (this.host.kernel.mirror.addressesOn(index).some((other) => familyOf(other.address) === 4)) return;
    this.reviewRoutes(index, 'gone', ({ target }) => familyOf(target.address) === 4);
    this.neighbors.review(index, 'stale', () => true);
  }

  private reviewRoutes(index: number, verdict: 'gone' | 'redo', concerns: (route: KernelRoute) => boolean): void {
    for (const group of [index, SPANNING]) {
      this.routes.review(group, verdict, (route) => route.link?.index === index && concerns(route));
    }
    // The kernel keeps a multipath route with a dead next hop, or drops it whole, depending on the cause.
    const leadsThere = ({ nextHops = [] }: KernelRoute): boolean => nextHops.some(({ link }) => link.index === index);
    this.routes.review(SPANNING, 'redo', (route) => leadsThere(route) && concerns(route));
  }

  private retryObjects(): void {
    for (const table of this.tables) table.retry();
  }

  private scheduleRetry(): void {
    if (!this.links.errors.exist && !this.names.hasRefusals && !this.tables.some((table) => table.hasRefusals)) {
      this.retries = 0;
      this.retryTimer.clear();
    } else if (!this.retryTimer.isSet) {
      this.retryTimer.set(backoff(++this.retries, FIRST_RETRY, LONGEST_RETRY));
    }
  }
}
