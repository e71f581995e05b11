/** Follows the reason why an interface is not up to its root. */
import type { Devices } from '../devices/devices';
import { isAvailable } from '../lifecycle/blockers';
import { isStateless } from '../lifecycle/state';
import type { InterfaceSnapshot } from '../snapshot';
import type { View } from '../view';

interface Surroundings {
  readonly view: View;
  readonly devices: Devices;
}

/** The interface itself, then the one that it waits for, and so on. */
export function chainOfCauses(network: Surroundings, first: InterfaceSnapshot): InterfaceSnapshot[] {
  const chain: InterfaceSnapshot[] = [];
  for (let next: InterfaceSnapshot | undefined = first; next !== undefined; next = causeOf(network, next, chain)) {
    chain.push(next);
  }
  return chain;
}

function causeOf(
  { view, devices }: Surroundings,
  { blocker, device, runtime, config }: InterfaceSnapshot,
  chain: readonly InterfaceSnapshot[],
): InterfaceSnapshot | undefined {
  if (blocker?.code !== 'NO_DEVICE') return undefined;
  const others = [...view.interfaces.all().values()].filter(({ name }) => !chain.some((each) => each.name === name));
  if (blocker.cause !== undefined) return others.find(({ name }) => name === blocker.cause);
  const notUp = others.filter(({ up }) => up === undefined);
  if (blocker.deviceLost === true) {
    const needed = devicesBelow(devices, device);
    return notUp.find(({ name, ownDevice }) => needed.has(`@${name}`) || needed.has(ownDevice));
  }
  if (!isAvailable(runtime, view.protocols.get(config.proto))) return undefined;
  // The interface lacks a route, which one of the uplinks would give.
  return notUp.filter((each) => couldBeUplink(view, each)).sort((a, b) => a.config.metric - b.config.metric)[0];
}

export function devicesBelow(devices: Devices, top: string | undefined): Set<string | undefined> {
  const names = new Set<string | undefined>(top === undefined ? [] : [top]);
  for (const name of names) {
    const config = devices.configOf(name ?? '');
    for (const below of [config?.link?.parent ?? [], config?.ports ?? []].flat()) names.add(devices.ownName(below));
  }
  return names;
}

function couldBeUplink(view: View, { config }: InterfaceSnapshot): boolean {
  const protocol = view.protocols.get(config.proto);
  const hasGateway = config.options.gateway !== undefined || config.options.ip6gw !== undefined;
  return config.defaultRoute && (hasGateway || (!isStateless(protocol) && protocol?.noDevice !== true));
}
