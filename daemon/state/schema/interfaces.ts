/** Interfaces as they are stored: what was said over the bus, the protocol's session, and its last report. */
import {
  boolean,
  expendable,
  jsonObject,
  list,
  number,
  oneOf,
  optional,
  optionals,
  orElse,
  record,
  siftedList,
  text,
} from '../../../protocols/api/shape';
import { bridgeVlan, linkSpec } from './links';
import { ipAddress, lifetimeFields, linkReference, neighborFields } from './objects';
import { prefix, prefixFields, route, routeFields } from './objects';

const addressFields = {
  ...prefixFields,
  ...lifetimeFields,
  ...optionals({ broadcast: ipAddress, peer: ipAddress, offLink: boolean, class: text }),
};

const report = record(
  optionals({
    device: text,
    link: linkSpec,
    mtu: number,
    mac: text,
    multicast: boolean,
    ipv6: boolean,
    ipv6Mtu: number,
    hopLimit: number,
    joins: list(text),
    port: record({ device: text, link: linkSpec, mtu: optional(number) }),
    external: boolean,
    addresses: list(record(addressFields)),
    routes: list(record({ ...routeFields, ...optionals({ metric: number, table: number, validUntil: number }) })),
    neighbors: list(record(neighborFields)),
    prefixes: list(record({ ...prefixFields, ...lifetimeFields, ...optionals({ excluded: prefix, class: text }) })),
    dnsServers: list(ipAddress),
    dnsSearch: list(text),
    data: jsonObject,
    memo: jsonObject,
  }),
);

const dependency = record({
  dependency: record(
    optionals({ host: text, interface: text, noHostRoute: oneOf(true, false, 'unless-contested'), optional: boolean }),
  ),
  underlay: optional(record({ interface: text, device: text, addresses: record(optionals({ 4: text, 6: text })) })),
  stale: optional(boolean),
});

/** A session that has lost its report is torn down and started again, since its command would not repeat it. */
const session = record({
  proto: text,
  options: jsonObject,
  general: jsonObject,
  phase: oneOf('setup', 'running', 'teardown'),
  report: expendable(report),
  reliances: list(dependency),
  ...optionals({ device: linkReference, mac: text, waitingFor: text, exitStatus: number, leasedAt: number }),
});

const health = oneOf('online', 'offline', 'assumed', 'unproven');

const upState = record({
  health: expendable(health),
  penalties: expendable(record(optionals({ 4: number, 6: number }))),
  upSince: number,
  /** The addresses from delegated prefixes. */
  shared: siftedList(
    record({ ...addressFields, ...optionals({ uplink: record({ table: optional(number) }), withdrawn: boolean }) }),
  ),
  randomId: optional(text),
  hostRoutes: siftedList(route),
});

const error = record({ subsystem: text, code: text, message: text, data: optional(list(text)) });

const runtimeState = record({
  auto: boolean,
  autostart: boolean,
  errors: orElse(siftedList(error), []),
  data: expendable(jsonObject),
  ...optionals({ blocked: boolean, drained: boolean, available: boolean, dynamic: jsonObject, device: text }),
  station: optional(record(optionals({ device: text, outage: text }))),
});

/** The loss of a session does not undo an `ifdown`. Its command is ended as an orphan before a new one starts. */
export const iface = record({
  wishes: runtimeState,
  session: expendable(session),
  presence: expendable(upState),
  verdict: expendable(record({ health, since: number, flaps: number })),
});

const addedPort = record({
  name: text,
  external: boolean,
  ...optionals({ interface: text, vlans: list(bridgeVlan), owner: text }),
});

const authentication = record(
  optionals({ index: number, carrierLosses: number, used: boolean, vlans: list(bridgeVlan) }),
);

/** A port whose authentication is lost stays shut. */
export const device = record({
  deferred: expendable(boolean),
  authentication: expendable(authentication),
  authenticated: expendable(boolean),
  prepared: expendable(boolean),
  ports: expendable(siftedList(addedPort)),
  alias: expendable(text),
});
