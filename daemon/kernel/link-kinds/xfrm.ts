import type { XfrmLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';

const IFLA_XFRM_LINK = 1;
const IFLA_XFRM_IF_ID = 2;

export const xfrm: LinkKind<XfrmLink> = {
  driver: 'xfrm_interface',
  fixed: [],
  parentAttribute: IFLA_XFRM_LINK,
  write: (out, { id }) => out.u32(IFLA_XFRM_IF_ID, id),
};
