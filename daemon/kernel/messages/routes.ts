import { anyAddress, familyOf, type Family } from '../../../protocols/api/ip';
import { ROUTE_TYPES, type RouteType } from '../../../protocols/api/report';
import { ADDRESS_FAMILY, Attributes, familyFrom, readU32, type Writer } from '../netlink/attributes';
import { Flag, type Request } from '../netlink/message';
import type { KernelRoute, LinkReference } from '../objects';
import { Scope, STATIC_ORIGIN, Type } from './types';

const HEADER_LENGTH = 12;
const Attribute = {
  target: 1,
  source: 2,
  device: 4,
  gateway: 5,
  metric: 6,
  preferredSource: 7,
  metrics: 8,
  table: 15,
} as const;
/** Several next hops, one of another family, an encapsulation, and a next hop that is an object of its own. */
const ELABORATE_ATTRIBUTES = [9, 18, 22, 30];
const MTU_METRIC = 2;
const ON_LINK = 4;

function scopeOf({ type = 'unicast', gateway, link }: KernelRoute): number {
  if (type === 'local') return Scope.host;
  return link === undefined || gateway !== undefined ? Scope.universe : Scope.link;
}

/** A removal says as much as an addition, since the kernel takes whatever is left out for "any". */
function writeRoute(out: Writer, route: KernelRoute): void {
  const { target, source, mtu } = route;
  const family = familyOf(target.address);
  out.octets(ADDRESS_FAMILY[family], target.length, family === 6 ? (source?.length ?? 0) : 0, 0);
  out.octets(0, route.origin ?? STATIC_ORIGIN, scopeOf(route), ROUTE_TYPES[route.type ?? 'unicast']);
  out.field(4, route.onLink === true ? ON_LINK : 0);
  out
    .u32(Attribute.table, route.table)
    .address(Attribute.target, target.address)
    .address(family === 6 ? Attribute.source : Attribute.preferredSource, source?.address)
    .address(Attribute.gateway, route.gateway)
    .u32(Attribute.device, route.link?.index)
    .u32(Attribute.metric, route.metric);
  if (mtu !== undefined) out.nest(Attribute.metrics, () => out.u32(MTU_METRIC, mtu));
}

/** It never replaces: that could evict another program's route of the same metric. */
export function addRoute(route: KernelRoute): Request {
  return { type: Type.newRoute, flags: Flag.create, write: (out) => writeRoute(out, route) };
}

export function removeRoute(route: KernelRoute): Request {
  return { type: Type.deleteRoute, write: (out) => writeRoute(out, route) };
}

/** Reads as much as tells which route it is. */
export function decodeRoute(body: Buffer, linkAt: (index: number) => LinkReference): KernelRoute | undefined {
  const family = familyFrom(body[0]);
  if (family === undefined || body.length < HEADER_LENGTH) return undefined;
  const attributes = new Attributes(body, HEADER_LENGTH);
  const source = attributes.address(Attribute.source, family);
  const index = attributes.u32(Attribute.device);
  return {
    target: { address: attributes.address(Attribute.target, family) ?? anyAddress(family), length: body.readUInt8(1) },
    source: source === undefined ? undefined : { address: source, length: body.readUInt8(2) },
    table: attributes.u32(Attribute.table) ?? body.readUInt8(4),
    metric: attributes.u32(Attribute.metric) ?? 0,
    gateway: attributes.address(Attribute.gateway, family),
    link: index === undefined ? undefined : linkAt(index),
  };
}

/** Only a socket that is `strict` has the kernel leave out those of other origins. */
export function listRoutes(family: Family, origin: number): Request {
  return {
    type: Type.getRoute,
    write: (out) => out.octets(ADDRESS_FAMILY[family], 0, 0, 0).octets(0, origin, 0, 0).field(4, 0),
  };
}

/** Reads as much as it takes to add the route again, if a {@link KernelRoute} can say that. */
export function decodeWholeRoute(body: Buffer, linkAt: (index: number) => LinkReference): KernelRoute | undefined {
  const route = decodeRoute(body, linkAt);
  if (route === undefined) return undefined;
  const attributes = new Attributes(body, HEADER_LENGTH);
  const type = (Object.keys(ROUTE_TYPES) as RouteType[]).find((name) => ROUTE_TYPES[name] === body[7]);
  const hasTypeOfService = body[3] !== 0;
  if (type === undefined || hasTypeOfService || ELABORATE_ATTRIBUTES.some((each) => attributes.bytes(each))) {
    return undefined;
  }
  const preferred = familyOf(route.target.address) === 4 ? attributes.address(Attribute.preferredSource, 4) : undefined;
  return {
    ...route,
    source: preferred === undefined ? route.source : { address: preferred, length: 32 },
    mtu: attributes.nested(Attribute.metrics).u32(MTU_METRIC),
    type: type === 'unicast' ? undefined : type,
    onLink: (readU32(body, 8) & ON_LINK) !== 0,
    origin: body[5],
  };
}
