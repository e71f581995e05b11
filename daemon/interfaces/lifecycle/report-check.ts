/** Handlers in plain JavaScript have no compiler to hold them to the contract. */
import { familyOf, networkOf, parseAddress, parseMac, bitsOf } from '../../../protocols/api/ip';
import type { Address, Family, Prefix } from '../../../protocols/api/ip';
import { ROUTE_TYPES, type Report, type Route } from '../../../protocols/api/report';
import { MAX_DEVICE_NAME, types } from '../../../protocols/api/value-types';
import type { Mirror } from '../../kernel/mirror';

const MAX_UINT32 = 0xffffffff;

// prettier-ignore
const MEMBERS: Readonly<Record<keyof Report, true>> = {
  device: true, link: true, mtu: true, mac: true, multicast: true, ipv6: true, ipv6Mtu: true, hopLimit: true,
  joins: true, port: true, external: true, addresses: true, routes: true, neighbors: true, prefixes: true,
  dnsServers: true, dnsSearch: true, data: true, memo: true,
};

function refuse(what: string, value: unknown, expected: string): never {
  throw new TypeError(`${what} in the report is not ${expected}: ${JSON.stringify(value)}`);
}

function address(what: string, value: Address, family?: Family): Address {
  const parsed = typeof value === 'string' ? parseAddress(value, family) : undefined;
  return parsed ?? refuse(what, value, `an IP${family === undefined ? '' : `v${family}`} address`);
}

function optional<T>(value: T | undefined, check: (value: T) => T): T | undefined {
  return value === undefined ? undefined : check(value);
}

function whole(what: string, value: number, max = MAX_UINT32): number {
  return Number.isInteger(value) && value >= 0 && value <= max
    ? value
    : refuse(what, value, `a number from 0 to ${max}`);
}

function prefix(what: string, value: Prefix | undefined, family?: Family): Prefix {
  const canonical = address(what, value?.address ?? '', family);
  return {
    address: canonical,
    length: whole(`the length of ${what}`, value?.length ?? -1, bitsOf(familyOf(canonical))),
  };
}

function mac(value: string): string {
  return parseMac(value) ?? refuse('a MAC address', value, 'one');
}

function route(value: Route): Route {
  const target = networkOf(prefix('a route target', value.target));
  const family = familyOf(target.address);
  for (const member of ['metric', 'table', 'mtu', 'origin'] as const) whole(`a route's ${member}`, value[member] ?? 0);
  if (value.type !== undefined && !Object.hasOwn(ROUTE_TYPES, value.type)) refuse('a route type', value.type, 'known');
  return {
    ...value,
    target,
    gateway: optional(value.gateway, (gateway) => address('a gateway', gateway, family)),
    source: optional(value.source, (source) => prefix('a route source', source, family)),
  };
}

function deviceName(name: string): string {
  if (/^[^\s/:\0]+$/.test(name) && Buffer.byteLength(name) <= MAX_DEVICE_NAME) return name;
  return refuse('the device', name, `a name of at most ${MAX_DEVICE_NAME} characters`);
}

/** Gives a copy that is plain data with canonical addresses, or throws a `TypeError` that says what is wrong. */
export function checkReport(given: Report, warn: (message: string) => void): Report {
  const report = JSON.parse(JSON.stringify(given)) as Report;
  for (const name of Object.keys(report)) {
    if (!Object.hasOwn(MEMBERS, name)) warn(`ignoring '${name}', which is not a member of a report`);
  }
  if (report.link !== undefined && report.device === undefined) refuse('the device', null, 'named, for its link');
  return {
    ...report,
    device: optional(report.device, deviceName),
    mtu: optional(report.mtu, (mtu) => whole('the MTU', mtu)),
    mac: optional(report.mac, mac),
    port: optional(report.port, (port) => ({
      ...port,
      device: deviceName(port.device),
      mtu: optional(port.mtu, (mtu) => whole("the port's MTU", mtu)),
    })),
    ipv6Mtu: optional(report.ipv6Mtu, (mtu) => whole('the IPv6 MTU', mtu)),
    hopLimit: optional(report.hopLimit, (limit) => whole('the hop limit', limit, 255)),
    addresses: report.addresses?.map((each) => {
      const own = prefix('an address', each);
      const companion = (value: Address): Address => address('a peer or broadcast', value, familyOf(own.address));
      return { ...each, ...own, peer: optional(each.peer, companion), broadcast: optional(each.broadcast, companion) };
    }),
    routes: report.routes?.map(route),
    neighbors: report.neighbors?.map((each) => ({
      ...each,
      address: address('a neighbour', each.address),
      mac: optional(each.mac, mac),
    })),
    prefixes: report.prefixes?.map((each) => ({
      ...each,
      ...networkOf(prefix('a prefix', each, 6)),
      excluded: optional(each.excluded, (excluded) => prefix('an excluded prefix', excluded, 6)),
    })),
    dnsServers: report.dnsServers?.map((server) => address('a DNS server', server)),
    dnsSearch: report.dnsSearch?.map((name) => types.domain.parse(name) ?? refuse('a search domain', name, 'a name')),
  };
}

/** A handler may pass on an alternative name from its section. Links are claimed by their own. */
export function withOwnNames(report: Report, mirror: Mirror): Report {
  const { device, link } = report;
  const own = (name: string): string => mirror.linkKnownAs(name)?.name ?? name;
  if (link === undefined) return device === undefined ? report : { ...report, device: own(device) };
  return link.parent === undefined ? report : { ...report, link: { ...link, parent: own(link.parent) } };
}
