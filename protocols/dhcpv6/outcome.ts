/** Turns what routers and the server have said into a report, in the shape that OpenWrt gives it. */
import { addressBytes, addressFromBytes, everywhere, formatPrefix, networkOf } from '../api/ip';
import type { Address, Prefix } from '../api/ip';
import type { DelegatedPrefix, InterfaceAddress, Report, Route } from '../api/report';
import type { Advertised } from './advertisements';
import type { Lease } from './lease';
import { stillValid } from './lifetimes';
import type { Options } from './options';

/** All that the client has learnt in a session. */
export interface Knowledge {
  readonly advertised: Advertised;
  readonly lease?: Lease;
  /** The server that sent the lease. */
  readonly server?: Address;
}

export interface Circumstances {
  readonly options: Options;
  readonly device: string;
  /** The IAID of the device, which gives a prefix no class. */
  readonly iaid: string;
  /** Its lower half completes the advertised prefixes. */
  readonly interfaceId: Address | undefined;
  /** A server may yet delegate a prefix, so it is too early for `extendprefix`. */
  readonly early: boolean;
  readonly time: number;
}

export type Outcome = { readonly report: Report } | { readonly waitingFor: string };

const FAKE_ROUTE_METRIC = 4096;
const USUAL_HOP_LIMIT = 64;

function unique<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  const firsts = new Map<string, T>();
  for (const item of items) if (!firsts.has(keyOf(item))) firsts.set(keyOf(item), item);
  return [...firsts.values()];
}

function complete(prefix: Prefix, interfaceId: Address): Address {
  return addressFromBytes(
    Buffer.concat([addressBytes(prefix.address).subarray(0, 8), addressBytes(interfaceId).subarray(8)]),
  );
}

/** With several uplinks, a packet must leave by the one that its source belongs to. */
function bySource(routes: readonly Route[], sources: readonly Prefix[]): Route[] {
  const onLink = routes.filter(({ gateway }) => gateway === undefined).map(({ target }) => formatPrefix(target));
  return routes.flatMap((route) =>
    onLink.includes(formatPrefix(route.target))
      ? [route]
      : sources.map(({ address, length }) => ({ ...route, source: { address, length } })),
  );
}

function fakeRoutes(gateway: Address | undefined, leased: readonly DelegatedPrefix[]): Route[] {
  if (gateway === undefined || leased.length === 0) return [];
  const end = Math.max(...leased.map(({ validUntil = Infinity }) => validUntil));
  return [
    { target: everywhere(6), gateway, metric: FAKE_ROUTE_METRIC, validUntil: end === Infinity ? undefined : end },
  ];
}

export function outcomeOf({ advertised, lease, server }: Knowledge, circumstances: Circumstances): Outcome {
  const { options, device, iaid, interfaceId, early, time } = circumstances;
  const leased = options.reqaddress === 'none' ? [] : stillValid(lease?.addresses ?? [], time);
  const delegated = stillValid(lease?.prefixes ?? [], time).map((each) =>
    each.class === iaid ? { ...each, class: undefined } : each,
  );
  const automatic = stillValid(advertised.prefixes, time).flatMap((each) =>
    interfaceId === undefined ? [] : { ...each, address: complete(each, interfaceId) },
  );
  const heard = stillValid(advertised.routes, time);
  const advertisedServers = stillValid(advertised.dnsServers, time).map(({ name }) => name);
  const hasRouter = automatic.length + heard.length + advertisedServers.length > 0;

  // A reply with neither addresses nor prefixes is that of a stateless server, and does not expire.
  const isStateless = lease?.addresses.length === 0 && lease.prefixes.length === 0;
  const answer = isStateless || leased.length + delegated.length > 0 ? lease : undefined;
  const waiting = (what: string): Outcome => ({ waitingFor: `waiting for ${what} on ${device}` });
  if (options.reqaddress === 'force' && leased.length === 0) return waiting('an address from a DHCPv6 server');
  if (options.forceprefix && delegated.length === 0) return waiting('a prefix from a DHCPv6 server');
  if (answer === undefined) {
    if (!hasRouter) return waiting('a router advertisement or a DHCPv6 server');
    if (options.noslaaconly || automatic.length + options.ip6prefix.length === 0) return waiting('a DHCPv6 server');
  }

  const addresses: InterfaceAddress[] = unique([...leased, ...automatic], ({ address }) => address);
  const extended = options.extendprefix && delegated.length === 0 && !early ? automatic : [];
  const extensions = extended.map((each) => ({ ...each, ...networkOf(each) }));
  const routes = [
    // The /64 has moved to the LAN.
    ...heard.filter(
      ({ target, gateway }) =>
        gateway !== undefined || !extensions.some((each) => formatPrefix(each) === formatPrefix(target)),
    ),
    ...(options.fakeroutes && !hasRouter ? fakeRoutes(server, [...leased, ...delegated]) : []),
  ];
  const given = options.ip6prefix.map(networkOf);
  const { mtu, hopLimit = 0 } = advertised;
  const report: Report = {
    // The routes say what is on the link.
    addresses: addresses.map((each) => ({ ...each, offLink: true })),
    prefixes: unique([...delegated, ...given, ...extensions], formatPrefix),
    routes: unique(
      options.sourcefilter ? bySource(routes, [...delegated, ...given, ...addresses]) : routes,
      ({ target, source, metric }) => [formatPrefix(target), source && formatPrefix(networkOf(source)), metric].join(),
    ),
    dnsServers: [...new Set([...(answer?.dnsServers ?? []), ...advertisedServers])],
    dnsSearch: [
      ...new Set([...(answer?.dnsSearch ?? []), ...stillValid(advertised.dnsSearch, time).map(({ name }) => name)]),
    ],
    ipv6Mtu: mtu,
    hopLimit: hopLimit > USUAL_HOP_LIMIT ? hopLimit : undefined,
    data: { passthru: answer?.passthru === '' ? undefined : answer?.passthru },
  };
  return { report };
}
