/** What scripts and programs hear of interfaces. Events wait here until the kernel shows what they tell of. */
import { formatPrefix } from '../../protocols/api/ip';
import { sameData, type JsonObject } from '../../protocols/api/json';
import type { Change } from '../kernel/changes';
import type { Store, Table } from '../state/store';
import type { Health, InterfaceSnapshot, Update, UpState } from './snapshot';

export interface InterfaceEvent {
  readonly interface: string;
  /** `renewed`: only what no script is told of has changed, such as lifetimes. */
  readonly action: 'ifup' | 'ifupdate' | 'ifdown' | 'ifup-failed' | 'renewed' | 'connected' | 'disconnected';
  readonly device?: string;
  /** With `ifup` and `ifupdate`. */
  readonly updated?: readonly Update[];
}

type UpSnapshot = InterfaceSnapshot & { readonly up: UpState };

const UPDATES: readonly Update[] = ['addresses', 'routes', 'prefixes', 'data'];

function withoutLifetime<T extends { readonly validUntil?: number }>(item: T): T {
  return item.validUntil === undefined ? item : { ...item, preferredUntil: undefined, validUntil: undefined };
}

/** As in netifd, a prefix's new lifetime counts, since hosts have to be told; that of an address or a route does not. */
function reportedParts({ up, runtime }: Partial<InterfaceSnapshot>): Record<Update, unknown> {
  return {
    addresses: up?.report.addresses?.map(formatPrefix) ?? [],
    routes: up?.report.routes?.map(withoutLifetime) ?? [],
    prefixes: up?.report.prefixes ?? [],
    data: { ...up?.report.data, ...runtime?.data },
  };
}

/** What the status shows beside the protocol's report. netifd restarts an interface for most of these, or says nothing. */
function configuredParts({ up, config }: UpSnapshot): Record<Update, unknown> {
  const assigned = up.assigned.filter(({ withdrawn }) => withdrawn !== true).map(formatPrefix);
  const { metric, ip4table, ip6table, defaultRoute, weight } = config;
  return {
    addresses: assigned,
    routes: [up.routes.configured, metric, ip4table, ip6table, defaultRoute, weight],
    prefixes: assigned,
    data: config.zone,
  };
}

function remainingParts({ up, config }: UpSnapshot): unknown {
  const { link, neighbors, report } = up;
  return [link, neighbors, report.dnsServers, report.dnsSearch, report.addresses?.map(withoutLifetime), config.general];
}

function minorParts({ up, health }: UpSnapshot): unknown {
  return [up.report, up.assigned, up.penalties, health];
}

function differences(before: Record<Update, unknown>, after: Record<Update, unknown>): Update[] {
  return UPDATES.filter((part) => !sameData(before[part], after[part]));
}

function union(first: readonly Update[], second: readonly Update[]): Update[] {
  return UPDATES.filter((part) => first.includes(part) || second.includes(part));
}

/** The event that tells those who knew `before` of `after`. `reported` are the parts that the protocol has changed. */
function updateBetween(before: UpSnapshot, after: UpSnapshot, reported: readonly Update[]): InterfaceEvent | undefined {
  const updated = union(reported, differences(configuredParts(before), configuredParts(after)));
  if (updated.length > 0 || !sameData(remainingParts(before), remainingParts(after))) {
    return { interface: after.name, action: 'ifupdate', device: after.up.link.name, updated };
  }
  const isRenewed = !sameData(minorParts(before), minorParts(after));
  return isRenewed ? { interface: after.name, action: 'renewed' } : undefined;
}

function healthAction(before: Health | undefined, after: Health | undefined): InterfaceEvent['action'] | undefined {
  if (before === after) return undefined;
  if (after === 'offline') return 'disconnected';
  return after === 'online' || (after === undefined && before === 'offline') ? 'connected' : undefined;
}

function isUp(snapshot: InterfaceSnapshot): snapshot is UpSnapshot {
  return snapshot.up !== undefined;
}

const KEY = 'waiting';

/** Turns snapshots into events. These are stored with the state that caused them, so a restart loses none. */
export class EventQueue {
  /** Of each interface that is up: what others have been told, and what its latest report changed. */
  private readonly told = new Map<string, { readonly snapshot: UpSnapshot; readonly updates: readonly Update[] }>();
  private readonly stored: Table<'events'>;
  private readonly waiting: InterfaceEvent[];
  /** By interface: the index of its latest event in `waiting`. */
  private readonly latest = new Map<string, number>();
  /** Of the interfaces whose health has changed and is yet to be announced. */
  private readonly earlierHealth = new Map<string, Health | undefined>();
  /** By the index of their link: the interfaces that were taken over, until the kernel has first been brought in line. */
  private readonly takenOver = new Map<number, string[]>();

