import type { VrfLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';

const IFLA_VRF_TABLE = 1;

export const vrf: LinkKind<VrfLink> = {
  driver: 'vrf',
  fixed: ['table'],
  writesOnce: true,
  write: (out, { table }) => out.u32(IFLA_VRF_TABLE, table),
  read: (data) => ({ table: data.u32(IFLA_VRF_TABLE) }),
};
