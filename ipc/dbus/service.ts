/** The daemon on D-Bus. Its methods are those that it publishes on ubus; docs/bus.md shows how they are named. */

import { version } from '../../package.json';
import { Access } from '../access';
import { BusError, INTERFACE_PREFIX, Status, type BusTable, type Log, type Method } from '../bus';
import { type InterfaceSummary, type InterfaceTracker } from '../interface-tracker';
import type { ObservedBus } from '../observed-bus';
import { textOf } from '../replies';
import { BUS_DAEMON, type DbusConnection } from './connection';
import { dispatch, OBJECT_MANAGER, PROPERTIES, propertiesOf } from './objects';
import type { Interfaces, InterfaceSpec, MethodSpec, Tree } from './objects';
import { dbusText, fromDictionary, toDictionary } from './values';
import { DbusError, standardError, Variant, type Body, type Incoming } from './wire';

const NAME = 'org.netifd.Network1';
const ROOT = '/org/netifd/Network1';
const INTERFACES_PATH = `${ROOT}/interface/`;
const MANAGER = `${NAME}.Manager`;
const INTERFACE = `${NAME}.Interface`;

/** The ubus objects whose methods the manager object has, beside those of `netifd`. */
const FURTHER_INTERFACES = {
  [`${NAME}.Network`]: 'network',
  [`${NAME}.Devices`]: 'network.device',
  [`${NAME}.Interfaces`]: 'network.interface',
};

/** The notifications of `netifd` that are signals of the manager. */
const SIGNALS = { transition: { interface: 's', state: 's', reason: 's' }, trial: { outcome: 's' } };

const STANDARD_ERRORS: ReadonlyMap<number, string> = new Map([
  [Status.invalidArgument, 'InvalidArgs'],
  [Status.methodNotFound, 'UnknownMethod'],
  [Status.permissionDenied, 'AccessDenied'],
  [Status.timeout, 'Timeout'],
  [Status.notSupported, 'NotSupported'],
  [Status.noMemory, 'LimitsExceeded'],
]);

const NAME_RETRY_MS = 10_000;

/** How often a call in progress looks whether its caller is still on the bus. */
const CALLER_CHECK_MS = 2000;

