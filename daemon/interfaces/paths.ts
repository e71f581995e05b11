/** Finds the interface that reaches a host. */
import type { Dependency, Underlay } from '../../protocols/contract';
import { anyAddress, familyOf, hostPrefix, prefixContains, type Address } from '../../protocols/ip';
import type { KernelRoute } from '../kernel/objects';
import { kernelRoute } from './footprint';
import type { Interface } from './interface';
import type { Active, ActiveRoute, World } from './world';

export interface Path {
  readonly underlay: Underlay;
  /** Keeps the host on this path whatever routes come later. A host on the link needs none. */
  readonly hostRoute?: KernelRoute;
}

/** The interfaces that rest on `subject` are passed over: a tunnel's own packets must not enter it. */
export function findPath(world: World, dependency: Dependency, subject: Interface | undefined): Path | undefined {
  const named = dependency.interface === undefined ? undefined : world.interfaces.get(dependency.interface);
  const candidates =
    dependency.interface === undefined
      ? [...world.interfaces.values()].filter((each) => each.active && !(subject && restsOn(world, each, subject)))
      : [named].filter((each) => each !== subject);
  const actives = candidates.flatMap((each) => each?.active ?? []);
  const { host } = dependency;
  if (host === undefined) return actives[0] && { underlay: underlayOf(actives[0]) };
  const path = bestPath(actives, host);
  return path && dependency.noHostRoute === true ? { underlay: path.underlay } : path;
}

export function bestPath(actives: readonly Active[], host: Address): Path | undefined {
  const isAnywhere = host === anyAddress(familyOf(host));
  const ranked = actives.toSorted(
    (a, b) => a.config.metric - b.config.metric || (a.config.name < b.config.name ? 1 : -1),
  );
  const neighbor = ranked.find(({ report }) =>
    report.addresses?.some((own) => own.peer === host || (own.offLink !== true && prefixContains(own, host))),
  );
  if (neighbor !== undefined && !isAnywhere) return { underlay: underlayOf(neighbor) };

  let best: { active: Active; route: ActiveRoute; metric: number } | undefined;
  for (const active of ranked) {
    for (const route of active.routes) {
      const metric = route.metric ?? active.config.metric;
      const gain = best === undefined ? 1 : route.target.length - best.route.target.length || best.metric - metric;
      if (gain > 0 && leadsTo(route, host, isAnywhere)) best = { active, route, metric };
    }
  }
  if (best === undefined) return undefined;
  const { active, route } = best;
  const pinned = { ...route, target: hostPrefix(host), source: undefined };
  return {
    underlay: underlayOf(active),
    hostRoute: isAnywhere ? undefined : kernelRoute(pinned, active.link, active.config),
  };
}

function leadsTo({ target, table, type = 'unicast' }: ActiveRoute, host: Address, isAnywhere: boolean): boolean {
  return (
    table === undefined && type === 'unicast' && prefixContains(target, host) && !(isAnywhere && target.length > 0)
  );
}

function underlayOf({ config, link, report }: Active): Underlay {
  const first = (family: number): Address | undefined =>
    report.addresses?.find(({ address }) => familyOf(address) === family)?.address;
  return { interface: config.name, device: link.name, addresses: { 4: first(4), 6: first(6) } };
}

function restsOn(world: World, upper: Interface, lower: Interface, seen = new Set<Interface>()): boolean {
  if (upper === lower) return true;
  if (seen.has(upper)) return false;
  seen.add(upper);
  const { ownDevice } = lower;
  if (ownDevice !== undefined && world.reconciler.links.namesClaimedBy(upper.name).includes(ownDevice)) return true;
  return upper.foundations().some((name) => {
    const middle = world.interfaces.get(name);
    return middle !== undefined && restsOn(world, middle, lower, seen);
  });
}
