import type { VtiLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';
import { changesShape } from './tunnel-ends';

const IFLA_VTI_LINK = 1;
const IFLA_VTI_IKEY = 2;
const IFLA_VTI_OKEY = 3;
const IFLA_VTI_LOCAL = 4;
const IFLA_VTI_REMOTE = 5;

export const vti: LinkKind<VtiLink> = {
  driver: 'ip_vti',
  fixed: [],
  parentAttribute: IFLA_VTI_LINK,
  needsNewLink: changesShape,
  write: (out, spec) =>
    out
      .big32(IFLA_VTI_IKEY, spec.inputKey)
      .big32(IFLA_VTI_OKEY, spec.outputKey)
      .address(IFLA_VTI_LOCAL, spec.local)
      .address(IFLA_VTI_REMOTE, spec.remote),
};

export const vti6: LinkKind<VtiLink> = { ...vti, driver: 'ip6_vti' };
