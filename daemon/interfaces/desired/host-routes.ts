/** Finds the interface that reaches a host. */
import type { Dependency, Underlay } from '../../../protocols/api/contract';
import {
  anyAddress,
  familyOf,
  hostPrefix,
  isLinkLocal6,
  prefixContains,
  type Address,
} from '../../../protocols/api/ip';
import type { KernelRoute } from '../../kernel/objects';
import type { AssignedAddress, EffectiveConfig, EffectiveRoute, InterfaceSnapshot, UpState } from '../snapshot';
import type { View } from '../view';
import { metricOf, routesOf } from './effective-config';
import { kernelRoute } from './objects';

export interface Path {
  readonly underlay: Underlay;
  /** Keeps the host on this path whatever routes come later. A host on the link needs none. */
  readonly hostRoute?: KernelRoute;
}

/** The path that meets a dependency of the interface `tunnel`. */
export function findPath(view: View, dependency: Dependency, tunnel: string): Path | undefined {
  const { host, interface: named, noHostRoute = false } = dependency;
  const candidates =
    named === undefined
      ? possibleUnderlays(view, host, tunnel)
      : [(named === tunnel ? undefined : view.interfaces.get(named)?.up) ?? []].flat();
  if (host === undefined) return candidates[0] && { underlay: underlayOf(candidates[0], candidates[0].assigned) };
  const path = bestPath(candidates, host);
  if (path === undefined) return undefined;
  const spared = noHostRoute === 'unless-contested' ? !isContested(view, host, path.underlay) : noHostRoute;
  return spared ? { underlay: path.underlay } : path;
}

/** The interfaces that rest neither on `tunnel` nor on another tunnel to the host: its packets must enter none. */
function possibleUnderlays(view: View, host: Address | undefined, tunnel: string): UpState[] {
  const interfaces = view.interfaces.all();
  const all = [...interfaces.values()];
  const peer = host === undefined || host === anyAddress(familyOf(host)) ? undefined : host;
  const tunnels = new Set(
    all.filter(({ name, session }) => name === tunnel || (peer !== undefined && session?.peers[peer] === true)),
  );
  const devices = new Set([...tunnels].map(({ ownDevice }) => ownDevice));
  const rests = (upper: InterfaceSnapshot | undefined, seen: Set<InterfaceSnapshot>): boolean => {
    if (upper === undefined || seen.has(upper)) return false;
    seen.add(upper);
    if (tunnels.has(upper) || (upper.up !== undefined && devices.has(upper.up.link.name))) return true;
    const hasAsPort = upper.links.some((name) => devices.has(name));
    // A bridge that reached the host before the tunnel became one of its ports still does.
    if (hasAsPort && interfaces.get(tunnel)?.lower.includes(upper.name) !== true) return true;
    return upper.lower.some((name) => rests(interfaces.get(name), seen));
  };
  return all.flatMap((each) => (each.up === undefined || rests(each, new Set()) ? [] : each.up));
}

/** Whether another interface has a route that could take the place of the underlay's. */
function isContested(view: View, host: Address, underlay: Underlay): boolean {
  return [...view.interfaces.all().values()].some(
    ({ name, up }) => name !== underlay.interface && up && routesOf(up).some((route) => leadsTo(route, host, false)),
  );
}

export function bestPath(candidates: readonly EffectiveConfig[], host: Address): Path | undefined {
  const isAnywhere = host === anyAddress(familyOf(host));
  const ranked = candidates.toSorted(
    (a, b) => a.config.metric - b.config.metric || (a.config.name < b.config.name ? 1 : -1),
  );
  const neighbor = ranked.find(({ report }) =>
    report.addresses?.some((own) => own.peer === host || (own.offLink !== true && prefixContains(own, host))),
  );
  if (neighbor !== undefined && !isAnywhere) return { underlay: underlayOf(neighbor) };

  let best: { effective: EffectiveConfig; route: EffectiveRoute; metric: number } | undefined;
  for (const effective of ranked) {
    for (const route of routesOf(effective)) {
      const metric = metricOf(effective, route);
      const gain = best === undefined ? 1 : route.target.length - best.route.target.length || best.metric - metric;
      if (gain > 0 && leadsTo(route, host, isAnywhere)) best = { effective, route, metric };
    }
  }
  if (best === undefined) return undefined;
  const { effective, route } = best;
  const pinned = { ...route, target: hostPrefix(host), source: undefined };
  return {
    underlay: underlayOf(effective),
    hostRoute: isAnywhere ? undefined : kernelRoute(pinned, effective.link, effective.config),
  };
}

function leadsTo({ target, table, type = 'unicast' }: EffectiveRoute, host: Address, isAnywhere: boolean): boolean {
  return (
    table === undefined && type === 'unicast' && prefixContains(target, host) && !(isAnywhere && target.length > 0)
  );
}

function underlayOf({ config, link, report }: EffectiveConfig, assigned: readonly AssignedAddress[] = []): Underlay {
  const addresses = [...(report.addresses ?? []), ...assigned.filter(({ withdrawn }) => withdrawn !== true)];
  const first = (family: number): Address | undefined =>
    addresses.find(({ address }) => familyOf(address) === family && !isLinkLocal6(address))?.address;
  return { interface: config.name, device: link.name, addresses: { 4: first(4), 6: first(6) } };
}
