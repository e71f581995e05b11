/** `prepare`, `add_device` and `remove_device`: how a program such as a wireless daemon joins an interface. */
import { BusError, Status, type BusTable } from '../../ipc/bus';
import type { Network } from '../interfaces/network';
import type { InterfaceSnapshot } from '../interfaces/snapshot';
import type { BridgeVlan } from '../kernel/objects';
import { invalid, optionalFlag, optionalTexts, requiredText } from './arguments';

const LAST_VLAN = 4094;

/** Reads `10`, `10-20`, `10:u` or `10:*`. */
function parseVlans(text: string): BridgeVlan[] {
  const [, first = '0', last = first, flags = ''] = /^(\d+)(?:-(\d+))?(?::([tu*]*))?$/.exec(text) ?? [];
  const [from, to] = [Number(first), Number(last)];
  if (from < 1 || to < from || to > LAST_VLAN) throw invalid(`'${text}' is not a VLAN, such as 10, 10-20 or 10:u`);
  const untagged = flags.includes('u');
  const primary = untagged || flags.includes('*');
  return Array.from({ length: to - from + 1 }, (_, step) => ({ id: from + step, untagged, primary }));
}

export function prepare(network: Network, iface: InterfaceSnapshot): BusTable {
  const master = network.devices.masterOf(iface.device);
  if (master !== undefined) network.devices.changeState(master.name, { prepared: true });
  return { bridge: master?.name };
}

export function addDevice(network: Network, iface: InterfaceSnapshot, args: BusTable): void {
  const name = requiredText(args, 'name');
  const master = network.devices.masterOf(iface.device);
  if (master === undefined) {
    const { device } = iface.config;
    if (device === name) return;
    if (device !== undefined) throw new BusError(Status.notSupported, `${device} is not a bridge, and takes no ports`);
    network.command(iface.name, { type: 'set', runtime: { device: name } });
    return;
  }
  const given = (optionalTexts(args, 'vlan') ?? []).flatMap(parseVlans);
  const vlans = [...master.vlans.filter(({ id }) => !given.some((vlan) => vlan.id === id)), ...given];
  const port = { name, external: optionalFlag(args, 'link-ext') ?? true, vlans: vlans.length > 0 ? vlans : undefined };
  const others = (network.devices.stateOf(master.name).ports ?? []).filter((each) => each.name !== name);
  network.devices.changeState(master.name, { ports: [...others, port], prepared: undefined });
}

export function removeDevice(network: Network, iface: InterfaceSnapshot, args: BusTable): void {
  const name = requiredText(args, 'name');
  if (iface.runtime.device === name)
    return network.command(iface.name, { type: 'set', runtime: { device: undefined } });
  const master = network.devices.masterOf(iface.device);
  const ports = master ? (network.devices.stateOf(master.name).ports ?? []) : [];
  if (master === undefined || !ports.some((port) => port.name === name)) {
    // As in netifd, a port that the file names stays, and that is no error.
    if (master !== undefined && network.devices.configOf(master.name)?.ports.includes(name) === true) return;
    const isMisplaced = master === undefined && network.kernel.mirror.link(name) !== undefined;
    throw new BusError(
      isMisplaced ? Status.invalidArgument : Status.notFound,
      `${name} was not added to ${iface.name}`,
    );
  }
  network.devices.changeState(master.name, { ports: ports.filter((port) => port.name !== name) });
}
