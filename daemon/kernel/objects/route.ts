import { anyAddress, familyOf, formatPrefix, type Address, type Family, type Prefix } from '../../../protocols/api/ip';
import { sameData } from '../../../protocols/api/json';
import { ROUTE_TYPES, type RouteType } from '../../../protocols/api/report';
import type { RouteOptions } from '../../../protocols/api/route-options';
import type { LinkReference } from '../link';
import { ADDRESS_FAMILY, Attributes, familyFrom, readU32, type Writer } from '../netlink/attributes';
import { NLM_F_CREATE, type Request } from '../netlink/message';
import { RT_SCOPE_HOST, RT_SCOPE_LINK, RT_SCOPE_UNIVERSE, RTPROT_STATIC } from '../netlink/rtnetlink';
import { RTM_DELROUTE, RTM_GETROUTE, RTM_NEWROUTE } from '../netlink/rtnetlink';
import { joinParts, labelled, usesAll, type Complete, type ObjectType } from './object-type';

const RTMSG_LENGTH = 12;
const RTA_DST = 1;
const RTA_SRC = 2;
const RTA_OIF = 4;
const RTA_GATEWAY = 5;
const RTA_PRIORITY = 6;
const RTA_PREFSRC = 7;
const RTA_METRICS = 8;
const RTA_MULTIPATH = 9;
const RTA_TABLE = 15;
const RTA_VIA = 18;
const RTA_ENCAP = 22;
const RTA_NH_ID = 30;
const RTAX_MTU = 2;
const RTNH_F_ONLINK = 4;

export const MAIN_TABLE = 254;
export const LOCAL_TABLE = 255;

/** The group of the routes that depend on more than one link: multipath routes, and IPv4 routes with a source address. */
export const SPANNING = -1;

interface RouteIdentity {
  readonly target: Prefix;
  readonly table: number;
  readonly metric: number;
  /** In IPv4 the preferred source address, which is no part of the identity. */
  readonly source?: Prefix;
}

export interface NextHop {
  readonly link: LinkReference;
  readonly gateway?: Address;
  readonly onLink?: boolean;
  /** From 1 to 256. */
  readonly weight: number;
}

export interface KernelRoute extends RouteIdentity, RouteOptions {
  readonly link?: LinkReference;
  readonly gateway?: Address;
  /** Absent for unicast. */
  readonly type?: RouteType;
  readonly onLink?: boolean;
  readonly origin?: number;
  /** For a multipath route, in place of `link` and `gateway`. */
  readonly nextHops?: readonly NextHop[];
}

/** It does without `joinParts`, which would take 7 ms longer for 10,000 routes. */
export function routeKey({ target, table, metric, source }: RouteIdentity): string {
  usesAll<RouteIdentity>({ target, table, metric, source });
  const key = [target.address, target.length, table, metric].join(' ');
  return source !== undefined && familyOf(source.address) === 6 ? `${key} ${formatPrefix(source)}` : key;
}

function scopeOf({ type, gateway, link }: KernelRoute): number {
  if (type === 'local') return RT_SCOPE_HOST;
  return link === undefined || gateway !== undefined ? RT_SCOPE_UNIVERSE : RT_SCOPE_LINK;
}

/** A removal says as much as an addition, since the kernel takes whatever is left out for "any". */
function write(out: Writer, route: KernelRoute): void {
  const { target, table, metric, source, link, gateway, type, onLink, origin, mtu, nextHops } = route;
  usesAll<KernelRoute>({ target, table, metric, source, link, gateway, type, onLink, origin, mtu, nextHops });
  const family = familyOf(target.address);
  out
    .octets(ADDRESS_FAMILY[family], target.length, family === 6 ? (source?.length ?? 0) : 0, 0)
    .octets(0, origin ?? RTPROT_STATIC, scopeOf(route), ROUTE_TYPES[type ?? 'unicast'])
    .field(4, onLink === true ? RTNH_F_ONLINK : 0)
    .u32(RTA_TABLE, table)
    .address(RTA_DST, target.address)
    .address(family === 6 ? RTA_SRC : RTA_PREFSRC, source?.address)
    .address(RTA_GATEWAY, gateway)
    .u32(RTA_OIF, link?.index)
    .u32(RTA_PRIORITY, metric)
    .nestIfAny(RTA_METRICS, () => out.u32(RTAX_MTU, mtu));
  if (nextHops !== undefined) out.structure(RTA_MULTIPATH, () => nextHops.forEach((hop) => writeNextHop(out, hop)));
}

/** A `struct rtnexthop`, whose length includes the attributes after it. */
function writeNextHop(out: Writer, { link, gateway, onLink, weight }: NextHop): void {
  const start = out.length;
  out.field(2, 0).field(1, onLink === true ? RTNH_F_ONLINK : 0);
  out.field(1, weight - 1).field(4, link.index);
  out.address(RTA_GATEWAY, gateway).patch(start, 2, out.length - start);
}

