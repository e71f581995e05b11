import type { XfrmLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';

const Attribute = { parent: 1, id: 2 } as const;

export const xfrm: LinkKind<XfrmLink> = {
  driver: 'xfrm_interface',
  fixed: [],
  parentInData: true,
  write: (out, { id }, { parentIndex }) => out.u32(Attribute.parent, parentIndex).u32(Attribute.id, id),
};
