import { familyOf, formatPrefix, isLinkLocal6, lastAddressOf } from '../../../protocols/api/ip';
import type { Address, Prefix } from '../../../protocols/api/ip';
import { now, type Deadline } from '../../../protocols/api/report';
import type { LinkReference } from '../link';
import { ADDRESS_FAMILY, Attributes, familyFrom, readU32, type Writer } from '../netlink/attributes';
import { NLM_F_CREATE, NLM_F_REPLACE, type Request } from '../netlink/message';
import { RT_SCOPE_HOST, RT_SCOPE_UNIVERSE, RTM_DELADDR, RTM_GETADDR, RTM_NEWADDR } from '../netlink/rtnetlink';
import { joinParts, labelled, usesAll, type Complete, type ObjectType } from './object-type';

const IFADDRMSG_LENGTH = 8;
const IFA_ADDRESS = 1;
const IFA_LOCAL = 2;
const IFA_BROADCAST = 4;
const IFA_CACHEINFO = 6;
const IFA_FLAGS = 8;
const IFA_F_SECONDARY = 0x1;
const IFA_F_DADFAILED = 0x8;
const IFA_F_TENTATIVE = 0x40;
const IFA_F_NOPREFIXROUTE = 0x200;
const INFINITY_LIFE_TIME = 0xffffffff;
/** The kernel counts a lifetime from when it gets it, and its event may have waited: so much it may be off. */
const LIFETIME_TOLERANCE = { seconds: 5, fraction: 0.05 } as const;

interface AddressIdentity extends Prefix {
  readonly link: LinkReference;
  readonly peer?: Address;
}

export interface KernelAddress extends AddressIdentity {
  readonly broadcast?: Address;
  /** The kernel is not to add a route for the subnet. */
  readonly noPrefixRoute?: boolean;
  readonly preferredUntil?: Deadline;
  readonly validUntil?: Deadline;
}

/** An address as the kernel last described it. */
export interface ObservedAddress extends KernelAddress {
  /** IPv4: an earlier address on the link has the same subnet. */
  readonly secondary?: boolean;
  /** IPv6: another machine on the link has it too. */
  readonly duplicate?: boolean;
  /** IPv6: duplicate address detection is still running, and the kernel does not use it meanwhile. */
  readonly tentative?: boolean;
}

export function usualBroadcast(address: Prefix): Address {
  return address.length >= 31 ? '255.255.255.255' : lastAddressOf(address);
}

/** Whether the kernel makes the address by itself: a link-local one, or one from a router's advertisement. */
export function isAutomatic({ address, validUntil }: KernelAddress): boolean {
  return familyOf(address) === 6 && (validUntil !== undefined || isLinkLocal6(address));
}

export function addressKey({ link, address, length, peer }: AddressIdentity): string {
  const isIpv4 = familyOf(address) === 4;
  return joinParts<AddressIdentity>({ link: link.index, address, length: isIpv4 && length, peer: isIpv4 && peer });
}

function writeIdentity(out: Writer, { address, length, peer, link }: AddressIdentity): Writer {
  // The kernel gives itself 127.0.0.1/8 with this scope, and one subnet cannot have two.
  const scope = address.startsWith('127.') ? RT_SCOPE_HOST : RT_SCOPE_UNIVERSE;
  out.octets(ADDRESS_FAMILY[familyOf(address)], length, 0, scope).field(4, link.index);
  return out.address(IFA_LOCAL, address).address(IFA_ADDRESS, peer ?? address);
}

function secondsUntil(deadline: Deadline | undefined): number {
  if (deadline === undefined) return INFINITY_LIFE_TIME;
  return Math.min(INFINITY_LIFE_TIME - 1, Math.max(0, Math.ceil(deadline - now())));
}

function write(out: Writer, object: KernelAddress): void {
  const { link, address, length, peer, broadcast, noPrefixRoute, preferredUntil, validUntil } = object;
  usesAll<KernelAddress>({ link, address, length, peer, broadcast, noPrefixRoute, preferredUntil, validUntil });
  const valid = Math.max(1, secondsUntil(validUntil));
  const preferred = Math.min(valid, secondsUntil(preferredUntil));
  writeIdentity(out, { link, address, length, peer })
    .address(IFA_BROADCAST, broadcast)
    .u32(IFA_FLAGS, noPrefixRoute === true ? IFA_F_NOPREFIXROUTE : 0)
    .structure(IFA_CACHEINFO, () => out.field(4, preferred).field(4, valid).field(4, 0).field(4, 0));
}

