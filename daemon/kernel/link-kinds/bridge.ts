import type { BridgeLink } from '../../../protocols/api/links';
import type { Attributes } from '../netlink/attributes';
import type { LinkKind } from './descriptor';

const IFLA_BR_FORWARD_DELAY = 1;
const IFLA_BR_HELLO_TIME = 2;
const IFLA_BR_MAX_AGE = 3;
const IFLA_BR_AGEING_TIME = 4;
const IFLA_BR_STP_STATE = 5;
const IFLA_BR_PRIORITY = 6;
const IFLA_BR_VLAN_FILTERING = 7;
const IFLA_BR_ROOT_PORT = 12;
const IFLA_BR_MCAST_SNOOPING = 23;
const IFLA_BR_MCAST_QUERIER = 25;
const IFLA_BR_MCAST_HASH_MAX = 27;
const IFLA_BR_MCAST_LAST_MEMBER_CNT = 28;
const IFLA_BR_MCAST_STARTUP_QUERY_CNT = 29;
const IFLA_BR_MCAST_LAST_MEMBER_INTVL = 30;
const IFLA_BR_MCAST_MEMBERSHIP_INTVL = 31;
const IFLA_BR_MCAST_QUERIER_INTVL = 32;
const IFLA_BR_MCAST_QUERY_INTVL = 33;
const IFLA_BR_MCAST_QUERY_RESPONSE_INTVL = 34;
const IFLA_BR_MCAST_STARTUP_QUERY_INTVL = 35;
const IFLA_BR_VLAN_DEFAULT_PVID = 39;

/** The kernel keeps these in jiffies, so that one may read back a hundredth of a second less. */
const TIMES: readonly (keyof BridgeLink)[] = [
  'forwardDelay',
  'helloTime',
  'maxAge',
  'ageingTime',
  'queryInterval',
  'queryResponseInterval',
  'lastMemberInterval',
];
const LEAST_QUERY_INTERVAL = 100;

function readOptions(data: Attributes): Partial<BridgeLink> {
  const isOn = (value: number | undefined): boolean | undefined => (value === undefined ? undefined : value !== 0);
  const stp = isOn(data.u32(IFLA_BR_STP_STATE));
  // In a spanning tree the kernel tells the times in use, which the root bridge dictates.
  const hasOwnTimes = stp === false && data.u16(IFLA_BR_ROOT_PORT) === 0;
  return {
    stp,
    priority: data.u16(IFLA_BR_PRIORITY),
    igmpSnooping: isOn(data.u8(IFLA_BR_MCAST_SNOOPING)),
    multicastQuerier: isOn(data.u8(IFLA_BR_MCAST_QUERIER)),
    hashMax: data.u32(IFLA_BR_MCAST_HASH_MAX),
    robustness: data.u32(IFLA_BR_MCAST_LAST_MEMBER_CNT),
    queryInterval: data.u64(IFLA_BR_MCAST_QUERY_INTVL),
    queryResponseInterval: data.u64(IFLA_BR_MCAST_QUERY_RESPONSE_INTVL),
    lastMemberInterval: data.u64(IFLA_BR_MCAST_LAST_MEMBER_INTVL),
    vlanFiltering: isOn(data.u8(IFLA_BR_VLAN_FILTERING)),
    ...(hasOwnTimes && {
      forwardDelay: data.u32(IFLA_BR_FORWARD_DELAY),
      helloTime: data.u32(IFLA_BR_HELLO_TIME),
      maxAge: data.u32(IFLA_BR_MAX_AGE),
      ageingTime: data.u32(IFLA_BR_AGEING_TIME),
    }),
  };
}

export const bridge: LinkKind<BridgeLink> = {
  driver: 'bridge',
  fixed: [],
  options: {
    read: readOptions,
    accepts(member, actual, wanted) {
      // To switch off filtering that another program switched on would join the networks that it keeps apart.
      if (member === 'vlanFiltering') return actual === true;
      if (member === 'queryInterval' && actual === LEAST_QUERY_INTERVAL) return Number(wanted) < LEAST_QUERY_INTERVAL;
      return TIMES.includes(member) && Math.abs(Number(actual) - Number(wanted)) <= 1;
    },
  },
  write(out, spec, { from }) {
    const { robustness, queryInterval, queryResponseInterval, vlanFiltering } = spec;
    out
      .u32(IFLA_BR_FORWARD_DELAY, spec.forwardDelay)
      .u32(IFLA_BR_HELLO_TIME, spec.helloTime)
      .u32(IFLA_BR_MAX_AGE, spec.maxAge)
      .u32(IFLA_BR_AGEING_TIME, spec.ageingTime)
      .u32(IFLA_BR_STP_STATE, spec.stp)
      .u16(IFLA_BR_PRIORITY, spec.priority)
      .u8(IFLA_BR_MCAST_SNOOPING, spec.igmpSnooping)
      .u8(IFLA_BR_MCAST_QUERIER, spec.multicastQuerier)
      .u32(IFLA_BR_MCAST_HASH_MAX, spec.hashMax)
      .u32(IFLA_BR_MCAST_LAST_MEMBER_CNT, robustness)
      .u32(IFLA_BR_MCAST_STARTUP_QUERY_CNT, robustness)
      .u64(IFLA_BR_MCAST_LAST_MEMBER_INTVL, spec.lastMemberInterval)
      .u64(IFLA_BR_MCAST_QUERY_INTVL, queryInterval)
      .u64(IFLA_BR_MCAST_QUERY_RESPONSE_INTVL, queryResponseInterval)
      // These three follow from the others, by RFC 3376, section 8.
      .u64(IFLA_BR_MCAST_MEMBERSHIP_INTVL, robustness * queryInterval + queryResponseInterval)
      .u64(IFLA_BR_MCAST_QUERIER_INTVL, robustness * queryInterval + Math.floor(queryResponseInterval / 2))
      .u64(IFLA_BR_MCAST_STARTUP_QUERY_INTVL, Math.floor(queryInterval / 4));
    // A kernel without VLAN filtering refuses even to switch it off.
    if (vlanFiltering !== (from?.vlanFiltering ?? false)) {
      out.u8(IFLA_BR_VLAN_FILTERING, vlanFiltering).u16(IFLA_BR_VLAN_DEFAULT_PVID, vlanFiltering ? 0 : 1);
    }
  },
};
