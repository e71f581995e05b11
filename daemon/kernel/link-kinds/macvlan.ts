import type { MacvlanLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';

const IFLA_MACVLAN_MODE = 1;
const MACVLAN_MODE = { private: 1, vepa: 2, bridge: 4, passthru: 8 } as const;

export const macvlan: LinkKind<MacvlanLink> = {
  driver: 'macvlan',
  fixed: [],
  needsNewLink: (from, to) => (from.mode === 'passthru') !== (to.mode === 'passthru'),
  write: (out, { mode }) => out.u32(IFLA_MACVLAN_MODE, MACVLAN_MODE[mode]),
};
