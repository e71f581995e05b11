/** `prepare`, `add_device` and `remove_device`: how a program such as a wireless daemon joins an interface. */
import { BusError, Status, type BusTable } from '../../ipc/bus';
import type { Network } from '../interfaces/network';
import type { InterfaceSnapshot } from '../interfaces/snapshot';
import { optionalFlag, optionalVlans, requiredText } from './arguments';

export function prepare({ devices }: Network, iface: InterfaceSnapshot): BusTable {
  const master = devices.masterOf(iface.device)?.name;
  if (master !== undefined) devices.prepare(master);
  return { bridge: master };
}

export function addDevice(network: Network, iface: InterfaceSnapshot, args: BusTable): void {
  const name = network.devices.ownName(requiredText(args, 'name'));
  const master = network.devices.masterOf(iface.device)?.name;
  const { device } = iface.config;
  if (master !== undefined) {
    const [external, vlans] = [optionalFlag(args, 'link-ext') ?? true, optionalVlans(args, 'vlan')];
    network.devices.addedPorts.add(master, { name, external, interface: iface.name, vlans });
  } else if (device === undefined) {
    network.command(iface.name, { type: 'set', runtime: { device: name } });
  } else if (network.devices.ownName(device) !== name) {
    throw new BusError(Status.notSupported, `${device} is not a bridge, and takes no ports`);
  }
}

export function removeDevice(network: Network, iface: InterfaceSnapshot, args: BusTable): void {
  const { devices, view } = network;
  const name = devices.ownName(requiredText(args, 'name'));
  if (iface.runtime.device === name)
    return network.command(iface.name, { type: 'set', runtime: { device: undefined } });
  const master = devices.masterOf(iface.device)?.name;
  if (master !== undefined) {
    if (devices.addedPorts.of(master).some((port) => port.name === name)) return devices.addedPorts.remove(name);
    // As in netifd, a port that the file names stays, and that is no error.
    if (devices.configOf(master)?.ports.some((port) => devices.ownName(port) === name) === true) return;
  }
  const status = master === undefined && view.link(name) !== undefined ? Status.invalidArgument : Status.notFound;
  throw new BusError(status, `${name} was not added to ${iface.name}`);
}
