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
import { routesOf } from './effective-config';
import { kernelRoute, type SharedAddress } from './objects';
import type { Interface } from '../lifecycle/interface';
import type { EffectiveConfig, EffectiveRoute, World } from '../world';

export interface Path {
  readonly underlay: Underlay;
  /** Keeps the host on this path whatever routes come later. A host on the link needs none. */
  readonly hostRoute?: KernelRoute;
}

export function findPath(world: World, dependency: Dependency, iface: Interface | undefined): Path | undefined {
  const { host } = dependency;
  const named = dependency.interface === undefined ? undefined : world.interfaces.get(dependency.interface);
  const candidates =
    dependency.interface === undefined ? outside(world, host, iface) : [named].filter((each) => each !== iface);
  if (host === undefined) {
    const first = candidates.find((each) => each?.active);
    return first?.active && { underlay: underlayOf(first.active, first.presence?.record.shared) };
  }
  const path = bestPath(
    candidates.flatMap((each) => each?.active ?? []),
    host,
  );
  if (path === undefined) return undefined;
  const { noHostRoute = false } = dependency;
  const spared = noHostRoute === 'unless-contested' ? !isContested(world, host, path.underlay) : noHostRoute;
  return spared ? { underlay: path.underlay } : path;
}

/** How many interfaces lie below one that is up. A tunnel counts as above some uplink, even if it names none. */
export function heightOf(world: World, iface: Interface, { link, report }: EffectiveConfig): number {
  const makesLink = (name: string): boolean => {
    const other = world.interfaces.get(name)?.active;
    return name !== iface.name && other?.report.link !== undefined && other.link.name === link.name;
  };
  const below = [...iface.foundations(), ...world.reconciler.links.ownersOf(link.name).filter(makesLink)];
  const heights = below.map((name) => (world.interfaces.get(name)?.height ?? 0) + 1);
  return Math.max(report.link === undefined ? 0 : 1, ...heights);
}

/** The interfaces that rest neither on `iface` nor on another tunnel to the host: its packets must enter none. */
function outside(world: World, host: Address | undefined, iface: Interface | undefined): Interface[] {
  const all = [...world.interfaces.values()];
  const peer = host === undefined || host === anyAddress(familyOf(host)) ? undefined : host;
  const tunnels = new Set(
    all.filter((each) => each === iface || (peer !== undefined && each.session?.needs.hosts.has(peer) === true)),
  );
  const devices = new Set([...tunnels].map(({ ownDevice }) => ownDevice));
  const rests = (upper: Interface | undefined, seen: Set<Interface>): boolean => {
    if (upper === undefined || seen.has(upper)) return false;
    seen.add(upper);
    if (tunnels.has(upper) || (upper.active !== undefined && devices.has(upper.active.link.name))) return true;
    const hasAsPort = world.reconciler.links.namesClaimedBy(upper.name).some((name) => devices.has(name));
    // A bridge that reached the host before the tunnel became one of its ports still does.
    if (hasAsPort && iface?.foundations().includes(upper.name) !== true) return true;
    return upper.foundations().some((name) => rests(world.interfaces.get(name), seen));
  };
  return all.filter((each) => each.active !== undefined && !rests(each, new Set()));
}

/** Whether another interface has a route that could take the place of the underlay's. */
function isContested(world: World, host: Address, underlay: Underlay): boolean {
  return [...world.interfaces.values()].some(
    ({ name, active }) =>
      name !== underlay.interface && active && routesOf(active).some((route) => leadsTo(route, host, false)),
  );
}

export function bestPath(actives: readonly EffectiveConfig[], host: Address): Path | undefined {
  const isAnywhere = host === anyAddress(familyOf(host));
  const ranked = actives.toSorted(
    (a, b) => a.config.metric - b.config.metric || (a.config.name < b.config.name ? 1 : -1),
  );
  const neighbor = ranked.find(({ report }) =>
    report.addresses?.some((own) => own.peer === host || (own.offLink !== true && prefixContains(own, host))),
  );
  if (neighbor !== undefined && !isAnywhere) return { underlay: underlayOf(neighbor) };

  let best: { active: EffectiveConfig; route: EffectiveRoute; metric: number } | undefined;
  for (const active of ranked) {
    for (const route of routesOf(active)) {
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

function leadsTo({ target, table, type = 'unicast' }: EffectiveRoute, host: Address, isAnywhere: boolean): boolean {
  return (
    table === undefined && type === 'unicast' && prefixContains(target, host) && !(isAnywhere && target.length > 0)
  );
}

function underlayOf({ config, link, report }: EffectiveConfig, shared: readonly SharedAddress[] = []): Underlay {
  const addresses = [...(report.addresses ?? []), ...shared.filter(({ withdrawn }) => withdrawn !== true)];
  const first = (family: number): Address | undefined =>
    addresses.find(({ address }) => familyOf(address) === family && !isLinkLocal6(address))?.address;
  return { interface: config.name, device: link.name, addresses: { 4: first(4), 6: first(6) } };
}
