/** `network.interface` and `network.interface.NAME`. */
import { BusError, Status, type Bus, type BusTable, type Method, type Methods } from '../../ipc/bus';
import type { PublishedObject } from '../../ipc/bus';
import { NotificationRefused } from '../../protocols/api/contract';
import { sameData } from '../../protocols/api/json';
import type { Interface } from '../interfaces/lifecycle/interface';
import type { Network } from '../interfaces/network';
import { addDevice, prepare, removeDevice } from './added-devices';
import { interfaceNamed, requiredText, toJson } from './arguments';
import { fullInterfaceStatus, interfaceStatus } from './interface-status';

const PATH = 'network.interface';

const REFUSALS = { invalid: Status.invalidArgument, denied: Status.permissionDenied, 'not-found': Status.notFound };

interface InterfaceMethod extends Omit<Method, 'call'> {
  call(iface: Interface, args: BusTable): BusTable | undefined | Promise<BusTable>;
}

function notifyProtocol(iface: Interface, args: BusTable): void {
  const { session, handle } = iface;
  const protocol = session?.protocol ?? iface.protocol;
  if (protocol?.notify === undefined) {
    throw new BusError(Status.notSupported, `the protocol ${iface.config.proto} takes no notifications`);
  }
  try {
    protocol.notify(toJson(args), handle, session?.over === false ? session : undefined);
  } catch (error) {
    if (error instanceof NotificationRefused) throw new BusError(REFUSALS[error.kind], error.message);
    if (!(error instanceof TypeError)) throw error;
    handle.log(error.message);
    throw new BusError(Status.invalidArgument, error.message);
  }
}

function restart(iface: Interface): void {
  if (iface.session === undefined && iface.retry === undefined) {
    throw new BusError(Status.unknownError, `${iface.name} is not running: ${iface.history.reason}`);
  }
  iface.restart();
}

function setData(network: Network, iface: Interface, args: BusTable): void {
  const { active, wishes } = iface;
  const data = { ...wishes.data, ...toJson(args) };
  if (sameData(data, wishes.data ?? {})) return;
  iface.wish({ data });
  if (active === undefined) return;
  iface.updated = ['data'];
  network.announce(iface, { action: 'ifupdate', device: active.link.name, updated: iface.updated });
}

function interfaceMethods(network: Network): Record<string, InterfaceMethod> {
  const action = (act: (iface: Interface, args: BusTable) => void, types?: Method['arguments']): InterfaceMethod => ({
    arguments: types,
    call(iface, args) {
      act(iface, args);
      return undefined;
    },
  });
  const device = { name: 'string', 'link-ext': 'boolean', vlan: 'array' } as const;
  return {
    up: action((iface) => iface.up()),
    down: action((iface) => iface.down()),
    renew: action((iface) => iface.session?.request('renew')),
    restart: action(restart),
    status: { readOnly: true, call: (iface) => fullInterfaceStatus(network, iface) },
    prepare: { call: (iface) => prepare(network, iface) },
    add_device: action((iface, args) => addDevice(network, iface, args), device),
    remove_device: action((iface, args) => removeDevice(network, iface, args), device),
    notify_proto: action(notifyProtocol, {}),
    remove: action((iface) => iface.remove()),
    set_data: action((iface, args) => setData(network, iface, args), {}),
  };
}

export function publishInterfaces(bus: Bus, network: Network): void {
  const dump: Method = {
    readOnly: true,
    async call() {
      await network.settled();
      const subjects = [...network.interfaces.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
      const statusOf = async (iface: Interface): Promise<BusTable> => ({
        interface: iface.name,
        ...(await fullInterfaceStatus(network, iface)),
      });
      return { interface: await Promise.all(subjects.map(statusOf)) };
    },
  };
  const table = Object.entries(interfaceMethods(network));
  // A status tells of what the kernel has, and a change is in the kernel when its call returns.
  const methodsFor = (nameIn: (args: BusTable) => string): Methods => ({
    ...Object.fromEntries(
      table.map(([name, method]): [string, Method] => [
        name,
        {
          ...method,
          async call(args) {
            if (method.readOnly === true) await network.settled();
            const reply = await method.call(interfaceNamed(network, nameIn(args)), args);
            await network.settled();
            return reply;
          },
        },
      ]),
    ),
    dump,
  });

  const all = bus.publish(
    PATH,
    methodsFor((args) => requiredText(args, 'interface')),
  );
  const objects = new Map<Interface, PublishedObject>();
  const publish = (iface: Interface): void => {
    const methods = methodsFor(() => iface.name);
    objects.set(iface, bus.publish(`${PATH}.${iface.name}`, methods));
  };
  network.interfaces.forEach(publish);
  network.on('added', publish);
  network.on('removed', (iface) => {
    objects.get(iface)?.withdraw();
    objects.delete(iface);
  });
  network.on('event', (iface, { action }) => {
    const type = action === 'ifdown' ? 'interface.down' : 'interface.update';
    const message = (): BusTable => ({
      interface: iface.name,
      ...interfaceStatus(network, iface),
      // It may be up again by now.
      ...(action === 'ifdown' && { up: false }),
    });
    if (action === 'ifup' || action === 'ifdown') bus.sendEvent(PATH, { action, interface: iface.name });
    for (const object of [all, objects.get(iface)]) object?.notify(type, message);
  });
}
