import { sameData } from '../../../protocols/api/json';
import type { BondLink } from '../../../protocols/api/links';
import { Refusal } from '../refusal';
import type { LinkKind } from './descriptor';

const IFLA_BOND_MODE = 1;
const IFLA_BOND_MIIMON = 3;
const IFLA_BOND_UPDELAY = 4;
const IFLA_BOND_DOWNDELAY = 5;
const IFLA_BOND_USE_CARRIER = 6;
const IFLA_BOND_ARP_INTERVAL = 7;
const IFLA_BOND_ARP_IP_TARGET = 8;
const IFLA_BOND_ARP_VALIDATE = 9;
const IFLA_BOND_ARP_ALL_TARGETS = 10;
const IFLA_BOND_PRIMARY = 11;
const IFLA_BOND_PRIMARY_RESELECT = 12;
const IFLA_BOND_FAIL_OVER_MAC = 13;
const IFLA_BOND_XMIT_HASH_POLICY = 14;
const IFLA_BOND_RESEND_IGMP = 15;
const IFLA_BOND_NUM_PEER_NOTIF = 16;
const IFLA_BOND_ALL_SLAVES_ACTIVE = 17;
const IFLA_BOND_MIN_LINKS = 18;
const IFLA_BOND_LP_INTERVAL = 19;
const IFLA_BOND_PACKETS_PER_SLAVE = 20;
const IFLA_BOND_AD_LACP_RATE = 21;
const IFLA_BOND_AD_SELECT = 22;
const IFLA_BOND_AD_ACTOR_SYS_PRIO = 24;
const IFLA_BOND_AD_ACTOR_SYSTEM = 26;
const IFLA_BOND_TLB_DYNAMIC_LB = 27;

/** The kernel numbers the words of each by their places here. The first is the default. */
const WORDS = {
  mode: ['balance-rr', 'active-backup', 'balance-xor', 'broadcast', '802.3ad', 'balance-tlb', 'balance-alb'],
  transmitHashPolicy: ['layer2', 'layer3+4', 'layer2+3', 'encap2+3', 'encap3+4', 'vlan+srcmac'],
  aggregatorSelect: ['stable', 'bandwidth', 'count'],
  lacpRate: ['slow', 'fast'],
  primaryReselect: ['always', 'better', 'failure'],
  failoverMac: ['none', 'active', 'follow'],
  arpValidate: ['none', 'active', 'backup', 'all', 'filter', 'filter_active', 'filter_backup'],
} as const;

/** The kernel sets these only on a bond that is down, or has no ports. */
const FIXED: readonly (keyof BondLink)[] = [
  'mode',
  'failoverMac',
  'lacpRate',
  'aggregatorSelect',
  'dynamicLoadBalancing',
];

function numberOf(member: keyof typeof WORDS, word: string | undefined): number | undefined {
  return word === undefined ? undefined : (WORDS[member] as readonly string[]).indexOf(word);
}

/** The modes that cannot watch their ports with ARP do so with MII unasked. */
function defaultMiiInterval({ mode }: BondLink): number {
  return mode === '802.3ad' || mode === 'balance-tlb' || mode === 'balance-alb' ? 100 : 0;
}

export const bond: LinkKind<BondLink> = {
  driver: 'bonding',
  fixed: FIXED,
  write(out, spec, context) {
    const { creating, from } = context;
    // The kernel refuses an option that the mode has no use for, even at its default. So only changes are sent.
    const changed = <Member extends keyof BondLink>(
      member: Member,
      usual: BondLink[Member],
    ): typeof usual | undefined =>
      sameData(from?.[member], spec[member]) || (!creating && FIXED.includes(member))
        ? undefined
        : (spec[member] ?? usual);
    const word = (member: keyof typeof WORDS): number | undefined =>
      numberOf(member, changed(member, WORDS[member][0]));
    out
      .u8(IFLA_BOND_MODE, word('mode'))
      .u8(IFLA_BOND_XMIT_HASH_POLICY, word('transmitHashPolicy'))
      .u8(IFLA_BOND_AD_SELECT, word('aggregatorSelect'))
      .u8(IFLA_BOND_AD_LACP_RATE, word('lacpRate'))
      .u8(IFLA_BOND_PRIMARY_RESELECT, word('primaryReselect'))
      .u8(IFLA_BOND_FAIL_OVER_MAC, word('failoverMac'))
      .u32(IFLA_BOND_ARP_VALIDATE, word('arpValidate'))
      .u8(IFLA_BOND_ALL_SLAVES_ACTIVE, changed('allPortsActive', false))
      .u32(IFLA_BOND_MIN_LINKS, changed('minLinks', 0))
      .mac(IFLA_BOND_AD_ACTOR_SYSTEM, changed('actorSystem', '00:00:00:00:00:00'))
      .u16(IFLA_BOND_AD_ACTOR_SYS_PRIO, changed('actorPriority', 0xffff))
      .u32(IFLA_BOND_PACKETS_PER_SLAVE, changed('packetsPerPort', 1))
      .u32(IFLA_BOND_LP_INTERVAL, changed('learningPacketInterval', 1))
      .u8(IFLA_BOND_TLB_DYNAMIC_LB, changed('dynamicLoadBalancing', true))
      .u32(IFLA_BOND_RESEND_IGMP, changed('resendIgmp', 1))
      .u8(IFLA_BOND_NUM_PEER_NOTIF, changed('peerNotifications', 1))
      .u32(IFLA_BOND_MIIMON, changed('miiInterval', defaultMiiInterval(spec)))
      .u8(IFLA_BOND_USE_CARRIER, changed('useCarrier', true))
      .u32(IFLA_BOND_ARP_INTERVAL, changed('arpInterval', 0))
      .u32(IFLA_BOND_ARP_ALL_TARGETS, changed('arpAllTargets', false));
    // The delays are kept as multiples of the interval, so a new interval would stretch them.
    if ((spec.miiInterval ?? defaultMiiInterval(spec)) > 0) {
      out.u32(IFLA_BOND_UPDELAY, spec.upDelay ?? 0).u32(IFLA_BOND_DOWNDELAY, spec.downDelay ?? 0);
    }
    const targets = changed('arpTargets', []);
    if (targets)
      out.nest(IFLA_BOND_ARP_IP_TARGET, () => targets.forEach((target, place) => out.address(place, target)));
    const primary = changed('primary', '');
    if (primary !== undefined) out.u32(IFLA_BOND_PRIMARY, context.indexOf(primary) ?? 0);
  },
  read: (data) => ({ mode: WORDS.mode[data.u8(IFLA_BOND_MODE) ?? 0] }),
  /** Netlink names the preferred port by its index, so the change is not done until there is such a port. */
  finish(_sockets, _link, { primary }, context) {
    if (primary === undefined || primary === context.from?.primary || context.indexOf(primary) !== undefined) {
      return Promise.resolve();
    }
    return Promise.reject(new Refusal('ENODEV', `its primary port ${primary} does not exist`));
  },
};
