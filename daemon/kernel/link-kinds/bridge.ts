import type { BridgeLink } from '../../../protocols/api/links';
import type { LinkKind } from './descriptor';

const Attribute = {
  forwardDelay: 1,
  helloTime: 2,
  maxAge: 3,
  ageingTime: 4,
  stp: 5,
  priority: 6,
  vlanFiltering: 7,
  snooping: 23,
  querier: 25,
  hashMax: 27,
  lastMemberCount: 28,
  startupQueryCount: 29,
  lastMemberInterval: 30,
  membershipInterval: 31,
  querierInterval: 32,
  queryInterval: 33,
  queryResponseInterval: 34,
  startupQueryInterval: 35,
  defaultVlan: 39,
} as const;

export const bridge: LinkKind<BridgeLink> = {
  driver: 'bridge',
  fixed: [],
  write(out, spec, { from }) {
    const { robustness, queryInterval, queryResponseInterval, vlanFiltering } = spec;
    out
      .u32(Attribute.forwardDelay, spec.forwardDelay)
      .u32(Attribute.helloTime, spec.helloTime)
      .u32(Attribute.maxAge, spec.maxAge)
      .u32(Attribute.ageingTime, spec.ageingTime)
      .u32(Attribute.stp, spec.stp)
      .u16(Attribute.priority, spec.priority)
      .u8(Attribute.snooping, spec.igmpSnooping)
      .u8(Attribute.querier, spec.multicastQuerier)
      .u32(Attribute.hashMax, spec.hashMax)
      .u32(Attribute.lastMemberCount, robustness)
      .u32(Attribute.startupQueryCount, robustness)
      .u64(Attribute.lastMemberInterval, spec.lastMemberInterval)
      .u64(Attribute.queryInterval, queryInterval)
      .u64(Attribute.queryResponseInterval, queryResponseInterval)
      // These three follow from the others, by RFC 3376, section 8.
      .u64(Attribute.membershipInterval, robustness * queryInterval + queryResponseInterval)
      .u64(Attribute.querierInterval, robustness * queryInterval + Math.floor(queryResponseInterval / 2))
      .u64(Attribute.startupQueryInterval, Math.floor(queryInterval / 4));
    // A kernel without VLAN filtering refuses even to switch it off.
    if (vlanFiltering !== (from?.vlanFiltering ?? false)) {
      out.u8(Attribute.vlanFiltering, vlanFiltering).u16(Attribute.defaultVlan, vlanFiltering ? 0 : 1);
    }
  },
};
