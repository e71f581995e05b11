/** The reply of `why`: for an interface, for a device, or for all that is not in order. */
import { BusError, Status, type BusTable } from '../../ipc/bus';
import { closest } from '../../ipc/suggest';
import { now } from '../../protocols/api/report';
import { formatProblem } from '../config/problems';
import type { Network } from '../interfaces/network';
import { byName, type InterfaceSnapshot } from '../interfaces/snapshot';
import { chainOfCauses, devicesBelow } from '../interfaces/status/causes';
import { trackingFields } from './tracking';

/** `ifstatus` does not list dropped values: to OpenWrt's programs, an interface with errors has failed. */
export function problemsOf(network: Network, iface: InterfaceSnapshot): string[] {
  const dropped = iface.config.droppedValues ?? [];
  return [...network.errorsOf(iface).map(({ message }) => message), ...dropped.map(formatProblem)];
}

/** With the routes that lost to a rival. That may be meant, as when a tunnel takes over its uplink's default route. */
export function messagesOf(network: Network, iface: InterfaceSnapshot): string[] {
  return [...problemsOf(network, iface), ...stationOutage(iface), ...network.reconciler.warningsOf(iface.name)];
}

/** A station that is only a bridge's port is not the reason of its interface's state. */
function stationOutage({ runtime: { station, autostart }, reason }: InterfaceSnapshot): string[] {
  return autostart && station?.outage !== undefined && !reason.includes(station.outage) ? [station.outage] : [];
}

function explanationOf(network: Network, iface: InterfaceSnapshot): BusTable {
  const { name, state, reason, retryAt } = iface;
  const { since = now(), output, transitions = [] } = network.historyOf(name) ?? {};
  return {
    interface: name,
    state,
    reason,
    seconds: Math.floor(now() - since),
    errors: messagesOf(network, iface),
    output,
    ...trackingFields(network, iface),
    retry_in: retryAt && Math.max(0, Math.ceil(retryAt - now())),
    transitions: transitions.map((transition) => ({ ...transition })),
  };
}

/** An interface that several wait for comes once, after the last of them. */
function explain(network: Network, interfaces: readonly InterfaceSnapshot[]): BusTable[] {
  const all = interfaces.toSorted(byName).flatMap((iface) => chainOfCauses(network, iface));
  return [...new Set(all.reverse())].reverse().map((iface) => explanationOf(network, iface));
}

/** All that the interface uses or waits for, also the ports of its bridge. */
function devicesOf(network: Network, { device, ownDevice, links, config }: InterfaceSnapshot): string[] {
  const names = [ownDevice, ...links, ...devicesBelow(network.devices, device ?? config.device)];
  return names.filter((name) => name !== undefined);
}

function explainDevice(network: Network, spelling: string): BusTable {
  const name = network.devices.ownName(spelling);
  const { mirror } = network.kernel;
  const interfaces = [...network.interfaces.values()];
  const users = interfaces.filter((iface) => devicesOf(network, iface).includes(name));
  const link = mirror.link(name);
  if (link === undefined && users.length === 0 && !network.loaded.config.devices.has(name)) {
    const meant = closest(name, [...network.interfaces.keys(), ...[...mirror.links()].map((each) => each.name)]);
    const hint = meant === undefined ? '' : `; did you mean ${meant}?`;
    throw new BusError(Status.notFound, `there is no interface or device '${name}'${hint}`);
  }
  const device = {
    name,
    present: link !== undefined,
    up: link?.up,
    carrier: link?.carrier,
    master: link && mirror.linkAt(link.masterIndex)?.name,
    interfaces: users.map((iface) => iface.name).sort(),
  };
  return { device, chain: explain(network, users) };
}

/** An interface goes before a device of the same name. */
export function why(network: Network, name: string | undefined): BusTable {
  if (name === undefined) {
    const isAmiss = (iface: InterfaceSnapshot): boolean =>
      iface.state !== 'up' ||
      (iface.reason !== '' && iface.health !== 'online') ||
      messagesOf(network, iface).length > 0;
    return { chain: explain(network, [...network.interfaces.values()].filter(isAmiss)) };
  }
  const iface = network.interfaces.get(name);
  return iface === undefined ? explainDevice(network, name) : { chain: explain(network, [iface]) };
}