  constructor(store: Store) {
    this.stored = store.table('events');
    this.waiting = [...(this.stored.get(KEY) ?? [])];
    this.waiting.forEach((event, index) => this.latest.set(event.interface, index));
    store.beforeSaving(() => {
      this.announceHealth();
      if (this.waiting.length === 0) this.stored.delete(KEY);
      else if (!sameData(this.waiting, this.stored.get(KEY))) this.stored.set(KEY, [...this.waiting]);
    });
  }

  /** An interface that an earlier daemon left up has been announced, with `general` as its section was then. */
  takeOver(snapshot: InterfaceSnapshot, general: JsonObject | undefined): void {
    if (!isUp(snapshot)) return;
    const zone = typeof general?.zone === 'string' ? general.zone : undefined;
    const config = { ...snapshot.config, general: general ?? {}, zone };
    this.told.set(snapshot.name, { snapshot: { ...snapshot, config }, updates: [] });
    const { index } = snapshot.up.link;
    this.takenOver.set(index, [...(this.takenOver.get(index) ?? []), snapshot.name]);
  }

  /** The routes that were told of are not stored, so an edit while no daemon ran shows only by what it changes. */
  onKernelChange(change: Change): void {
    if (this.takenOver.size === 0 || (change.kind !== 'route' && change.kind !== 'neighbor')) return;
    const { index = 0, name: device } = change.object.link ?? {};
    for (const name of this.takenOver.get(index) ?? []) {
      if (this.told.has(name)) this.add({ interface: name, action: 'ifupdate', device, updated: ['routes'] });
    }
    this.takenOver.delete(index);
  }

  announce(name: string, action: 'ifdown' | 'ifup-failed'): void {
    this.announceHealth();
    if (this.told.get(name)?.snapshot.health === 'online') this.add({ interface: name, action: 'disconnected' });
    this.told.delete(name);
    this.add({ interface: name, action });
  }

  /** Announces that the interface is up, or what has changed since it came up. */
  follow(snapshot: InterfaceSnapshot): void {
    if (!isUp(snapshot)) return;
    const { name, up, runtime, health } = snapshot;
    const { snapshot: before, updates = [] } = this.told.get(name) ?? {};
    const isSame = before?.up === up && before.runtime === runtime && before.config === snapshot.config;
    if (isSame && before.health === health) return;
    const reported = differences(reportedParts(before ?? {}), reportedParts(snapshot));
    const isNewReport = reported.length > 0 || !sameData(before?.up.report, up.report);
    const hasNewRoutes = !sameData(before?.up.routes.configured ?? [], up.routes.configured);
    this.told.set(name, { snapshot, updates: union(isNewReport ? reported : updates, hasNewRoutes ? ['routes'] : []) });
    const event = before && updateBetween(before, snapshot, reported);
    if (before === undefined) this.add({ interface: name, action: 'ifup', device: up.link.name, updated: reported });
    else if (event !== undefined) this.add(event);
    if (health !== before?.health && !this.earlierHealth.has(name)) this.earlierHealth.set(name, before?.health);
  }

  updatesOf(name: string): readonly Update[] {
    return this.told.get(name)?.updates ?? [];
  }

  take(): InterfaceEvent[] {
    this.announceHealth();
    this.latest.clear();
    this.takenOver.clear();
    return this.waiting.splice(0);
  }

  /** Only the outcome counts: a tunnel is offline with its uplink for a moment before it moves to another. */
  private announceHealth(): void {
    for (const [name, before] of this.earlierHealth) {
      const { health, up } = this.told.get(name)?.snapshot ?? {};
      const action = healthAction(before, health);
      if (action !== undefined) this.add({ interface: name, action, device: up?.link.name });
    }
    this.earlierHealth.clear();
  }

  /** An update is folded into a waiting `ifup` or `ifupdate`, whose listeners will see the newer status anyway. */
  private add(event: InterfaceEvent): void {
    const index = this.latest.get(event.interface) ?? -1;
    const earlier = this.waiting[index];
    if (earlier?.updated === undefined || !['ifupdate', 'renewed'].includes(event.action)) {
      this.latest.set(event.interface, this.waiting.push(event) - 1);
    } else if (event.updated !== undefined) {
      this.waiting[index] = { ...earlier, device: event.device, updated: union(earlier.updated, event.updated) };
    }
  }
}
