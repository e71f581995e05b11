/** Turns the message of `proto_send_update` into a report. */
import { NotificationRefused } from '../protocols/api/contract';
import type { Session } from '../protocols/api/contract';
import { anyAddress, bitsOf, everywhere, familyOf, formatPrefix, networkOf } from '../protocols/api/ip';
import type { Family, Prefix } from '../protocols/api/ip';
import type { Json } from '../protocols/api/json';
import { now, ROUTE_TYPES } from '../protocols/api/report';
import type { Deadline, DelegatedPrefix, InterfaceAddress, Neighbor, Report } from '../protocols/api/report';
import type { Route, RouteType } from '../protocols/api/report';
import { ROUTE_OPTIONS, type RouteOptions } from '../protocols/api/route-options';
import { MAX_DEVICE_NAME, types } from '../protocols/api/value-types';
import type { ValueType } from '../protocols/api/value-types';
import { Fields, invalid, parseValue, quoted, uint32 } from './fields';
import { readTunnel } from './tunnel';

/** Looks up the names in the machine's rt_tables and rt_protos. */
export interface RouteNames {
  table(name: string): number | undefined;
  routeProtocol(name: string): number | undefined;
}

const FOR_EVER = 0xffffffff;
const MAIN_TABLE = 254;
/** Prefixes are shared out in pieces of this length. */
const LONGEST_PREFIX = 64;

const routeType = types.oneOf(...(Object.keys(ROUTE_TYPES) as RouteType[]));
const deviceName = types.matching(
  new RegExp(`^[^\\s/:\\p{Cc}]{1,${MAX_DEVICE_NAME}}$`, 'u'),
  `a device name of at most ${MAX_DEVICE_NAME} characters`,
  'string',
);

function numberOrName(lookUp: (name: string) => number | undefined): ValueType<number> {
  return { ...uint32, expected: 'a number or a known name', parse: (text) => uint32.parse(text) ?? lookUp(text) };
}

function deadline(fields: Fields, name: string): Deadline | undefined {
  const seconds = fields.optional(name, uint32) ?? FOR_EVER;
  return seconds === FOR_EVER ? undefined : now() + seconds;
}

function readAddress(fields: Fields, family: Family): InterfaceAddress {
  const prefix = {
    address: fields.required('ipaddr', types.address(family)),
    length: fields.optional('mask', types.netmask(family)) ?? bitsOf(family),
    offLink: fields.flag('offlink'),
  };
  if (family === 4) {
    const [broadcast, peer] = ['broadcast', 'ptp'].map((name) => fields.optional(name, types.address(4)));
    return { ...prefix, broadcast, peer };
  }
  // In this order, equal lifetimes cannot give a preferred one that ends later.
  const preferredUntil = deadline(fields, 'preferred');
  const validUntil = deadline(fields, 'valid');
  if ((preferredUntil ?? 0) > (validUntil ?? Infinity)) throw invalid('it is preferred for longer than it is valid');
  return { ...prefix, preferredUntil: preferredUntil ?? validUntil, validUntil, class: fields.text('class') };
}

function readTarget(fields: Fields, family: Family): Prefix {
  const { address, length } = fields.optional('target', types.openPrefix(family)) ?? { address: anyAddress(family) };
  // netifd reads an empty netmask as 0, and a missing one as a single host.
  const implied = fields.members.netmask === '' ? 0 : bitsOf(family);
  return networkOf({ address, length: length ?? fields.optional('netmask', types.netmask(family)) ?? implied });
}

function readRouteOptions(fields: Fields): RouteOptions {
  return Object.fromEntries(
    Object.entries(ROUTE_OPTIONS).map(([name, { type }]) => [name, fields.optional(name, type)]),
  );
}

function readRoute(fields: Fields, family: Family, names: RouteNames | undefined): Route {
  const gateway = fields.optional('gateway', types.address(family));
  const source = fields.optional('source', types.prefix(family));
  const table = fields.optional(
    'table',
    numberOrName((name) => names?.table(name)),
  );
  return {
    target: readTarget(fields, family),
    gateway: gateway === anyAddress(family) ? undefined : gateway,
    source: source?.length === 0 ? undefined : source,
    metric: fields.optional('metric', uint32),
    table: table === MAIN_TABLE || table === 0 ? undefined : table,
    ...readRouteOptions(fields),
    type: fields.optional('type', routeType),
    onLink: fields.flag('onlink'),
    origin: fields.optional(
      'proto',
      numberOrName((name) => names?.routeProtocol(name)),
    ),
    validUntil: deadline(fields, 'valid'),
  };
}

function readNeighbor(fields: Fields, family: Family): Neighbor {
  return {
    address: fields.required('ipaddr', types.address(family)),
    mac: fields.optional('mac', types.mac),
    proxy: fields.flag('proxy'),
    router: fields.flag('router'),
  };
}

