/** `network.device`. */
import { BusError, Status, type Bus, type BusTable } from '../../ipc/bus';
import { sameData } from '../../protocols/api/json';
import { deviceSnapshot, managedDevices } from '../interfaces/devices/snapshot';
import type { Network } from '../interfaces/network';
import type { BridgeVlan, Link } from '../kernel/objects';
import { invalid, optionalFlag, optionalText, optionalTexts, optionalVlans, requiredText } from './arguments';
import { deviceStatus } from './device-status';
import { driverFields } from './driver-fields';

export type Statistics = (link: Link) => Promise<BusTable>;

function notificationsOf(before: Link | undefined, after: Link | undefined): string[] {
  const edge = (member: 'up' | 'carrier', rise: string, fall: string): string[] =>
    (before?.[member] ?? false) === (after?.[member] ?? false) ? [] : [after?.[member] === true ? rise : fall];
  return [
    ...(before === undefined ? ['add'] : []),
    ...edge('up', 'up', 'down'),
    ...edge('carrier', 'link_up', 'link_down'),
    ...(after === undefined ? ['remove'] : []),
  ];
}

export function publishDevices(bus: Bus, network: Network, statistics: Statistics): void {
  const { devices, kernel, view } = network;
  const isKnown = (name: string): boolean => view.link(name) !== undefined || managedDevices(network).includes(name);

  /** The loop also stores the change, which no interface may depend on yet. */
  async function settle(): Promise<undefined> {
    network.wake();
    await network.settled();
    return undefined;
  }

  async function statusOf(name: string): Promise<BusTable> {
    const device = deviceSnapshot(network, name);
    const status = deviceStatus(kernel, device);
    if (!device.present) return status;
    const fields = await driverFields(kernel, device);
    return { ...status, ...fields, statistics: device.link ? await statistics(device.link) : {} };
  }

  function notify(type: string, name: string): void {
    object.notify(type, () => {
      const { present, active, authenticated, link } = deviceSnapshot(network, name);
      return { name, auth_status: authenticated, present, active, link_active: link?.carrier === true };
    });
  }

  /** As in netifd, subscribers hear of the end of an authentication as of a lost link, and other VLANs make a new one. */
  function authenticate(name: string, authenticated: boolean, vlans: readonly BridgeVlan[] | undefined): void {
    const { authentications } = devices;
    const before = authentications.of(name);
    const continues = before !== undefined && authenticated && sameData(before.vlans, vlans);
    if (before !== undefined && !continues) {
      authentications.end(name);
      notify('link_down', name);
      if (view.link(name)?.carrier === true) notify('link_up', name);
    }
    if (!authenticated || continues) return;
    authentications.grant(name, vlans);
    notify('auth_up', name);
  }

  const object = bus.publish('network.device', {
    status: {
      arguments: { name: 'string' },
      readOnly: true,
      async call(args) {
        await network.settled();
        const spelling = optionalText(args, 'name');
        const name = spelling && devices.ownName(spelling);
        if (name !== undefined && !isKnown(name)) throw invalid(`there is no device '${name}'`);
        if (name !== undefined) return statusOf(name);
        const entry = async (each: string): Promise<[string, BusTable]> => [each, await statusOf(each)];
        const entries = await Promise.all(managedDevices(network).map(entry));
        return Object.fromEntries(entries.filter(([, status]) => status.present === true));
      },
    },
    set_alias: {
      arguments: { alias: 'array', device: 'string' },
      async call(args) {
        const aliases = optionalTexts(args, 'alias');
        if (aliases === undefined) throw invalid("the argument 'alias' is missing, or is not an array");
        for (const alias of aliases) devices.setAlias(alias, optionalText(args, 'device'));
        return settle();
      },
    },
    set_state: {
      arguments: { name: 'string', defer: 'boolean', auth_status: 'boolean', auth_vlans: 'array' },
      async call(args) {
        const name = devices.ownName(requiredText(args, 'name'));
        if (!isKnown(name)) throw new BusError(Status.notFound, `there is no device '${name}'`);
        const [deferred, authenticated] = [optionalFlag(args, 'defer'), optionalFlag(args, 'auth_status')];
        const vlans = optionalVlans(args, 'auth_vlans');
        if (deferred !== undefined) devices.setDeferred(name, deferred);
        if (authenticated !== undefined || Array.isArray(args.auth_vlans)) {
          authenticate(name, authenticated ?? devices.authentications.of(name) !== undefined, vlans);
        }
        return settle();
      },
    },
  });

  kernel.mirror.listen((event) => {
    if (event.type !== 'link') return;
    const { before, after } = event;
    for (const type of notificationsOf(before, after)) notify(type, after?.name ?? before?.name ?? '');
    if (before?.masterIndex === after?.masterIndex) return;
    for (const link of [before, after]) {
      const master = link && kernel.mirror.linkAt(link.masterIndex);
      if (master !== undefined) notify('topo_change', master.name);
    }
  });
}
