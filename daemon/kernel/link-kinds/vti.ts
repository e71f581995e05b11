import type { VtiLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';
import { changesShape } from './tunnel-ends';

const Attribute = { parent: 1, inputKey: 2, outputKey: 3, local: 4, remote: 5 } as const;

export const vti: LinkKind<VtiLink> = {
  driver: 'ip_vti',
  fixed: [],
  parentInData: true,
  needsNewLink: changesShape,
  write: (out, spec, { parentIndex }) =>
    out
      .u32(Attribute.parent, parentIndex)
      .big32(Attribute.inputKey, spec.inputKey)
      .big32(Attribute.outputKey, spec.outputKey)
      .address(Attribute.local, spec.local)
      .address(Attribute.remote, spec.remote),
};

export const vti6: LinkKind<VtiLink> = { ...vti, driver: 'ip6_vti' };