export interface RouteQuery {
  readonly family: Family;
  readonly origin: number;
}

/** Only on a socket that is `strict` does the kernel leave out the routes of other origins. */
export function listRoutes({ family, origin }: RouteQuery): Request {
  return {
    type: RTM_GETROUTE,
    write: (out) => out.octets(ADDRESS_FAMILY[family], 0, 0, 0).octets(0, origin, 0, 0).field(4, 0),
  };
}

export function decodeRoute(body: Buffer, linkAt: (index: number) => LinkReference): Complete<KernelRoute> | undefined {
  const family = familyFrom(body[0]);
  if (family === undefined || body.length < RTMSG_LENGTH) return undefined;
  const attributes = new Attributes(body, RTMSG_LENGTH);
  const metrics = attributes.nested(RTA_METRICS);
  const source = attributes.address(family === 6 ? RTA_SRC : RTA_PREFSRC, family);
  const index = attributes.u32(RTA_OIF);
  const type = typeOf(body);
  return {
    target: { address: attributes.address(RTA_DST, family) ?? anyAddress(family), length: body.readUInt8(1) },
    table: attributes.u32(RTA_TABLE) ?? body.readUInt8(4),
    metric: attributes.u32(RTA_PRIORITY) ?? 0,
    source: source === undefined ? undefined : { address: source, length: family === 6 ? body.readUInt8(2) : 32 },
    link: index === undefined ? undefined : linkAt(index),
    gateway: attributes.address(RTA_GATEWAY, family),
    type: type === 'unicast' ? undefined : type,
    onLink: (readU32(body, 8) & RTNH_F_ONLINK) !== 0,
    origin: body.readUInt8(5),
    mtu: metrics.u32(RTAX_MTU),
    nextHops: undefined,
  };
}

function typeOf(body: Buffer): RouteType | undefined {
  return (Object.keys(ROUTE_TYPES) as RouteType[]).find((name) => ROUTE_TYPES[name] === body[7]);
}

/** Whether {@link decodeRoute} reads as much of the route as it takes to add it again. */
export function decodesWhole(body: Buffer): boolean {
  const attributes = new Attributes(body, RTMSG_LENGTH);
  const hasTypeOfService = body[3] !== 0;
  const isElaborate = [RTA_MULTIPATH, RTA_VIA, RTA_ENCAP, RTA_NH_ID].some((each) => attributes.bytes(each));
  return typeOf(body) !== undefined && !hasTypeOfService && !isElaborate;
}

function describeNextHop({ gateway, link, weight, onLink }: NextHop): string {
  return joinParts<NextHop>({
    noun: 'nexthop',
    gateway: labelled('via', gateway),
    link: `dev ${link.name}`,
    weight: `weight ${weight}`,
    onLink: labelled('onlink', onLink),
  });
}

function describe(route: KernelRoute): string {
  const { target, source } = route;
  const isIpv6 = familyOf(target.address) === 6;
  return joinParts<KernelRoute>({
    noun: 'route',
    type: route.type,
    target: target.length === 0 && !isIpv6 ? 'default' : formatPrefix(target),
    source: isIpv6 && labelled('from', source && formatPrefix(source)),
    gateway: labelled('via', route.gateway),
    link: labelled('dev', route.link?.name),
    preferredSource: !isIpv6 && labelled('src', source?.address),
    table: route.table !== MAIN_TABLE && `table ${route.table}`,
    metric: route.metric !== 0 && `metric ${route.metric}`,
    mtu: labelled('mtu', route.mtu),
    onLink: labelled('onlink', route.onLink),
    origin: undefined,
    nextHops: route.nextHops?.map(describeNextHop).join(' '),
  });
}

export const ROUTE: ObjectType<KernelRoute> = {
  key: routeKey,
  group: ({ source, link, nextHops }) =>
    nextHops !== undefined || (source && familyOf(source.address) === 4) ? SPANNING : (link?.index ?? 0),
  transition(from, to) {
    if (sameData(from, to)) return 'none';
    // A removal takes a missing link or gateway for "any", and could then hit the new route.
    if (from.link === undefined || to.link === undefined) return 'swap';
    if (from.link.index !== to.link.index) return 'overlap';
    return from.gateway !== undefined && to.gateway !== undefined && from.gateway !== to.gateway ? 'overlap' : 'swap';
  },
  // A removal takes metric 0 for "any" too.
  removalIsLoose: ({ metric }) => metric === 0,
  // Never NLM_F_REPLACE, which could evict another program's route of the same metric.
  add: (route) => ({ type: RTM_NEWROUTE, flags: NLM_F_CREATE, write: (out) => write(out, route) }),
  remove: (route) => ({ type: RTM_DELROUTE, write: (out) => write(out, route) }),
  describe,
};
