/** `network.interface` and `network.interface.NAME`. */
import { BusError, Status, type Bus, type BusTable, type Method, type Methods } from '../../ipc/bus';
import type { PublishedObject } from '../../ipc/bus';
import { NotificationRefused } from '../../protocols/api/contract';
import { sameData } from '../../protocols/api/json';
import type { Interface } from '../interfaces/interface';
import type { Network } from '../interfaces/network';
import { addDevice, prepare, removeDevice } from './added-devices';
import { interfaceNamed, requiredText, toJson } from './arguments';
import { fullInterfaceStatus, interfaceStatus } from './interface-status';

const PATH = 'network.interface';

const REFUSALS = { invalid: Status.invalidArgument, denied: Status.permissionDenied, 'not-found': Status.notFound };

interface InterfaceMethod extends Omit<Method, 'call'> {
  call(subject: Interface, args: BusTable): BusTable | undefined | Promise<BusTable>;
}

function notifyProtocol(subject: Interface, args: BusTable): void {
  const { session, handle } = subject;
  const protocol = session?.protocol ?? subject.protocol;
  if (protocol?.notify === undefined) {
    throw new BusError(Status.notSupported, `the protocol ${subject.config.proto} takes no notifications`);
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

function restart(subject: Interface): void {
  if (subject.session === undefined && subject.retry === undefined) {
    throw new BusError(Status.unknownError, `${subject.name} is not running: ${subject.history.reason}`);
  }
  subject.restart();
}

function setData(network: Network, subject: Interface, args: BusTable): void {
  const { active, wishes } = subject;
  const data = { ...wishes.data, ...toJson(args) };
  if (sameData(data, wishes.data ?? {})) return;
  subject.wish({ data });
  if (active === undefined) return;
  subject.updated = ['data'];
  network.announce(subject, { action: 'ifupdate', device: active.link.name, updated: subject.updated });
}

function interfaceMethods(network: Network): Record<string, InterfaceMethod> {
  const action = (act: (subject: Interface, args: BusTable) => void, types?: Method['arguments']): InterfaceMethod => ({
    arguments: types,
    call(subject, args) {
      act(subject, args);
      return undefined;
    },
  });
  const device = { name: 'string', 'link-ext': 'boolean', vlan: 'array' } as const;
  return {
    up: action((subject) => subject.up()),
    down: action((subject) => subject.down()),
    renew: action((subject) => subject.session?.request('renew')),
    restart: action(restart),
    status: { readOnly: true, call: (subject) => fullInterfaceStatus(network, subject) },
    prepare: { call: (subject) => prepare(network, subject) },
    add_device: action((subject, args) => addDevice(network, subject, args), device),
    remove_device: action((subject, args) => removeDevice(network, subject, args), device),
    notify_proto: action(notifyProtocol, {}),
    remove: action((subject) => subject.remove()),
    set_data: action((subject, args) => setData(network, subject, args), {}),
  };
}

export function publishInterfaces(bus: Bus, network: Network): void {
  const dump: Method = {
    readOnly: true,
    async call() {
      await network.settled();
      const subjects = [...network.interfaces.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
      const statusOf = async (subject: Interface): Promise<BusTable> => ({
        interface: subject.name,
        ...(await fullInterfaceStatus(network, subject)),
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
  const publish = (subject: Interface): void => {
    const methods = methodsFor(() => subject.name);
    objects.set(subject, bus.publish(`${PATH}.${subject.name}`, methods));
  };
  network.interfaces.forEach(publish);
  network.on('added', publish);
  network.on('removed', (subject) => {
    objects.get(subject)?.withdraw();
    objects.delete(subject);
  });
  network.on('event', (subject, { action }) => {
    const type = action === 'ifdown' ? 'interface.down' : 'interface.update';
    const message = (): BusTable => ({
      interface: subject.name,
      ...interfaceStatus(network, subject),
      // It may be up again by now.
      ...(action === 'ifdown' && { up: false }),
    });
    if (action === 'ifup' || action === 'ifdown') bus.sendEvent(PATH, { action, interface: subject.name });
    for (const object of [all, objects.get(subject)]) object?.notify(type, message);
  });
}
