/** The permanent entries of a VXLAN's forwarding table. */
import type { VxlanLink, VxlanPeer } from '../../../protocols/api/links';
import { Refusal } from '../changes';
import { Type } from '../messages/types';
import { Flag, type Request } from '../netlink/message';
import type { LinkReference } from '../objects';
import type { Sockets, SpecContext } from './descriptor';

const Attribute = { address: 1, mac: 2, port: 6, vni: 7, via: 8, sourceVni: 11 } as const;
const AF_BRIDGE = 7;
const PERMANENT = 0xc0;
/** The entry is for the link's own table, not for that of a bridge above it. */
const SELF = 0x02;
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
      out.field(2, PERMANENT).field(1, SELF).field(1, 0);
      out
        .mac(Attribute.mac, peer.mac ?? EVERY_FRAME)
        .address(Attribute.address, peer.address)
        .big16(Attribute.port, peer.port)
        .u32(Attribute.vni, peer.vni)
        .u32(Attribute.sourceVni, peer.sourceVni)
        .u32(Attribute.via, via);
    },
  });
  const wanted = entriesOf(spec);
  const kernelsOwn = spec.remote === undefined ? undefined : keyOf({ address: spec.remote, via: spec.parent });
  const unwanted = [...entriesOf(context.from)].filter(([key]) => !wanted.has(key) && key !== kernelsOwn);
  // An entry that cannot be removed is not there.
  await route.sendAll(unwanted.map(([, peer]) => ({ type: Type.deleteNeighbor, ...entry(peer) })));

  // All are sent, since a change of `remote` can take one with it. Appending what is there changes nothing.
  const peers = [...wanted.values()];
  const refusals = await route.sendAll(
    peers.map((peer) => {
      // A single host's address has one entry, which may have been learnt already.
      const isShared = peer.mac === undefined || peer.mac === EVERY_FRAME || (parseInt(peer.mac, 16) & 1) === 1;
      return { type: Type.newNeighbor, flags: Flag.create | (isShared ? Flag.append : Flag.replace), ...entry(peer) };
    }),
  );
  for (const [place, { address }] of peers.entries()) {
    const refusal = refusals[place];
    if (refusal !== undefined) throw new Refusal(refusal.code, `peer ${address}: ${refusal.message}`);
  }
}
