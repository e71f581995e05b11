/** What an interface that is up wants in the kernel. */
import { anyAddress, bitsOf, familyOf, hostPrefix, networkOf, prefixContains } from '../../../protocols/api/ip';
import type { Family, Prefix } from '../../../protocols/api/ip';
import type { InterfaceAddress, RouteType } from '../../../protocols/api/report';
import { copyRouteOptions } from '../../../protocols/api/route-options';
import type { InterfaceConfig } from '../../config/model';
import { LOCAL_TABLE, MAIN_TABLE, usualBroadcast } from '../../kernel/objects';
import type { KernelAddress, KernelRoute, KernelRule, LinkReference } from '../../kernel/objects';
import type { DesiredObjects } from '../../reconcile/reconciler';
import type { AssignedAddress, EffectiveConfig, EffectiveRoute, WeightedRoute } from '../snapshot';
import { needsOwnTable, uplinkRouting } from '../uplinks/routing';
import { kernelMetric, metricOf, routesOf, weightOf } from './effective-config';

/** netifd's priorities for the rules that go with `ip4table`, `ip6table` and delegated prefixes. */
const Priority = { source: 10_000, destination: 20_000, network: 90_000, reject: 4_200_000_000 } as const;
const LAST_RESORT_METRIC = 2 ** 31 - 1;
const LOOPBACK_INDEX = 1;

const WITHOUT_DEVICE: readonly RouteType[] = ['blackhole', 'unreachable', 'prohibit', 'throw'];
const IN_LOCAL_TABLE: readonly RouteType[] = ['local', 'broadcast', 'anycast'];

type RouteDefaults = Pick<InterfaceConfig, 'metric' | 'ip4table' | 'ip6table'>;
type Writable<T> = { -readonly [Name in keyof T]: T[Name] };

function tableOf(config: RouteDefaults, family: Family): number | undefined {
  return family === 4 ? config.ip4table : config.ip6table;
}

export function kernelRoute(
  route: EffectiveRoute,
  link: LinkReference | undefined,
  defaults: RouteDefaults,
): KernelRoute {
  const { target, gateway, source, type = 'unicast' } = route;
  const family = familyOf(target.address);
  const metric = route.metric ?? defaults.metric;
  const leadsNowhere = type !== 'unicast' && WITHOUT_DEVICE.includes(type);
  const anywhere = anyAddress(family);
  const result: Writable<KernelRoute> = {
    target,
    table: route.table ?? tableOf(defaults, family) ?? (IN_LOCAL_TABLE.includes(type) ? LOCAL_TABLE : MAIN_TABLE),
    metric: kernelMetric(metric, family),
    link: leadsNowhere || route.deviceless === true ? undefined : link,
    gateway: leadsNowhere || gateway === anywhere ? undefined : gateway,
  };
  // Few routes have the other members, and an `undefined` one takes as much memory as any.
  if (source !== undefined && source.address !== anywhere) result.source = family === 6 ? networkOf(source) : source;
  if (type !== 'unicast') result.type = type;
  if (route.onLink === true) result.onLink = true;
  if (route.origin !== undefined) result.origin = route.origin;
  return copyRouteOptions(route, result);
}

function interfaceRoute(effective: EffectiveConfig, route: EffectiveRoute): KernelRoute {
  const { link, config, penalties } = effective;
  return kernelRoute(penalties ? { ...route, metric: metricOf(effective, route) } : route, link, config);
}

export function weightedRoutes(effective: EffectiveConfig): WeightedRoute[] {
  return routesOf(effective)
    .filter((route) => weightOf(effective, route) !== undefined)
    .map((route) => ({ route: interfaceRoute(effective, route), weight: weightOf(effective, route) ?? 1 }));
}

/** Keeps packets for the unused part of a prefix from bouncing between this router and the next. */
export function unreachableRoute(prefix: Prefix): KernelRoute {
  const { address, length } = networkOf(prefix);
  return { target: { address, length }, table: MAIN_TABLE, metric: LAST_RESORT_METRIC, type: 'unreachable' };
}

function defaultBroadcast(address: Prefix, link: LinkReference): string | undefined {
  // The kernel gives the loopback device its first address itself, without one.
  if (link.index === LOOPBACK_INDEX && address.address === '127.0.0.1') return undefined;
  return usualBroadcast(address);
}

/** The kernel's own route to a subnet has no metric and is in the main table, so the daemon may have to make it. */
function routesOwnSubnet({ config, link }: EffectiveConfig, { address }: Prefix): boolean {
  return link.index !== LOOPBACK_INDEX && (config.metric !== 0 || tableOf(config, familyOf(address)) !== undefined);
}