export const LIST_ADDRESSES: Request = { type: RTM_GETADDR, write: (out) => out.field(4, 0).field(4, 0) };

export function decodeAddress(
  body: Buffer,
  linkAt: (index: number) => LinkReference,
): Complete<ObservedAddress> | undefined {
  const family = familyFrom(body[0]);
  if (family === undefined || body.length < IFADDRMSG_LENGTH) return undefined;
  const attributes = new Attributes(body, IFADDRMSG_LENGTH);
  const other = attributes.address(IFA_ADDRESS, family);
  const address = attributes.address(IFA_LOCAL, family) ?? other;
  if (address === undefined) return undefined;
  const flags = attributes.u32(IFA_FLAGS) ?? body.readUInt8(2);
  const lifetimes = attributes.sized(IFA_CACHEINFO, 16);
  const deadline = (offset: number): Deadline | undefined => {
    const seconds = lifetimes === undefined ? INFINITY_LIFE_TIME : readU32(lifetimes, offset);
    return seconds === INFINITY_LIFE_TIME ? undefined : seconds === 0 ? 0 : now() + seconds;
  };
  return {
    link: linkAt(readU32(body, 4)),
    address,
    length: body.readUInt8(1),
    peer: other === address ? undefined : other,
    broadcast: attributes.address(IFA_BROADCAST, family),
    noPrefixRoute: (flags & IFA_F_NOPREFIXROUTE) !== 0,
    preferredUntil: deadline(0),
    validUntil: deadline(4),
    secondary: family === 4 && (flags & IFA_F_SECONDARY) !== 0,
    duplicate: (flags & IFA_F_DADFAILED) !== 0,
    tentative: (flags & (IFA_F_TENTATIVE | IFA_F_DADFAILED)) === IFA_F_TENTATIVE,
  };
}

/** An address that another program added without one has the usual broadcast address all the same. */
function broadcastOf(address: KernelAddress): Address {
  return address.broadcast ?? usualBroadcast(address);
}

export const ADDRESS: ObjectType<KernelAddress> = {
  key: addressKey,
  group: ({ link }) => link.index,
  transition(from, to) {
    const sameRouting = (from.noPrefixRoute ?? false) === (to.noPrefixRoute ?? false);
    if (from.length !== to.length || from.peer !== to.peer) return 'swap';
    if (familyOf(to.address) === 4 && (!sameRouting || broadcastOf(from) !== broadcastOf(to))) return 'swap';
    const sameLifetimes = from.validUntil === to.validUntil && from.preferredUntil === to.preferredUntil;
    return sameRouting && sameLifetimes ? 'none' : 'update';
  },
  confirms(observed, given) {
    const isNear = (a: Deadline | undefined, b: Deadline | undefined): boolean =>
      Math.abs(secondsUntil(a) - secondsUntil(b)) <=
      LIFETIME_TOLERANCE.seconds + LIFETIME_TOLERANCE.fraction * secondsUntil(b);
    const { preferredUntil, validUntil } = given;
    const preferred = (preferredUntil ?? Infinity) < (validUntil ?? Infinity) ? preferredUntil : validUntil;
    return (
      ADDRESS.transition({ ...observed, preferredUntil, validUntil }, given) === 'none' &&
      isNear(observed.validUntil, validUntil) &&
      isNear(observed.preferredUntil ?? observed.validUntil, preferred)
    );
  },
  // With NLM_F_REPLACE it also renews the lifetimes of an address that is there.
  add: (address) => ({ type: RTM_NEWADDR, flags: NLM_F_CREATE | NLM_F_REPLACE, write: (out) => write(out, address) }),
  remove: (address) => ({ type: RTM_DELADDR, write: (out) => writeIdentity(out, address) }),
  describe: (address) =>
    joinParts<Omit<AddressIdentity, 'length'>>({
      address: `address ${formatPrefix(address)}`,
      peer: labelled('peer', address.peer),
      link: `dev ${address.link.name}`,
    }),
};
