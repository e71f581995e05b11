/** The routes and rules that keep an uplink's own packets on it, whatever the main table says. */
import {
  familyOf,
  hostPrefix,
  isLinkLocal6,
  prefixContains,
  type Address,
  type Family,
} from '../../../protocols/api/ip';
import type { Route } from '../../../protocols/api/report';
import type { InterfaceConfig } from '../../config/model';
import { MAIN_TABLE, type KernelRoute, type KernelRule } from '../../kernel/objects';
import type { AssignedAddress, EffectiveConfig, EffectiveRoute } from '../snapshot';

/** The rules for replies come just before the one that they override: that of `ip4table` or `ip6table`, or the main table's. */
const Priority = { beforeIpTable: 9999, beforeMain: 30_001 } as const;
const FIRST_TABLE = 2_000_000_000;
const TABLES = 100_000_000;
/** Not 0, which the kernel turns into 1024 in IPv6. */
const METRIC = 1;
const UNIQUE_LOCAL = { address: 'fc00::', length: 7 };

/** One entry of `track_ip`. `gateway` stands for one in each family. */
export interface Target {
  readonly address: Address;
  /** Absent for a link-local target, and where the interface has no address of the family. */
  readonly source?: Address;
}

/**
 * A hash (FNV-1a) of the interface's name, so that its table is the same after any restart. It is also the mark that
 * leads there, for the replies of a forwarded port: the kernel routes those before it puts the uplink's address back.
 */
export function uplinkTable(name: string): number {
  const hash = [...Buffer.from(name)].reduce((sum, byte) => Math.imul(sum ^ byte, 0x01000193), 0x811c9dc5);
  return FIRST_TABLE + ((hash >>> 0) % TABLES);
}

/** The interface's routes, the most specific first. They include the default routes that `defaultroute 0` leaves unused. */
function unicastRoutes({ report, routes }: EffectiveConfig): EffectiveRoute[] {
  return [...routes.configured, ...(report.routes ?? [])]
    .filter(({ type = 'unicast' }) => type === 'unicast')
    .sort((a, b) => b.target.length - a.target.length || (a.metric ?? 0) - (b.metric ?? 0));
}

function defaultRoutes(effective: EffectiveConfig): EffectiveRoute[] {
  const defaults = unicastRoutes(effective).filter(({ target }) => target.length === 0);
  return [4, 6].flatMap((family) => defaults.find(({ target }) => familyOf(target.address) === family) ?? []);
}

function ownAddresses({ report }: EffectiveConfig, assigned: readonly AssignedAddress[], family: Family): Address[] {
  return [...(report.addresses ?? []), ...assigned.filter(({ withdrawn }) => withdrawn !== true)]
    .map(({ address }) => address)
    .filter((address) => familyOf(address) === family && !isLinkLocal6(address));
}

/** Of the addresses that can probe a host, one in its subnet comes first, then one of its scope that is not deprecated. */
function sourceFor(
  host: Address,
  effective: EffectiveConfig,
  assigned: readonly AssignedAddress[],
): Address | undefined {
  const { borrowed = [], deprecated = [] } = effective.probing ?? {};
  const neighbor = [...(effective.report.addresses ?? []), ...borrowed].find((own) => prefixContains(own, host));
  const flaws = (source: Address): number =>
    2 * Number(prefixContains(UNIQUE_LOCAL, source) !== prefixContains(UNIQUE_LOCAL, host)) +
    Number(deprecated.some((each) => prefixContains(each, source)));
  const candidates = [...ownAddresses(effective, assigned, familyOf(host)), ...borrowed.map(({ address }) => address)]
    .filter((source) => familyOf(source) === familyOf(host))
    .sort((a, b) => flaws(a) - flaws(b));
  return neighbor?.address ?? candidates[0];
}

export function targetsOf(effective: EffectiveConfig, assigned: readonly AssignedAddress[]): Target[] {
  const gateways = (): Address[] => {
    const next = defaultRoutes(effective).flatMap(({ gateway }) => gateway ?? []);
    return next.length > 0 ? next : (effective.report.addresses ?? []).flatMap(({ peer }) => peer ?? []);
  };
  const addresses = (effective.config.tracking?.targets ?? []).flatMap((each) =>
    each === 'gateway' ? gateways() : each,
  );
  return [...new Set(addresses)].map((address) =>
    isLinkLocal6(address) ? { address } : { address, source: sourceFor(address, effective, assigned) },
  );
}

