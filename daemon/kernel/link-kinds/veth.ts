import type { VethLink } from '../../../protocols/api/links';
import { LinkAttribute, writeLinkHeader } from '../messages/link-header';
import { Type } from '../messages/types';
import type { LinkKind } from './descriptor';

const PEER_ATTRIBUTE = 1;

export const veth: LinkKind<VethLink> = {
  driver: 'veth',
  fixed: ['peerName'],
  writesOnce: true,
  // Only a new link draws a random address again, and only a peer with a name can be found.
  needsNewLink: (from, to) => from.peerMac !== to.peerMac && (to.peerMac === undefined || to.peerName === undefined),
  write: (out, { peerName, peerMac }) =>
    out.structure(PEER_ATTRIBUTE, () =>
      writeLinkHeader(out, 0).text(LinkAttribute.name, peerName).mac(LinkAttribute.mac, peerMac),
    ),
  async finish({ route }, _link, { peerName, peerMac }, context) {
    const peer = peerName === undefined ? undefined : context.indexOf(peerName);
    if (context.creating || peer === undefined || peerMac === context.from?.peerMac) return;
    await route.ask({ type: Type.setLink, write: (out) => writeLinkHeader(out, peer).mac(LinkAttribute.mac, peerMac) });
  },
};
