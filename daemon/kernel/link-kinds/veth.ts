import type { VethLink } from '../../../protocols/api/links';
import { IFLA_ADDRESS, IFLA_IFNAME, RTM_SETLINK, writeLinkHeader } from '../netlink/rtnetlink';
import type { LinkKind } from './descriptor';

const VETH_INFO_PEER = 1;

export const veth: LinkKind<VethLink> = {
  driver: 'veth',
  fixed: ['peerName'],
  writesOnce: true,
  // Only a new link draws a random address again, and only a peer with a name can be found.
  needsNewLink: (from, to) => from.peerMac !== to.peerMac && (to.peerMac === undefined || to.peerName === undefined),
  write: (out, { peerName, peerMac }) =>
    out.structure(VETH_INFO_PEER, () => writeLinkHeader(out, 0).text(IFLA_IFNAME, peerName).mac(IFLA_ADDRESS, peerMac)),
  async finish({ route }, _link, { peerName, peerMac }, context) {
    const peer = peerName === undefined ? undefined : context.indexOf(peerName);
    if (context.creating || peer === undefined || peerMac === context.from?.peerMac) return;
    await route.ask({ type: RTM_SETLINK, write: (out) => writeLinkHeader(out, peer).mac(IFLA_ADDRESS, peerMac) });
  },
};