/** `add_host_route` is `AddHostRoute`, and `dnsServers` is `DnsServers`. */
function memberName(name: string): string {
  return name.replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** As systemd does it: each byte but letters and digits becomes `_` and two hex digits, and so does a leading digit. */
function pathOf(name: string): string {
  const escape = (text: string): string => Buffer.from(text).toString('hex').replace(/../g, '_$&');
  return INTERFACES_PATH + name.replace(/^\d|[^A-Za-z\d]+/g, escape);
}

function toDbusError(error: unknown): unknown {
  if (!(error instanceof BusError)) return error;
  if (error.status === Status.notFound) return new DbusError(`${NAME}.Error.NotFound`, error.message);
  return standardError(STANDARD_ERRORS.get(error.status) ?? 'Failed', error.message);
}

function toProperty(value: InterfaceSummary[keyof InterfaceSummary]): Variant {
  if (typeof value === 'string') return new Variant('s', dbusText(value));
  if (typeof value === 'object') return new Variant('as', value.map(dbusText));
  return new Variant(typeof value === 'number' ? 'u' : 'b', value);
}

/** All properties, or those that differ from `before`. */
function propertiesFor(summary: InterfaceSummary, before?: InterfaceSummary): Record<string, Variant> {
  const keys = Object.keys(summary) as (keyof InterfaceSummary)[];
  const changed = keys.filter((key) => JSON.stringify(summary[key]) !== JSON.stringify(before?.[key]));
  return Object.fromEntries(changed.map((key) => [memberName(key), toProperty(summary[key])]));
}

export class DbusService implements Tree {
  readonly root = ROOT;
  /** Each interface's name by its path. */
  private readonly names = new Map<string, string>();
  private readonly access = new Access();
  private connection: DbusConnection | undefined;

  constructor(
    private readonly bus: ObservedBus,
    private readonly tracker: InterfaceTracker,
  ) {
    for (const name of tracker.all.keys()) this.names.set(pathOf(name), name);
    tracker.onChange((name, before, after) => this.announceChange(name, before, after));
  }

  /** Takes the daemon's name on a new connection, and answers there until it ends. */
  async serveOn(connection: DbusConnection, log: Log): Promise<void> {
    await this.tracker.settled;
    this.connection = connection;
    connection.serve((call) => this.answer(call));
    const notified = (_path: string, type: string, message: () => BusTable): void => this.signal(type, message);
    this.bus.observe({ notified }, connection.closed);
    // If the name is taken, the bus queues this connection for it.
    const requestName = (): Promise<unknown> => connection.call(BUS_DAEMON, 'RequestName', 'su', [NAME, 0]);
    try {
      await requestName();
    } catch (error) {
      if (connection.closed.aborted) return;
      log(
        'warn',
        `D-Bus: cannot take the name ${NAME} until netifd install has put the policy in place: ${(error as Error).message}`,
      );
      const retry = setInterval(() => void requestName().then(stop, () => undefined), NAME_RETRY_MS);
      const stop = (): void => clearInterval(retry);
      connection.closed.addEventListener('abort', stop);
    }
  }

  paths(): string[] {
    return [ROOT, ...this.names.keys()];
  }

  interfacesAt(path: string): Interfaces | undefined {
    if (path === ROOT) return this.manager();
    const summary = this.tracker.all.get(this.names.get(path) ?? '');
    if (!summary) return undefined;
    const methods = this.methodsOf(INTERFACE_PREFIX + summary.name);
    return { [INTERFACE]: { methods, properties: propertiesFor(summary) } };
  }

  private manager(): Interfaces {
    const signals = Object.fromEntries(Object.entries(SIGNALS).map(([type, args]) => [memberName(type), args]));
    const further = Object.entries(FURTHER_INTERFACES).map(([name, object]): [string, InterfaceSpec] => [
      name,
      { methods: this.methodsOf(object) },
    ]);
    return {
      [MANAGER]: { methods: this.methodsOf('netifd'), signals, properties: { Version: toProperty(version) } },
      ...Object.fromEntries(further),
    };
  }

  private methodsOf(object: string): Record<string, MethodSpec> {
    const methods = Object.entries(this.bus.methodsOf(object) ?? {}).map(([name, method]): [string, MethodSpec] => [
      memberName(name),
      {
        // The methods of network.interface take the interface's name without declaring it.
        in: method.arguments || object === 'network.interface' ? { arguments: 'a{sv}' } : {},
        out: { reply: 'a{sv}' },
        // Both forms are accepted, so that a method can gain its first argument without breaking its callers.
        alsoTakes: ['', 'a{sv}'],
        call: async (call) => [toDictionary((await this.invoke(call, object, name, method)) ?? {})],
      },
    ]);
    return Object.fromEntries(methods);
  }

  private async answer(call: Incoming): Promise<Body> {
    const name = this.names.get(call.path ?? '');
    // Whoever reads a property just after a change expects to see it.
    if (name !== undefined && call.interface === PROPERTIES) await this.tracker.refresh(name);
    return dispatch(this, call).catch((error: unknown) => {
      throw toDbusError(error);
    });
  }

  /** Checks the caller's rights. The bus's policy does too, but that is a file which may be missing or edited. */
  private async invoke(call: Incoming, object: string, name: string, method: Method): Promise<BusTable | undefined> {
    const { connection } = this;
    const askUser = (): Promise<readonly unknown[]> | undefined =>
      connection?.call(BUS_DAEMON, 'GetConnectionUnixUser', 's', [call.sender]);
    const [uid] = (await askUser()) ?? [];
    const caller = new AbortController();
    const run = (): Promise<BusTable | undefined> =>
      this.bus.call(object, name, fromDictionary(call.readBody()[0]), caller.signal);
    const presenceCheck = setInterval(() => void askUser()?.catch(() => caller.abort()), CALLER_CHECK_MS);
    try {
      return await this.access.admit(uid === 0 ? 'root' : String(uid), method, memberName(name), run);
    } finally {
      clearInterval(presenceCheck);
    }
  }

  private signal(type: string, message: () => BusTable): void {
    if (!Object.hasOwn(SIGNALS, type)) return;
    const table = message();
    const body = Object.keys(SIGNALS[type as keyof typeof SIGNALS]).map((key) => dbusText(textOf(table[key])));
    this.connection?.emit(ROOT, MANAGER, memberName(type), { signature: 's'.repeat(body.length), body });
  }

  private announceChange(name: string, before?: InterfaceSummary, after?: InterfaceSummary): void {
    const path = pathOf(name);
    const emit = (from: string, interfaceName: string, member: string, signature: string, ...body: unknown[]): void =>
      this.connection?.emit(from, interfaceName, member, { signature, body });
    if (!after) {
      this.names.delete(path);
      emit(ROOT, OBJECT_MANAGER, 'InterfacesRemoved', 'oas', path, [INTERFACE]);
    } else if (!before) {
      this.names.set(path, name);
      emit(ROOT, OBJECT_MANAGER, 'InterfacesAdded', 'oa{sa{sv}}', path, propertiesOf(this.interfacesAt(path)));
    } else emit(path, PROPERTIES, 'PropertiesChanged', 'sa{sv}as', INTERFACE, propertiesFor(after, before), []);
  }
}