export function hasWeight(config: InterfaceConfig, routes: readonly { readonly weight?: number }[]): boolean {
  return config.weight !== undefined || routes.some(({ weight }) => weight !== undefined);
}

/** Whether the interface is tracked, shares a route, or is demoted, as by `netifd drain`. */
export function needsOwnTable({ config, routes, penalties }: EffectiveConfig): boolean {
  return config.tracking !== undefined || hasWeight(config, routes.configured) || penalties !== undefined;
}

/**
 * The interface's own table, and the rules that lead there. Probes are sent there by their two addresses,
 * which is also what a strict `rp_filter` looks up for their answers. Anything else from the interface's address goes
 * there in place of the main table's default and shared routes, so that replies leave by the uplink whose address they carry.
 */
export function uplinkRouting(
  effective: EffectiveConfig,
  assigned: readonly AssignedAddress[],
): { routes: KernelRoute[]; rules: KernelRule[] } {
  const { config, link, report, probing } = effective;
  const table = uplinkTable(config.name);
  const routes: KernelRoute[] = [];
  const rules: KernelRule[] = [];
  const addRoute = (target: Route['target'], way: Route | undefined): void =>
    void routes.push({
      target,
      table,
      metric: METRIC,
      link,
      gateway: way?.gateway,
      onLink: way?.onLink === true || undefined,
    });
  const addRule = (source: Address, priority: number, more: Partial<KernelRule>): void =>
    void rules.push({
      family: familyOf(source),
      priority,
      action: 'lookup',
      table,
      source: hostPrefix(source),
      ...more,
    });

  for (const { address, source } of targetsOf(effective, assigned)) {
    if (source === undefined || probing === undefined) continue;
    const pin = (host: Address, via: Route | undefined): void => {
      addRoute(hostPrefix(host), via);
      addRule(source, probing.priority, { destination: hostPrefix(host) });
    };
    const way = unicastRoutes(effective).find(({ target }) => prefixContains(target, address));
    // Whoever gave the device its address has the routes too.
    if (way === undefined && probing.borrowed.some((each) => each.address === source)) continue;
    const subnets = [...(report.addresses ?? []).filter(({ offLink }) => offLink !== true), ...probing.borrowed];
    const via = subnets.some((subnet) => prefixContains(subnet, address)) || way?.gateway === address ? undefined : way;
    pin(address, via);
    // A strict `rp_filter` also checks the gateway's ARP requests, and another uplink may have the same subnet.
    if (via?.gateway !== undefined && familyOf(via.gateway) === 4) pin(via.gateway, undefined);
  }
  const shared = effective.routes.configured.filter(({ target, weight }) => target.length > 0 && weight !== undefined);
  for (const way of [...defaultRoutes(effective), ...shared]) {
    const { address, length } = way.target;
    const family = familyOf(address);
    const ipTable = family === 4 ? config.ip4table : config.ip6table;
    const home = ipTable ?? MAIN_TABLE;
    // Where `ip4table` has no such route, its rule lets replies fall through to later ones, and so must these.
    const isAtHome = (way.table ?? home) === home && (config.defaultRoute || report.routes?.includes(way) !== true);
    if (!isAtHome && (length > 0 || ipTable !== undefined)) continue;
    addRoute(way.target, way);
    // Each prefix length has a pair of priorities, so that the longest match wins among the rules too.
    const priority = (ipTable === undefined ? Priority.beforeMain : Priority.beforeIpTable) - 2 * length;
    const match = length === 0 ? {} : { destination: way.target };
    for (const source of ownAddresses(effective, [], family)) {
      addRule(source, priority - 1, { ...match, table: home, suppressPrefixLength: length });
      addRule(source, priority, match);
    }
  }
  for (const family of new Set(defaultRoutes(effective).map(({ target }) => familyOf(target.address)))) {
    const marked = { family, action: 'lookup', mark: table } as const;
    rules.push({ ...marked, priority: Priority.beforeMain - 1, table: MAIN_TABLE, suppressPrefixLength: 0 });
    rules.push({ ...marked, priority: Priority.beforeMain, table });
  }
  return { routes, rules };
}
