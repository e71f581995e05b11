/** The kernel's news: which of it to hear, and what it does to the mirror. */
import { decodeAddress } from './messages/addresses';
import { decodeLink } from './messages/links';
import { decodeNeighbor } from './messages/neighbors';
import { decodeRoute } from './messages/routes';
import { decodeRule } from './messages/rules';
import { Type } from './messages/types';
import type { Mirror } from './mirror';
import { Flag, type Message } from './netlink/message';
import type { LinkReference } from './objects';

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
