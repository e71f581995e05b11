import type { MacvlanLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';

const MODE_ATTRIBUTE = 1;
const MODES = { private: 1, vepa: 2, bridge: 4, passthru: 8 } as const;

export const macvlan: LinkKind<MacvlanLink> = {
  driver: 'macvlan',
  fixed: [],
  needsNewLink: (from, to) => (from.mode === 'passthru') !== (to.mode === 'passthru'),
  write: (out, { mode }) => out.u32(MODE_ATTRIBUTE, MODES[mode]),
};
