/** The permanent entries of a VXLAN's forwarding table. */
import type { VxlanLink, VxlanPeer } from '../../../protocols/api/links';
import { Refusal } from '../refusal';
import { NLM_F_APPEND, NLM_F_CREATE, NLM_F_REPLACE, type Request } from '../netlink/message';
import type { Sockets } from '../netlink/requester';
import { AF_BRIDGE, NDA_DST, NDA_LLADDR, NUD_PERMANENT, RTM_DELNEIGH, RTM_NEWNEIGH } from '../netlink/rtnetlink';
import type { LinkReference } from '../link';
import type { SpecContext } from './descriptor';

const NDA_PORT = 6;
const NDA_VNI = 7;
const NDA_IFINDEX = 8;
const NDA_SRC_VNI = 11;
const NUD_NOARP = 0x40;
/** The entry is for the link's own table, not for that of a bridge above it. */
const NTF_SELF = 0x02;
const EVERY_FRAME = '00:00:00:00:00:00';

function keyOf({ mac = EVERY_FRAME, address, port, vni, sourceVni, via }: VxlanPeer): string {
  return [mac, address, port, vni, sourceVni, via].join(' ');
}

/** The kernel makes an entry for `remote` by itself. With a second, that peer would get each frame twice. */
function entriesOf(spec: VxlanLink | undefined): Map<string, VxlanPeer> {
  const entries = new Map(spec?.peers?.map((peer) => [keyOf(peer), peer]));
  if (spec?.remote !== undefined) entries.delete(keyOf({ address: spec.remote }));
  return entries;
}

export async function setVxlanPeers(
  { route }: Sockets,
  link: LinkReference,
  spec: VxlanLink & { readonly parent?: string },
  context: SpecContext<VxlanLink>,
): Promise<void> {
  const entry = (peer: VxlanPeer): Pick<Request, 'write'> => ({
    write(out) {
      const via = peer.via === undefined ? undefined : context.indexOf(peer.via);
      if (peer.via !== undefined && via === undefined) throw new Refusal('ENODEV', `there is no device ${peer.via}`);
      out.field(1, AF_BRIDGE).field(1, 0).field(2, 0).field(4, link.index);
      out
        .field(2, NUD_PERMANENT | NUD_NOARP)
        .field(1, NTF_SELF)
        .field(1, 0);
      out
        .mac(NDA_LLADDR, peer.mac ?? EVERY_FRAME)
        .address(NDA_DST, peer.address)
        .big16(NDA_PORT, peer.port)
        .u32(NDA_VNI, peer.vni)
        .u32(NDA_SRC_VNI, peer.sourceVni)
        .u32(NDA_IFINDEX, via);
    },
  });
  const wanted = entriesOf(spec);
  const kernelsOwn = spec.remote === undefined ? undefined : keyOf({ address: spec.remote, via: spec.parent });
  const unwanted = [...entriesOf(context.from)].filter(([key]) => !wanted.has(key) && key !== kernelsOwn);
  // An entry that cannot be removed is not there.
  await route.sendAll(unwanted.map(([, peer]) => ({ type: RTM_DELNEIGH, ...entry(peer) })));

  // All are sent, since a change of `remote` can take one with it. Appending what is there changes nothing.
  const peers = [...wanted.values()];
  const refusals = await route.sendAll(
    peers.map((peer) => {
      // A single host's address has one entry, which may have been learnt already.
      const isShared = peer.mac === undefined || peer.mac === EVERY_FRAME || (parseInt(peer.mac, 16) & 1) === 1;
      return { type: RTM_NEWNEIGH, flags: NLM_F_CREATE | (isShared ? NLM_F_APPEND : NLM_F_REPLACE), ...entry(peer) };
    }),
  );
  for (const [place, { address }] of peers.entries()) {
    const refusal = refusals[place];
    if (refusal !== undefined) throw new Refusal(refusal.code, `peer ${address}: ${refusal.message}`);
  }
}
