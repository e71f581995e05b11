/** `network.interface` and `network.interface.NAME`. */
import { BusError, Status, type Bus, type BusTable, type Method, type Methods } from '../../ipc/bus';
import type { PublishedObject } from '../../ipc/bus';
import { NotificationRefused } from '../../protocols/api/contract';
import type { Network } from '../interfaces/network';
import { byName, type InterfaceSnapshot } from '../interfaces/snapshot';
import { addDevice, prepare, removeDevice } from './added-devices';
import { interfaceNamed, requiredText, toJson } from './arguments';
import { fullInterfaceStatus, interfaceStatus } from './interface-status';

const PATH = 'network.interface';

const REFUSALS = { invalid: Status.invalidArgument, denied: Status.permissionDenied, 'not-found': Status.notFound };

interface InterfaceMethod extends Omit<Method, 'call'> {
  call(iface: InterfaceSnapshot, args: BusTable): BusTable | undefined | Promise<BusTable>;
}

function notifyProtocol(network: Network, { name, config }: InterfaceSnapshot, args: BusTable): void {
  try {
    if (network.notifyProtocol(name, toJson(args))) return;
  } catch (error) {
    throw error instanceof NotificationRefused ? new BusError(REFUSALS[error.kind], error.message) : error;
  }
  throw new BusError(Status.notSupported, `the protocol ${config.proto} takes no notifications`);
}

function restart(network: Network, { name, session, retryAt, reason }: InterfaceSnapshot): void {
  if (session === undefined && retryAt === undefined) {
    throw new BusError(Status.unknownError, `${name} is not running: ${reason}`);
  }
  network.command(name, { type: 'restart' });
}

function interfaceMethods(network: Network): Record<string, InterfaceMethod> {
  const action = (
    act: (iface: InterfaceSnapshot, args: BusTable) => void,
    types?: Method['arguments'],
  ): InterfaceMethod => ({
    arguments: types,
    call(iface, args) {
      act(iface, args);
      return undefined;
    },
  });
  const command = (type: 'up' | 'down' | 'renew' | 'remove'): InterfaceMethod =>
    action(({ name }) => network.command(name, { type }));
  const device = { name: 'string', 'link-ext': 'boolean', vlan: 'array' } as const;
  return {
    up: command('up'),
    down: command('down'),
    renew: command('renew'),
    restart: action((iface) => restart(network, iface)),
    status: { readOnly: true, call: (iface) => fullInterfaceStatus(network, iface) },
    prepare: { call: (iface) => prepare(network, iface) },
    add_device: action((iface, args) => addDevice(network, iface, args), device),
    remove_device: action((iface, args) => removeDevice(network, iface, args), device),
    notify_proto: action((iface, args) => notifyProtocol(network, iface, args), {}),
    remove: command('remove'),
    set_data: action(({ name }, args) => network.command(name, { type: 'set-data', data: toJson(args) }), {}),
  };
}

export function publishInterfaces(bus: Bus, network: Network): void {
  const dump: Method = {
    readOnly: true,
    async call() {
      await network.settled();
      const interfaces = [...network.interfaces.values()].sort(byName);
      const statusOf = async (iface: InterfaceSnapshot): Promise<BusTable> => ({
        interface: iface.name,
        ...(await fullInterfaceStatus(network, iface)),
      });
      return { interface: await Promise.all(interfaces.map(statusOf)) };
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
  const objects = new Map<string, PublishedObject>();
  const publish = (name: string): void => {
    if (!objects.has(name))
      objects.set(
        name,
        bus.publish(
          `${PATH}.${name}`,
          methodsFor(() => name),
        ),
      );
  };
  for (const name of network.interfaces.keys()) publish(name);
  network.on('added', publish);
  // An object goes a turn after its interface, so that its last notice and the answer to its last call get out.
  const withdrawRemoved = (): void => {
    for (const [name, object] of objects) if (!network.interfaces.has(name) && objects.delete(name)) object.withdraw();
  };
  network.on('settled', () => {
    if (objects.size > network.interfaces.size) setImmediate(withdrawRemoved);
  });
  network.on('event', ({ interface: name, action }, iface) => {
    const type = action === 'ifdown' ? 'interface.down' : 'interface.update';
    const message = (): BusTable => ({
      interface: name,
      ...(iface && interfaceStatus(network, iface)),
      // It may be up again by now.
      ...(action === 'ifdown' && { up: false }),
    });
    if (action === 'ifup' || action === 'ifdown') bus.sendEvent(PATH, { action, interface: name });
    for (const object of [all, objects.get(name)]) object?.notify(type, message);
  });
}
