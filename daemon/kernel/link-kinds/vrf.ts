import type { VrfLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';

const TABLE_ATTRIBUTE = 1;

export const vrf: LinkKind<VrfLink> = {
  driver: 'vrf',
  fixed: ['table'],
  writesOnce: true,
  write: (out, { table }) => out.u32(TABLE_ATTRIBUTE, table),
  read: (data) => ({ table: data.u32(TABLE_ATTRIBUTE) }),
};
