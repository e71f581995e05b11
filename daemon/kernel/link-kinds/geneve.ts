import { familyOf } from '../../../protocols/api/ip';
import type { GeneveLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';
import { tosByte } from './tunnel-ends';

const IFLA_GENEVE_ID = 1;
const IFLA_GENEVE_REMOTE = 2;
const IFLA_GENEVE_TTL = 3;
const IFLA_GENEVE_TOS = 4;
const IFLA_GENEVE_PORT = 5;
const IFLA_GENEVE_REMOTE6 = 7;

export const geneve: LinkKind<GeneveLink> = {
  driver: 'geneve',
  fixed: ['id', 'port'],
  needsNewLink: (from, to) => familyOf(from.remote) !== familyOf(to.remote),
  write(out, { id, port, remote, ttl = 0, tos }, { creating }) {
    if (creating) out.u32(IFLA_GENEVE_ID, id).big16(IFLA_GENEVE_PORT, port);
    out
      .address(familyOf(remote) === 4 ? IFLA_GENEVE_REMOTE : IFLA_GENEVE_REMOTE6, remote)
      .u8(IFLA_GENEVE_TTL, ttl)
      .u8(IFLA_GENEVE_TOS, tosByte(tos));
  },
  read: (data) => ({ id: data.u32(IFLA_GENEVE_ID), port: data.sized(IFLA_GENEVE_PORT, 2)?.readUInt16BE() }),
  options: {
    read: (data) => ({
      remote: data.address(IFLA_GENEVE_REMOTE, 4) ?? data.address(IFLA_GENEVE_REMOTE6, 6),
      ttl: data.u8(IFLA_GENEVE_TTL),
      tos: data.u8(IFLA_GENEVE_TOS),
    }),
    accepts(member, actual, wanted) {
      if (member === 'tos') return actual === tosByte(wanted as GeneveLink['tos']);
      return member === 'ttl' && actual === (wanted ?? 0);
    },
  },
};
