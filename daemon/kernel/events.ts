/** The kernel's events: which to subscribe to, and what each does to the mirror. */
import type { LinkReference } from './link';
import { decodeLink } from './link-messages';
import type { Mirror } from './mirror';
import { readU32 } from './netlink/attributes';
import { NLM_F_REPLACE, type Message } from './netlink/message';
import { AF_BRIDGE, IFINFOMSG_LENGTH, RTM_DELADDR, RTM_DELLINK, RTM_DELNEIGH, RTM_DELROUTE } from './netlink/rtnetlink';
import { RTM_DELRULE, RTM_NEWADDR, RTM_NEWLINK, RTM_NEWROUTE, RTM_NEWRULE } from './netlink/rtnetlink';
import { decodeAddress } from './objects/address';
import { decodeNeighbor } from './objects/neighbor';
import { decodeRoute } from './objects/route';
import { decodeRule } from './objects/rule';

export const EVENT_GROUPS = {
  RTNLGRP_LINK: 1,
  RTNLGRP_NEIGH: 3,
  RTNLGRP_IPV4_IFADDR: 5,
  RTNLGRP_IPV4_ROUTE: 7,
  RTNLGRP_IPV4_RULE: 8,
  RTNLGRP_IPV6_IFADDR: 9,
  RTNLGRP_IPV6_ROUTE: 11,
  RTNLGRP_IPV6_RULE: 19,
} as const;

export function referenceIn(mirror: Mirror, index: number): LinkReference {
  return { index, name: mirror.linkAt(index)?.name ?? `#${index}` };
}

export function applyEvent(mirror: Mirror, { type, flags, port, body }: Message, ownPort: number): void {
  const linkAt = (index: number): LinkReference => referenceIn(mirror, index);
  if (type === RTM_NEWLINK && body[0] === AF_BRIDGE && body.length >= IFINFOMSG_LENGTH) {
    mirror.announce({ type: 'port-changed', link: linkAt(readU32(body, 4)) });
  } else if (type === RTM_NEWLINK || type === RTM_DELLINK) {
    const link = decodeLink(body);
    if (link && type === RTM_NEWLINK) mirror.setLink(link);
    else if (link) mirror.removeLink(link.index);
  } else if (type === RTM_NEWADDR || type === RTM_DELADDR) {
    const address = decodeAddress(body, linkAt);
    if (address && type === RTM_NEWADDR) mirror.setAddress(address);
    else if (address) mirror.removeAddress(address);
  } else if (type === RTM_NEWRULE || type === RTM_DELRULE) {
    const rule = decodeRule(body);
    if (rule && type === RTM_NEWRULE) mirror.setRule(rule);
    else if (rule) mirror.removeRule(rule);
  } else if ((type === RTM_NEWROUTE || type === RTM_DELROUTE) && port !== ownPort) {
    const route = decodeRoute(body, linkAt);
    const added = (flags & NLM_F_REPLACE) === 0 ? 'route-added' : 'route-replaced';
    if (route) mirror.announce({ type: type === RTM_NEWROUTE ? added : 'route-removed', route });
  } else if (type === RTM_DELNEIGH) {
    const neighbor = decodeNeighbor(body, linkAt);
    if (neighbor) mirror.announce({ type: 'neighbor-removed', neighbor });
  }
}