/** Reads `prefix[,preferred,valid[,excluded=prefix][,class=name]]`. */
function readPrefix(item: Json): DelegatedPrefix {
  const [text = '', preferred, valid, ...extras] = parseValue('prefix', item, types.string).split(',');
  const named = extras.map((extra) => /^(\w+)=(.*)$/s.exec(extra) ?? []);
  const fields = new Fields({
    ...Object.fromEntries(named.map(([, name = '', value]) => [name, value])),
    preferred,
    valid,
  });
  const prefix = parseValue('prefix', text, types.prefix(6));
  if (prefix.length < 1 || prefix.length > LONGEST_PREFIX) {
    throw invalid(`the length of ${quoted(text)} is not from 1 to ${LONGEST_PREFIX}`);
  }
  const excluded = fields.optional('excluded', types.prefix(6));
  return {
    ...networkOf(prefix),
    preferredUntil: deadline(fields, 'preferred'),
    validUntil: deadline(fields, 'valid'),
    excluded: excluded && networkOf({ ...excluded, length: Math.min(excluded.length, LONGEST_PREFIX) }),
    class: fields.text('class'),
  };
}

/** As in netifd, an entry takes the place of an earlier one with the same key. */
function merge<T>(earlier: readonly T[] | undefined, later: readonly T[], keyOf: (item: T) => string): T[] {
  return [...new Map([...(earlier ?? []), ...later].map((item) => [keyOf(item), item])).values()];
}

function routeKey({ target, source, metric, table }: Route): string {
  return [formatPrefix(target), source && formatPrefix(source), metric, table].join(' ');
}

function readDevice(update: Fields, session: Session): Pick<Report, 'device' | 'link' | 'mtu' | 'mac'> {
  const device = update.optional('ifname', deviceName);
  if (device === undefined) {
    if (session.device === undefined) throw invalid('it names no device, and the interface has none');
    return { mtu: update.optional('mtu', types.integer(68)) };
  }
  const tunnel = update.object('tunnel');
  if (tunnel === undefined) return { device };
  return { device, ...readTunnel(tunnel, (name) => session.dependOn({ interface: name, optional: true })?.device) };
}

/** One bad entry, which may have come from the network, is left out with a warning; it does not cost the rest. */
export function readUpdate(update: Fields, session: Session, names?: RouteNames): Report {
  const entries = <T>(name: string, what: string, read: (item: Json) => T): T[] =>
    update.array(name).flatMap((item) => {
      try {
        return [read(item)];
      } catch (error) {
        if (!(error instanceof NotificationRefused)) throw error;
        session.warn(`ignoring ${what}: ${error.message}`);
        return [];
      }
    });
  const inBothFamilies = <T>(
    [name4, name6]: readonly [string, string],
    what: string,
    read: (fields: Fields, family: Family) => T,
  ): T[] => [
    ...entries(name4, what, (item) => read(Fields.of('it', item), 4)),
    ...entries(name6, what, (item) => read(Fields.of('it', item), 6)),
  ];

  const addresses = inBothFamilies(['ipaddr', 'ip6addr'], 'an address', readAddress);
  const gateways = [update.optional('gateway', types.address(4)), update.optional('ip6gw', types.address(6))]
    .filter((gateway) => gateway !== undefined)
    .filter((gateway) => addresses.some(({ address }) => familyOf(address) === familyOf(gateway)))
    .map((gateway) => ({ target: everywhere(familyOf(gateway)), gateway }));
  const routes = inBothFamilies(['routes', 'routes6'], 'a route', (fields, family) => readRoute(fields, family, names));
  const neighbors = inBothFamilies(['neighbor', 'neighbor6'], 'a neighbour', readNeighbor);
  const servers = entries('dns', 'a DNS server', (item) => parseValue('address', item, types.address()));
  const domains = entries('dns_search', 'a search domain', (item) => parseValue('name', item, types.domain));

  const kept = update.flag('keep') === true ? session.lastReport : undefined;
  return {
    ...(kept ?? readDevice(update, session)),
    external: update.flag('address-external') ?? kept?.external,
    addresses: merge(kept?.addresses, addresses, formatPrefix),
    routes: merge(kept?.routes, [...gateways, ...routes], routeKey),
    neighbors: merge(kept?.neighbors, neighbors, ({ address }) => address),
    prefixes: merge(kept?.prefixes, entries('ip6prefix', 'a prefix', readPrefix), formatPrefix),
    dnsServers: merge(kept?.dnsServers, servers, String),
    dnsSearch: merge(kept?.dnsSearch, domains, String),
    // Data adds up until the interface goes down, with or without `keep`.
    data: { ...session.lastReport?.data, ...update.object('data')?.members },
  };
}
