/** What is in force on an interface that is up, from its section and its protocol's report. */
import { familyOf, prefixContains, type Family, type Prefix } from '../../../protocols/api/ip';
import type { Deadline, Neighbor, Report } from '../../../protocols/api/report';
import type { InterfaceConfig, RouteConfig } from '../../config/model';
import type { LinkReference } from '../../kernel/objects';
import type { EffectiveConfig, EffectiveRoute, Penalties, Probing } from '../snapshot';

/** What the kernel makes of an IPv6 metric of 0. */
const DEFAULT_METRIC_6 = 1024;
const MAX_METRIC = 2 ** 32 - 1;

export interface Sources {
  readonly config: InterfaceConfig;
  readonly routes: readonly RouteConfig[] | undefined;
  readonly neighbors: readonly Neighbor[] | undefined;
  readonly report: Report;
  readonly link: LinkReference;
  readonly penalties: Penalties | undefined;
  readonly probing?: Probing;
  /** Its subnets whose route another interface may have taken. */
  readonly contested?: readonly Prefix[];
  readonly upSince: number;
}

/** `expires` is when the next of its parts runs out. */
export function effectiveConfig(sources: Sources, time: number): { effective: EffectiveConfig; expires: Deadline } {
  let expires = Infinity;
  const isValid = ({ validUntil = Infinity }: { readonly validUntil?: Deadline }): boolean => {
    if (validUntil > time) expires = Math.min(expires, validUntil);
    return validUntil > time;
  };
  const { config, link, penalties, probing, contested = [] } = sources;
  const pinned = <R extends EffectiveRoute>(route: R): R =>
    contested.some((subnet) => route.gateway !== undefined && prefixContains(subnet, route.gateway))
      ? { ...route, onLink: true }
      : route;
  const valid = {
    ...sources.report,
    addresses: sources.report.addresses?.filter(isValid),
    routes: sources.report.routes?.filter(isValid).map(pinned),
    prefixes: sources.report.prefixes?.filter(isValid),
  };
  const report = penalties?.[6] === undefined ? valid : withDeprecatedSources(valid);
  const configured = (sources.routes ?? [])
    .map((route) => completeRoute(pinned(route), report, sources.upSince))
    .filter((route): route is EffectiveRoute => route !== undefined && isValid(route));
  const reported = (report.routes ?? []).filter(({ target }) => config.defaultRoute || target.length > 0);
  const neighbors = [...(sources.neighbors ?? []), ...(report.neighbors ?? [])];
  const routes = { configured, reported };
  return { effective: { config, link, report, routes, neighbors, penalties, probing }, expires };
}

/**
 * In IPv6 the source address chooses the uplink, whatever the metrics say. So a bypassed uplink's prefixes are deprecated
 * (RFC 8475), and its addresses too if its routes are for those alone: new connections then take another source.
 */
function withDeprecatedSources(report: Report): Report {
  const isRoutedBySource = report.routes?.some(({ source }) => source !== undefined && familyOf(source.address) === 6);
  return {
    ...report,
    addresses: report.addresses?.map((each) =>
      isRoutedBySource === true && familyOf(each.address) === 6 ? { ...each, preferredUntil: 0 } : each,
    ),
    prefixes: report.prefixes?.map((each) => ({ ...each, preferredUntil: 0 })),
  };
}

export function routesOf({ routes }: EffectiveConfig): EffectiveRoute[] {
  return routes.configured.concat(routes.reported);
}

/** An interface's `weight` is that of its default routes. */
export function weightOf({ config }: EffectiveConfig, { target, weight }: EffectiveRoute): number | undefined {
  return weight ?? (target.length === 0 ? config.weight : undefined);
}

/** The route's metric in the kernel. A demoted interface's default routes, and those with a weight, go behind all others. */
export function metricOf({ config, penalties }: EffectiveConfig, route: EffectiveRoute): number {
  const family = familyOf(route.target.address);
  const metric = kernelMetric(route.metric ?? config.metric, family);
  if (penalties === undefined || (route.target.length > 0 && route.weight === undefined)) return metric;
  return Math.min(MAX_METRIC, metric + (penalties[family] ?? 0));
}

export function kernelMetric(metric: number, family: Family): number {
  return family === 6 && metric === 0 ? DEFAULT_METRIC_6 : metric;
}

/** A route that follows the gateway waits until the protocol has one, also one that `defaultroute 0` leaves unused. */
function completeRoute(route: RouteConfig, report: Report, upSince: number): EffectiveRoute | undefined {
  const timed = route.lifetime === undefined ? route : { ...route, validUntil: upSince + route.lifetime };
  if (route.autoGateway !== true) return timed;
  const family = familyOf(route.target.address);
  const way = report.routes?.find(({ target }) => target.length === 0 && familyOf(target.address) === family);
  return way && { ...timed, gateway: way.gateway, onLink: route.onLink ?? way.onLink };
}
