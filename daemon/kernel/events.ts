/** The kernel's news: which of it to hear, and what it does to the mirror. */
import { decodeAddress } from './messages/addresses';
import { decodeLink } from './messages/links';
import { decodeNeighbor } from './messages/neighbors';
import { decodeRoute } from './messages/routes';
import { decodeRule } from './messages/rules';
import { Scope, Type } from './messages/types';
import type { Mirror } from './mirror';
import { Flag, HEADER_LENGTH, type Message } from './netlink/message';
import type { LinkReference } from './objects';
import { LITTLE_ENDIAN, type Instruction } from './syscalls';

export const EVENT_GROUPS = {
  links: 1,
  neighbors: 3,
  addresses4: 5,
  routes4: 7,
  rules4: 8,
  addresses6: 9,
  routes6: 11,
  rules6: 19,
} as const;

const Load = { word: 0x20, half: 0x28, byte: 0x30 } as const;
const Jump = { ifEqual: 0x15, ifAnyBit: 0x45 } as const;
const RETURN = 0x06;
const Offset = { type: 4, flags: 6, port: 12, routeScope: HEADER_LENGTH + 6 } as const;

/** The filter reads numbers in network order, whatever order they are in. */
function asLoaded(value: number, size: 2 | 4): number {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntBE(value, 0, size);
  return LITTLE_ENDIAN ? bytes.readUIntLE(0, size) : value;
}

/**
 * Has the kernel drop the news that is plentiful and of no use: neighbours that are learnt, the daemon's own
 * routes, and new routes of others unless they replace one or may make a gateway reachable.
 */
export function eventFilter(ownPort: number): Instruction[] {
  // A jump counts the instructions that it skips.
  return [
    [Load.half, 0, 0, Offset.type],
    [Jump.ifEqual, 11, 0, asLoaded(Type.newNeighbor, 2)],
    [Jump.ifEqual, 1, 0, asLoaded(Type.deleteRoute, 2)],
    [Jump.ifEqual, 0, 8, asLoaded(Type.newRoute, 2)],
    [Load.word, 0, 0, Offset.port],
    [Jump.ifEqual, 7, 0, asLoaded(ownPort, 4)],
    [Load.half, 0, 0, Offset.type],
    [Jump.ifEqual, 4, 0, asLoaded(Type.deleteRoute, 2)],
    [Load.half, 0, 0, Offset.flags],
    [Jump.ifAnyBit, 2, 0, asLoaded(Flag.replace, 2)],
    [Load.byte, 0, 0, Offset.routeScope],
    [Jump.ifEqual, 0, 1, Scope.link],
    [RETURN, 0, 0, 0xffffffff],
    [RETURN, 0, 0, 0],
  ];
}

export function referenceIn(mirror: Mirror, index: number): LinkReference {
  return { index, name: mirror.linkAt(index)?.name ?? `#${index}` };
}

export function applyEvent(mirror: Mirror, { type, flags, port, body }: Message, ownPort: number): void {
  const linkAt = (index: number): LinkReference => referenceIn(mirror, index);
  if (type === Type.newLink || type === Type.deleteLink) {
    const link = decodeLink(body);
    if (link && type === Type.newLink) mirror.setLink(link);
    else if (link) mirror.removeLink(link.index);
  } else if (type === Type.newAddress || type === Type.deleteAddress) {
    const address = decodeAddress(body, linkAt);
    if (address && type === Type.newAddress) mirror.setAddress(address);
    else if (address) mirror.removeAddress(address);
  } else if (type === Type.newRule || type === Type.deleteRule) {
    const rule = decodeRule(body);
    if (rule && type === Type.newRule) mirror.setRule(rule);
    else if (rule) mirror.removeRule(rule);
  } else if ((type === Type.newRoute || type === Type.deleteRoute) && port !== ownPort) {
    const route = decodeRoute(body, linkAt);
    const added = (flags & Flag.replace) === 0 ? 'route-added' : 'route-replaced';
    if (route) mirror.announce({ type: type === Type.newRoute ? added : 'route-removed', route });
  } else if (type === Type.deleteNeighbor) {
    const neighbor = decodeNeighbor(body, linkAt);
    if (neighbor) mirror.announce({ type: 'neighbor-removed', neighbor });
  }
}
