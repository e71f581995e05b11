import type { WireguardLink, WireguardState } from '../../../../protocols/api/links';
import type { LinkReference } from '../../link';
import { findFamily } from '../../netlink/generic';
import type { Sockets } from '../../netlink/requester';
import type { LinkKind } from '../descriptor';
import { peerEdits, removalOf, type PeerEdit } from './edits';
import { decodeDevice, getDevice, setDevice, setPeers } from './messages';

const FAMILY = 'wireguard';

async function inspect(sockets: Sockets, { index }: LinkReference): Promise<WireguardState> {
  const socket = sockets.generic();
  return decodeDevice(await socket.dump(getDevice(await findFamily(socket, FAMILY), index)));
}

/** Removes the peers that the spec lacks, on a link whose earlier spec is not known. */
async function unlistedPeers(sockets: Sockets, link: LinkReference, spec: WireguardLink): Promise<PeerEdit[]> {
  const wanted = new Set(spec.peers.map(({ publicKey }) => publicKey));
  const { peers } = await inspect(sockets, link);
  return peers.flatMap(({ public_key: key }) => (wanted.has(key) ? [] : removalOf(key)));
}

export const wireguard: LinkKind<WireguardLink> = {
  driver: 'wireguard',
  fixed: [],
  secret: ['privateKey', 'peers'],
  async finish(sockets, link, spec, { creating, from }) {
    const socket = sockets.generic();
    const family = await findFamily(socket, FAMILY);
    const removals = creating || from !== undefined ? [] : await unlistedPeers(sockets, link, spec);
    const device = setDevice(family, link.index, {
      privateKey: spec.privateKey,
      // 0 draws a new port, which would cut off the peers that know the one drawn before.
      listenPort: spec.listenPort === from?.listenPort ? undefined : (spec.listenPort ?? 0),
      mark: spec.mark === from?.mark ? undefined : (spec.mark ?? 0),
    });
    const peers = setPeers(family, link.index, [...peerEdits(from?.peers ?? [], spec.peers), ...removals]);
    const refusal = (await socket.sendAll([device, ...peers])).find((each) => each !== undefined);
    if (refusal !== undefined) throw refusal;
  },
  inspect,
};
