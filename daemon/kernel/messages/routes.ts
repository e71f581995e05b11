import { anyAddress, familyOf } from '../../../protocols/ip';
import { ROUTE_TYPES } from '../../../protocols/report';
import { ADDRESS_FAMILY, Attributes, familyFrom, type Writer } from '../netlink/attributes';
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
