import type { IpvlanLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';

const IFLA_IPVLAN_MODE = 1;
const IFLA_IPVLAN_FLAGS = 2;
/** Each by the kernel's number. */
const MODES = ['l2', 'l3', 'l3s'] as const;
const FLAGS = ['bridge', 'private', 'vepa'] as const;

export const ipvlan: LinkKind<IpvlanLink> = {
  driver: 'ipvlan',
  fixed: [],
  write: (out, { mode, isolation }) =>
    out.u16(IFLA_IPVLAN_MODE, MODES.indexOf(mode)).u16(IFLA_IPVLAN_FLAGS, FLAGS.indexOf(isolation)),
  options: {
    read: (data) => ({
      mode: MODES[data.u16(IFLA_IPVLAN_MODE) ?? -1],
      isolation: FLAGS[data.u16(IFLA_IPVLAN_FLAGS) ?? -1],
    }),
  },
};
