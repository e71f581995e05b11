/** Follows an interface's trouble to its root. */
import type { Interface } from '../lifecycle/interface';
import type { World } from '../world';

/** The interface itself, then the one that it waits for, and so on. */
export function chainOfCauses(world: World, first: Interface): Interface[] {
  const chain: Interface[] = [];
  for (let next: Interface | undefined = first; next !== undefined; next = causeOf(world, next, chain))
    chain.push(next);
  return chain;
}

function causeOf(world: World, iface: Interface, chain: readonly Interface[]): Interface | undefined {
  const { obstacle, attachment, protocol } = iface;
  if (obstacle?.code !== 'NO_DEVICE') return undefined;
  const others = [...world.interfaces.values()].filter((each) => !chain.includes(each));
  if (obstacle.cause !== undefined) return others.find(({ name }) => name === obstacle.cause);
  const notUp = others.filter(({ active }) => active === undefined);
  if (attachment.isCutOff) {
    const needed = devicesBelow(world, attachment.device);
    return notUp.find(({ name, ownDevice }) => needed.has(`@${name}`) || needed.has(ownDevice));
  }
  if (!(iface.wishes.available ?? protocol?.startsUnavailable !== true)) return undefined;
  // It lacks a route, which one of the uplinks would give.
  return notUp.filter(couldBeUplink).sort((a, b) => a.config.metric - b.config.metric)[0];
}

function devicesBelow(world: World, top: string | undefined): Set<string | undefined> {
  const names = new Set<string | undefined>(top === undefined ? [] : [top]);
  for (const name of names) {
    const config = world.devices.configOf(name ?? '');
    for (const below of [config?.link?.parent ?? [], config?.ports ?? []].flat()) names.add(below);
  }
  return names;
}

function couldBeUplink({ config, protocol }: Interface): boolean {
  const hasGateway = config.options.gateway !== undefined || config.options.ip6gw !== undefined;
  return config.defaultRoute && (hasGateway || (protocol?.teardown !== undefined && protocol.noDevice !== true));
}
