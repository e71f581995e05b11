/** Reads router advertisements from the variables that dhcpcd gives its hook. What is malformed is left out. */
import { addressFromBytes, everywhere, formatPrefix, networkOf, parseAddress, parsePrefix } from '../api/ip';
import type { Address, Prefix } from '../api/ip';
import type { JsonObject } from '../api/json';
import type { Route } from '../api/report';
import type { RouteOptions } from '../api/route-options';
import { isAssignable, isDomain } from './lease';
import { deadline, refresh, type Expiring } from './lifetimes';
import type { Options } from './options';

export interface Named extends Expiring {
  readonly name: string;
}

/** What the routers on the link have said, and has not expired. */
export interface Advertised {
  /** The prefixes for stateless autoconfiguration. */
  readonly prefixes: readonly (Prefix & Expiring)[];
  readonly routes: readonly Omit<Route, keyof RouteOptions>[];
  readonly dnsServers: readonly Named[];
  readonly dnsSearch: readonly Named[];
  readonly mtu?: number;
  readonly hopLimit?: number;
  /** A router says that there is a DHCPv6 server with addresses. */
  readonly managed: boolean;
}

export const NOTHING_ADVERTISED: Advertised = {
  prefixes: [],
  routes: [],
  dnsServers: [],
  dnsSearch: [],
  managed: false,
};

/** The metrics that OpenWrt gives. */
const Metric = { onLink: 256, high: 384, medium: 512, low: 640 } as const;
/** Indexed by the two preference bits of RFC 4191. */
const METRIC_BY_PREFERENCE = [Metric.medium, Metric.high, undefined, Metric.low];

/** The hook's variables that share a prefix. */
class Group {
  constructor(
    private readonly variables: JsonObject,
    private readonly stem: string,
  ) {}

  text(name: string): string {
    const value = this.variables[`${this.stem}${name}`];
    return typeof value === 'string' ? value : '';
  }

  /** 0 if it is missing. */
  number(name: string): number {
    return /^\d{1,10}$/.test(this.text(name)) ? Number(this.text(name)) : 0;
  }

  /** The groups NAME1, NAME2 and so on. */
  numbered(name: string): Group[] {
    const pattern = new RegExp(`^${this.stem}${name}\\d+_`);
    const stems = new Set(Object.keys(this.variables).flatMap((key) => pattern.exec(key)?.[0] ?? []));
    return [...stems]
      .sort((a, b) => a.length - b.length || (a < b ? -1 : 1))
      .map((stem) => new Group(this.variables, stem));
  }
}

function readPrefixes(router: Group, received: number): (Prefix & Expiring & { flags: string })[] {
  return router.numbered('prefix_information').flatMap((each) => {
    const prefix = parsePrefix(`${each.text('prefix')}/${each.text('length')}`, 6);
    const [preferred, valid] = [each.number('pltime'), each.number('vltime')];
    if (prefix === undefined || preferred > valid || !isAssignable(networkOf(prefix).address)) return [];
    const lifetimes = { preferredUntil: deadline(received, preferred), validUntil: deadline(received, valid) };
    return { ...networkOf(prefix), ...lifetimes, flags: each.text('flags') };
  });
}

function readRoutes(router: Group, gateway: Address, received: number): Route[] {
  const flags = router.text('flags');
  const preference = flags.includes('h') ? Metric.high : flags.includes('l') ? Metric.low : Metric.medium;
  const specific = router.numbered('route').flatMap((each) => {
    const address = addressFromBytes(Buffer.concat([Buffer.from(each.text('prefix'), 'hex')], 16));
    const target = parsePrefix(`${address}/${each.text('length')}`, 6);
    const metric = METRIC_BY_PREFERENCE[(each.number('flags') >> 3) & 3];
    if (target === undefined || metric === undefined) return [];
    return { target: networkOf(target), gateway, metric, validUntil: deadline(received, each.number('lifetime')) };
  });
  const validUntil = received + router.number('lifetime');
  return [{ target: everywhere(6), gateway, metric: preference, validUntil }, ...specific];
}

function readRouter(router: Group, options: Pick<Options, 'keep_ra_dnslifetime'>): Advertised {
  const gateway = parseAddress(router.text('from'), 6);
  if (gateway === undefined) return NOTHING_ADVERTISED;
  // dhcpcd's times are on the same clock as a `Deadline`.
  const received = router.number('acquired');
  const prefixes = readPrefixes(router, received);
  const onLink = prefixes
    .filter(({ flags }) => flags.includes('L'))
    .map(({ address, length, validUntil }) => ({ target: { address, length }, metric: Metric.onLink, validUntil }));
  const names = (option: string, field: string, parse: (word: string) => string | undefined): Named[] =>
    router.numbered(option).flatMap((each) => {
      const longest = options.keep_ra_dnslifetime ? Infinity : router.number('lifetime');
      const validUntil = deadline(received, Math.min(each.number('lifetime'), longest));
      return each
        .text(field)
        .split(' ')
        .flatMap((word) => parse(word) ?? [])
        .map((name) => ({ name, validUntil }));
    });
  return {
    prefixes: prefixes
      .filter(({ flags, length }) => flags.includes('A') && length === 64)
      .map(({ address, length, preferredUntil, validUntil }) => ({ address, length, preferredUntil, validUntil })),
    routes: [...onLink, ...readRoutes(router, gateway, received)],
    dnsServers: names('rdnss', 'servers', (word) => parseAddress(word, 6)),
    dnsSearch: names('dnssl', 'search', (word) => (isDomain(word) ? word : undefined)),
    mtu: router.number('mtu') || undefined,
    hopLimit: Math.min(router.number('hoplimit'), 255),
    managed: router.text('flags').includes('M'),
  };
}

/** dhcpcd passes on the latest advertisement of each router, the best router first. */
export function readAdvertisements(
  known: Advertised,
  variables: JsonObject,
  options: Pick<Options, 'keep_ra_dnslifetime' | 'ra_holdoff'>,
  time: number,
): Advertised {
  const groups = new Group(variables, '').numbered('nd');
  const routers = groups.map((group) => readRouter(group, options));
  // Where two routers advertise the same thing, the later advertisement wins.
  const inTurn = groups
    .toSorted((a, b) => a.number('acquired') - b.number('acquired'))
    .flatMap((group) => routers[groups.indexOf(group)] ?? []);
  const merge = <T extends Expiring>(part: (each: Advertised) => readonly T[], keyOf: (entry: T) => string): T[] =>
    refresh(part(known), inTurn.flatMap(part), keyOf, time, options.ra_holdoff);
  const nameOf = ({ name }: Named): string => name;
  return {
    prefixes: merge<Prefix & Expiring>(({ prefixes }) => prefixes, formatPrefix),
    routes: merge(
      ({ routes }) => routes,
      ({ target, gateway = '' }) => `${formatPrefix(target)} ${gateway}`,
    ),
    dnsServers: merge(({ dnsServers }) => dnsServers, nameOf),
    dnsSearch: merge(({ dnsSearch }) => dnsSearch, nameOf),
    mtu: routers.find(({ mtu }) => mtu !== undefined)?.mtu,
    hopLimit: routers[0]?.hopLimit,
    managed: routers.some(({ managed }) => managed),
  };
}