function kernelAddress(effective: EffectiveConfig, given: InterfaceAddress): KernelAddress {
  const { address, length, peer, offLink, preferredUntil, validUntil } = given;
  const needsRouteToPeer = peer !== undefined && !prefixContains(given, peer);
  return {
    link: effective.link,
    address,
    length,
    peer: peer === address ? undefined : peer,
    broadcast: familyOf(address) === 6 ? undefined : (given.broadcast ?? defaultBroadcast(given, effective.link)),
    noPrefixRoute: offLink === true || (routesOwnSubnet(effective, given) && !needsRouteToPeer),
    preferredUntil,
    validUntil,
  };
}

function subnetRoutes(effective: EffectiveConfig, given: InterfaceAddress): KernelRoute[] {
  const subnet = networkOf({ address: given.address, length: given.length });
  if (given.offLink === true) return given.length < bitsOf(familyOf(given.address)) ? [unreachableRoute(subnet)] : [];
  return routesOwnSubnet(effective, given) ? [kernelRoute({ target: subnet }, effective.link, effective.config)] : [];
}

function lookup(family: Family, priority: number, table: number | undefined, match: Partial<KernelRule>): KernelRule[] {
  return table === undefined ? [] : [{ family, priority, action: 'lookup', table, ...match }];
}

/** Sends the traffic of an interface with a table of its own to that table. */
function tableRules({ config, link, report, penalties }: EffectiveConfig, saysIpv6: boolean): KernelRule[] {
  const localFamilies: Family[] = saysIpv6 ? [4, 6] : [4];
  return [
    ...(report.addresses ?? []).flatMap(({ address, length }) => {
      const family = familyOf(address);
      const table = tableOf(config, family);
      return [
        ...lookup(family, Priority.source, table, { source: hostPrefix(address) }),
        ...lookup(family, Priority.destination, table, { destination: { address, length } }),
      ];
    }),
    ...localFamilies.flatMap((family) =>
      lookup(family, Priority.network + link.index + (penalties?.[family] ?? 0), tableOf(config, family), {
        inDevice: 'lo',
      }),
    ),
  ];
}

/** Traffic from a delegated prefix leaves by the uplink that delegated it, or not at all. */
function assignmentRules(
  { config, link }: EffectiveConfig,
  { address, length, uplink }: AssignedAddress,
): KernelRule[] {
  const fromAssignment = { source: { address, length }, inDevice: link.name };
  return [
    ...lookup(6, Priority.destination, config.ip6table, { destination: { address, length: Math.max(length, 64) } }),
    ...lookup(6, Priority.network, uplink?.table, fromAssignment),
    ...(uplink ? [{ family: 6, priority: Priority.reject, action: 'unreachable', ...fromAssignment } as const] : []),
  ];
}

/**
 * Where the file and the protocol want a route in the same place, the file's comes last and so wins.
 * As in netifd, the machine's own traffic falls back on `ip6table` only if the device `saysIpv6`, with `ipv6 1`.
 */
export function desiredObjects(
  effective: EffectiveConfig,
  assigned: readonly AssignedAddress[],
  saysIpv6: boolean,
): DesiredObjects {
  const { config, link, report } = effective;
  const own = report.external === true ? [] : (report.addresses ?? []);
  const current = assigned.filter(({ withdrawn }) => withdrawn !== true);
  const assignmentRoute = ({ address }: Prefix): KernelRoute =>
    kernelRoute({ target: networkOf({ address, length: 64 }) }, link, config);
  const inKernel = (route: EffectiveRoute): KernelRoute => interfaceRoute(effective, route);
  const uplink = needsOwnTable(effective) ? uplinkRouting(effective, assigned) : undefined;
  return {
    addresses: [...own, ...assigned.map((each) => ({ ...each, offLink: true }))].map((each) =>
      kernelAddress(effective, each),
    ),
    rules: [
      ...tableRules(effective, saysIpv6),
      ...current.flatMap((each) => assignmentRules(effective, each)),
      ...(uplink?.rules ?? []),
    ],
    routes: [
      ...own.flatMap((each) => subnetRoutes(effective, each)),
      ...(report.prefixes ?? []).map(unreachableRoute),
      ...current.map(assignmentRoute),
      ...(uplink?.routes ?? []),
      ...effective.routes.reported.map(inKernel),
    ].concat(effective.routes.configured.map(inKernel)),
    neighbors: effective.neighbors.map((neighbor) => ({ ...neighbor, link })),
  };
}
