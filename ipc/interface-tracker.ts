/** Keeps a summary of each interface on the bus, for those who must hear of every change in one. */

import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { INTERFACE_PREFIX, type BusTable } from './bus';
import type { ObservedBus } from './observed-bus';
import { numberOf, tablesOf, textOf, textsOf } from './replies';

export interface InterfaceSummary {
  readonly name: string;
  readonly state: string;
  readonly reason: string;
  readonly up: boolean;
  readonly available: boolean;
  readonly autostart: boolean;
  readonly dynamic: boolean;
  readonly protocol: string;
  readonly device: string;
  readonly l3Device: string;
  readonly metric: number;
  readonly dnsMetric: number;
  readonly addresses: readonly string[];
  readonly gateways: readonly string[];
  readonly dnsServers: readonly string[];
  readonly dnsSearch: readonly string[];
  readonly errors: readonly string[];
  /** The same as `up` for an interface that is not tracked. */
  readonly online: boolean;
  /** Percent. */
  readonly loss: number;
  readonly rttMicroseconds: number;
}

/** Without `before` the interface is new, and without `after` it is gone. */
export type ChangeListener = (name: string, before?: InterfaceSummary, after?: InterfaceSummary) => void;

function summarize(name: string, status: BusTable): InterfaceSummary {
  const assigned = tablesOf(status['ipv6-prefix-assignment']).flatMap((prefix) => prefix['local-address'] ?? []);
  const addresses = [status['ipv4-address'], status['ipv6-address'], assigned].flatMap(tablesOf);
  const defaultRoutes = tablesOf(status.route).filter(({ mask }) => mask === 0);
  const [tracking = {}] = tablesOf([status.tracking ?? {}]);
  return {
    name,
    state: textOf(status.state),
    reason: textOf(status.reason),
    up: status.up === true,
    available: status.available === true,
    autostart: status.autostart === true,
    dynamic: status.dynamic === true,
    protocol: textOf(status.proto),
    device: textOf(status.device),
    l3Device: textOf(status.l3_device),
    metric: numberOf(status.metric) >>> 0,
    dnsMetric: numberOf(status.dns_metric) >>> 0,
    addresses: addresses.flatMap(({ address, mask }) => (address ? `${textOf(address)}/${numberOf(mask)}` : [])),
    gateways: [...new Set(defaultRoutes.map(({ nexthop }) => textOf(nexthop)))].filter((hop) => /[1-9a-f]/.test(hop)),
    dnsServers: textsOf(status['dns-server']),
    dnsSearch: textsOf(status['dns-search']),
    errors: tablesOf(status.errors).map(({ message, code }) => textOf(message) || textOf(code)),
    online: (status.online ?? status.up) === true,
    loss: numberOf(tracking.loss),
    rttMicroseconds: Math.round(numberOf(tracking.rtt) * 1000),
  };
}

export class InterfaceTracker {
  private readonly summaries = new Map<string, InterfaceSummary>();
  private readonly stale = new Set<string>();
  private readonly listeners: ChangeListener[] = [];
  private refreshing: Promise<void> | undefined;

  constructor(
    private readonly bus: ObservedBus,
    private readonly until: AbortSignal,
  ) {
    const touch = (path: string): void => {
      if (path.startsWith(INTERFACE_PREFIX)) this.touch(path.slice(INTERFACE_PREFIX.length));
    };
    const notified = (path: string, type: string, message: () => BusTable): void => {
      if (type === 'transition') this.touch(textOf(message().interface));
      else touch(path);
    };
    bus.observe({ published: touch, withdrawn: touch, notified }, until);
    bus.paths.forEach(touch);
  }

  get all(): ReadonlyMap<string, InterfaceSummary> {
    return this.summaries;
  }

  /** Resolves when every change until now has been taken in. */
  get settled(): Promise<void> {
    return this.refreshing ?? Promise.resolve();
  }

  onChange(listener: ChangeListener): void {
    this.listeners.push(listener);
  }

  /** Reads an interface's status anew. */
  async refresh(name: string): Promise<void> {
    this.stale.delete(name);
    const path = INTERFACE_PREFIX + name;
    // The bus has logged whatever went wrong in the method.
    const status = this.bus.methodsOf(path) && (await this.bus.call(path, 'status', {}).catch(() => undefined));
    const [before, after] = [this.summaries.get(name), status && summarize(name, status)];
    if (isDeepStrictEqual(before, after)) return;
    if (after) this.summaries.set(name, after);
    else this.summaries.delete(name);
    for (const listener of this.listeners) listener(name, before, after);
  }

  private touch(name: string): void {
    this.stale.add(name);
    this.refreshing ??= this.refreshStale();
  }

  /** One interface in each turn of the event loop: the network comes first. */
  private async refreshStale(): Promise<void> {
    for (const name of this.stale) {
      await nextTurn();
      if (!this.until.aborted) await this.refresh(name);
    }
    this.refreshing = undefined;
  }
}
