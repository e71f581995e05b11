/** How uplinks stand to each other: which go behind, and which share a route. */
import { familyOf, formatPrefix, networkOf, type Family, type Prefix } from '../../../protocols/api/ip';
import type { Report } from '../../../protocols/api/report';
import type { InterfaceConfig } from '../../config/model';
import { routeKey, type KernelRoute, type LinkReference } from '../../kernel/objects';
import { routesOf } from '../desired/effective-config';
import { stackDepth } from '../desired/stack-depth';
import { isDemoted, type InterfaceSnapshot, type Penalties, type WeightedRoute } from '../snapshot';
import type { View } from '../view';
import { hasWeight } from './routing';

/** A round number, so that the interface's own metric can still be read in the sum. */
const PENALTY_STEP = 1_000_000;

/**
 * What is added to the metrics of demoted interfaces to put them behind all others. A family in which no other has a
 * route gets nothing, so that when all uplinks are offline their metrics decide as if none were.
 */
function penaltiesFor(interfaces: readonly InterfaceSnapshot[]): Penalties | undefined {
  if (!interfaces.some(isDemoted)) return undefined;
  const penalties: Partial<Record<Family, number>> = {};
  for (const { up } of interfaces.filter((iface) => !isDemoted(iface))) {
    for (const { target, weight, type = 'unicast', metric = up?.config.metric ?? 0 } of up ? routesOf(up) : []) {
      if (type !== 'unicast' || (target.length > 0 && weight === undefined)) continue;
      const family = familyOf(target.address);
      penalties[family] = Math.max(penalties[family] ?? 0, PENALTY_STEP * (1 + Math.floor(metric / PENALTY_STEP)));
    }
  }
  return penalties;
}

/** Routes with a weight that have one target, table and metric become one. The kernel wants a gateway for each in IPv6. */
function multipathRoutes(weighted: readonly WeightedRoute[]): KernelRoute[] {
  const groups = new Map<string, Map<string, WeightedRoute>>();
  for (const member of weighted) {
    const { link, gateway, target } = member.route;
    if (link === undefined || (gateway === undefined && familyOf(target.address) === 6)) continue;
    const group = groups.get(routeKey(member.route)) ?? new Map<string, WeightedRoute>();
    groups.set(routeKey(member.route), group.set(`${link.name} ${gateway ?? ''}`, member));
  }
  return [...groups.values()].flatMap((group) => {
    const members = [...group].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, member]) => member);
    const [first, second] = members;
    if (first === undefined || second === undefined) return [];
    const nextHops = members.flatMap(({ route: { link, gateway, onLink }, weight }) =>
      link ? { link, gateway, onLink, weight } : [],
    );
    const { link, gateway, onLink, source, ...shared } = first.route;
    // In IPv4 `source` is the preferred address of one uplink, and in IPv6 part of what the routes have in common.
    return { ...shared, source: familyOf(shared.target.address) === 6 ? source : undefined, nextHops };
  });
}

/**
 * Uplinks that share have one metric, so if they have one subnet too, only one can have the route to it. Returns the
 * IPv4 subnets of which that is so: the kernel takes a gateway there only with `onlink`.
 */
export function contestedSubnets(view: View, config: InterfaceConfig, report: Report, link: LinkReference): Prefix[] {
  if (!hasWeight(config, view.routes.get(config.name) ?? [])) return [];
  const others = [...view.interfaces.all().values()]
    .flatMap(({ up }) => (up && up.link.index !== link.index && up.config.metric === config.metric ? up.addresses : []))
    .map((address) => formatPrefix(networkOf(address)));
  return (report.addresses ?? [])
    .map(({ address, length }) => networkOf({ address, length }))
    .filter((subnet) => familyOf(subnet.address) === 4 && others.includes(formatPrefix(subnet)));
}

export interface Balance {
  readonly penalties: Penalties | undefined;
  readonly routes: readonly KernelRoute[];
  /** The rank of the claim on `routes`: above each member's claim on its own route, and below that of a tunnel over them. */
  readonly rank: number;
}

export function balance(view: View): Balance {
  const interfaces = [...view.interfaces.all().values()];
  const sharing = interfaces.filter(({ up }) => up !== undefined && up.weighted.length > 0);
  return {
    penalties: penaltiesFor(interfaces),
    routes: multipathRoutes(sharing.flatMap(({ up }) => up?.weighted ?? [])),
    rank: sharing.reduce((deepest, iface) => Math.max(deepest, stackDepth(view, iface)), 0) + 0.5,
  };
}
