import { sameData } from '../../../protocols/api/json';
import type { BondLink } from '../../../protocols/api/links';
import { Refusal } from '../changes';
import type { LinkKind } from './descriptor';

const Attribute = {
  mode: 1,
  miiInterval: 3,
  upDelay: 4,
  downDelay: 5,
  useCarrier: 6,
  arpInterval: 7,
  arpTargets: 8,
  arpValidate: 9,
  arpAllTargets: 10,
  primary: 11,
  primaryReselect: 12,
  failoverMac: 13,
  transmitHashPolicy: 14,
  resendIgmp: 15,
  peerNotifications: 16,
  allPortsActive: 17,
  minLinks: 18,
  learningPacketInterval: 19,
  packetsPerPort: 20,
  lacpRate: 21,
  aggregatorSelect: 22,
  actorPriority: 24,
  actorSystem: 26,
  dynamicLoadBalancing: 27,
} as const;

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
      .u8(Attribute.mode, word('mode'))
      .u8(Attribute.transmitHashPolicy, word('transmitHashPolicy'))
      .u8(Attribute.aggregatorSelect, word('aggregatorSelect'))
      .u8(Attribute.lacpRate, word('lacpRate'))
      .u8(Attribute.primaryReselect, word('primaryReselect'))
      .u8(Attribute.failoverMac, word('failoverMac'))
      .u32(Attribute.arpValidate, word('arpValidate'))
      .u8(Attribute.allPortsActive, changed('allPortsActive', false))
      .u32(Attribute.minLinks, changed('minLinks', 0))
      .mac(Attribute.actorSystem, changed('actorSystem', '00:00:00:00:00:00'))
      .u16(Attribute.actorPriority, changed('actorPriority', 0xffff))
      .u32(Attribute.packetsPerPort, changed('packetsPerPort', 1))
      .u32(Attribute.learningPacketInterval, changed('learningPacketInterval', 1))
      .u8(Attribute.dynamicLoadBalancing, changed('dynamicLoadBalancing', true))
      .u32(Attribute.resendIgmp, changed('resendIgmp', 1))
      .u8(Attribute.peerNotifications, changed('peerNotifications', 1))
      .u32(Attribute.miiInterval, changed('miiInterval', defaultMiiInterval(spec)))
      .u8(Attribute.useCarrier, changed('useCarrier', true))
      .u32(Attribute.arpInterval, changed('arpInterval', 0))
      .u32(Attribute.arpAllTargets, changed('arpAllTargets', false));
    // The delays are kept as multiples of the interval, so a new interval would stretch them.
    if ((spec.miiInterval ?? defaultMiiInterval(spec)) > 0) {
      out.u32(Attribute.upDelay, spec.upDelay ?? 0).u32(Attribute.downDelay, spec.downDelay ?? 0);
    }
    const targets = changed('arpTargets', []);
    if (targets) out.nest(Attribute.arpTargets, () => targets.forEach((target, place) => out.address(place, target)));
    const primary = changed('primary', '');
    if (primary !== undefined) out.u32(Attribute.primary, context.indexOf(primary) ?? 0);
  },
  read: (data) => ({ mode: WORDS.mode[data.u8(Attribute.mode) ?? 0] }),
  /** Netlink names the preferred port by its index, so the change is not done until there is such a port. */
  finish(_sockets, _link, { primary }, context) {
    if (primary === undefined || primary === context.from?.primary || context.indexOf(primary) !== undefined) {
      return Promise.resolve();
    }
    return Promise.reject(new Refusal('ENODEV', `its primary port ${primary} does not exist`));
  },
};
