/** `network`. */
import { BusError, Status, type Bus, type BusTable } from '../../ipc/bus';
import type { Protocol } from '../../protocols/api/contract';
import { types } from '../../protocols/api/value-types';
import type { Network } from '../interfaces/network';
import { bestPath } from '../interfaces/desired/host-routes';
import { isStateless } from '../interfaces/lifecycle/state';
import { Refused } from '../reload/candidate';
import type { Origin } from '../reload/configuration';
import type { Operator } from '../reload/operator';
import { invalid, optionalFlag, optionalText, requiredText, toJson } from './arguments';

/** Runs an operation, and turns its refusal into the bus's kind of error. */
export async function refusing<T>(operation: () => T | Promise<T>): Promise<T> {
  try {
    return await operation();
  } catch (error) {
    throw error instanceof Refused ? invalid(error.message) : error;
  }
}

/** How a call's reload goes into the log and the history. Only root makes such calls, so it is taken at its word. */
export function originOf(args: BusTable, via: string): Origin {
  const word = (name: string): string | undefined => /^[\w.@+$-]{1,64}$/.exec(optionalText(args, name) ?? '')?.[0];
  return { via: word('via') ?? via, user: word('user') };
}

function describeProtocol(protocol: Protocol): BusTable {
  const validate = Object.entries(protocol.options).flatMap(([name, declaration]) => {
    if (declaration.form === 'sections') return [];
    const { validate: type } = declaration.type;
    return [[name, declaration.form === 'list' && !type.startsWith('list(') ? `list(${type})` : type] as const];
  });
  return {
    validate: Object.fromEntries(validate),
    immediate: isStateless(protocol) && protocol.noDevice !== true,
    no_device: protocol.noDevice === true,
    init_available: protocol.noDevice === true ? protocol.startsUnavailable !== true : protocol.optionalDevice === true,
    renew_available: protocol.renew !== undefined,
    force_link_default: protocol.forceLink === true,
    last_error: protocol.lastError === true,
    teardown_on_l3_link_down: protocol.teardownOnL3LinkDown === true,
    no_task: protocol.noTask === true,
  };
}

/** The route stays until the interface that it leads through goes down. */
function addHostRoute(network: Network, args: BusTable): BusTable {
  const target = requiredText(args, 'target');
  const type = types.address(optionalFlag(args, 'v6') === true ? 6 : 4);
  const host = type.parse(target);
  if (host === undefined) throw invalid(`'${target}' is not ${type.expected}`);
  const name = optionalText(args, 'interface');
  // As in netifd, the name of no interface narrows nothing.
  const named = name === undefined ? undefined : network.interfaces.get(name);
  const excluding = optionalFlag(args, 'exclude') === true;
  const candidates = [...network.interfaces.values()].filter((each) => !named || (each === named) !== excluding);
  const path = bestPath(
    candidates.flatMap(({ up }) => up ?? []),
    host,
  );
  if (path === undefined) throw new BusError(Status.notFound, `no interface has a route to ${host}`);
  if (path.hostRoute) network.command(path.underlay.interface, { type: 'add-host-route', route: path.hostRoute });
  return { interface: path.underlay.interface };
}

function addDynamic(network: Network, args: BusTable): void {
  const name = requiredText(args, 'name');
  if (!/^\w[\w.-]{0,127}$/.test(name)) throw invalid(`'${name}' is not ${types.interfaceName.expected}`);
  network.addDynamic(name, toJson(args));
}

export function publishNetwork(bus: Bus, network: Network, operator: Operator): void {
  const whenSettled = async (reply: BusTable | undefined): Promise<BusTable | undefined> => {
    await network.settled();
    return reply;
  };
  bus.publish('network', {
    restart: {
      async call(args) {
        await refusing(() => operator.reload(originOf(args, 'bus')));
        for (const name of network.interfaces.keys()) network.command(name, { type: 'reset' });
        return whenSettled(undefined);
      },
    },
    reload: { call: (args) => refusing(() => operator.reload(originOf(args, 'bus'))).then(() => undefined) },
    add_host_route: {
      arguments: { target: 'string', v6: 'boolean', interface: 'string', exclude: 'boolean' },
      call: (args) => whenSettled(addHostRoute(network, args)),
    },
    get_proto_handlers: {
      readOnly: true,
      call: () =>
        Object.fromEntries([...network.loaded.protocols].map(([name, each]) => [name, describeProtocol(each)])),
    },
    add_dynamic: {
      arguments: { name: 'string' },
      call(args) {
        addDynamic(network, args);
        return whenSettled(undefined);
      },
    },
  });
}
