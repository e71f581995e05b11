import { familyOf } from '../../../protocols/api/ip';
import { now, type Deadline } from '../../../protocols/api/report';
import { ADDRESS_FAMILY, Attributes, familyFrom, readU32, type Writer } from '../netlink/attributes';
import { Flag, type Request } from '../netlink/message';
import type { KernelAddress, LinkReference, ObservedAddress } from '../objects';
import { Scope, Type } from './types';

const HEADER_LENGTH = 8;
const Attribute = { address: 1, local: 2, broadcast: 4, lifetimes: 6, flags: 8 } as const;
const AddressFlag = { secondary: 0x1, duplicate: 0x8, tentative: 0x40, noPrefixRoute: 0x200 } as const;
const FOR_EVER = 0xffffffff;

export const LIST_ADDRESSES: Request = { type: Type.getAddress, write: (out) => out.field(4, 0).field(4, 0) };

function writeIdentity(out: Writer, { address, length, peer, link }: KernelAddress): Writer {
  // The kernel gives itself 127.0.0.1/8 with this scope, and one subnet cannot have two.
  const scope = address.startsWith('127.') ? Scope.host : Scope.universe;
  out.field(1, ADDRESS_FAMILY[familyOf(address)]).field(1, length);
  out.field(1, 0).field(1, scope).field(4, link.index);
  return out.address(Attribute.local, address).address(Attribute.address, peer ?? address);
}

function secondsUntil(deadline: Deadline | undefined): number {
  return deadline === undefined ? FOR_EVER : Math.min(FOR_EVER - 1, Math.max(0, Math.ceil(deadline - now())));
}

/** Also renews the lifetimes of an address that is there. */
export function addAddress(address: KernelAddress): Request {
  return {
    type: Type.newAddress,
    flags: Flag.create | Flag.replace,
    write(out) {
      const valid = Math.max(1, secondsUntil(address.validUntil));
      const preferred = Math.min(valid, secondsUntil(address.preferredUntil));
      writeIdentity(out, address)
        .address(Attribute.broadcast, address.broadcast)
        .u32(Attribute.flags, address.noPrefixRoute === true ? AddressFlag.noPrefixRoute : 0)
        .structure(Attribute.lifetimes, () => out.field(4, preferred).field(4, valid).field(4, 0).field(4, 0));
    },
  };
}

export function removeAddress(address: KernelAddress): Request {
  return { type: Type.deleteAddress, write: (out) => writeIdentity(out, address) };
}

export function decodeAddress(body: Buffer, linkAt: (index: number) => LinkReference): ObservedAddress | undefined {
  const family = familyFrom(body[0]);
  if (family === undefined || body.length < HEADER_LENGTH) return undefined;
  const attributes = new Attributes(body, HEADER_LENGTH);
  const other = attributes.address(Attribute.address, family);
  const address = attributes.address(Attribute.local, family) ?? other;
  if (address === undefined) return undefined;
  const flags = attributes.u32(Attribute.flags) ?? body.readUInt8(2);
  const lifetimes = attributes.sized(Attribute.lifetimes, 16);
  const deadline = (offset: number): Deadline | undefined => {
    const seconds = lifetimes === undefined ? FOR_EVER : readU32(lifetimes, offset);
    return seconds === FOR_EVER ? undefined : seconds === 0 ? 0 : now() + seconds;
  };
  return {
    link: linkAt(readU32(body, 4)),
    address,
    length: body.readUInt8(1),
    peer: other === address ? undefined : other,
    broadcast: attributes.address(Attribute.broadcast, family),
    noPrefixRoute: (flags & AddressFlag.noPrefixRoute) !== 0,
    preferredUntil: deadline(0),
    validUntil: deadline(4),
    secondary: family === 4 && (flags & AddressFlag.secondary) !== 0,
    duplicate: (flags & AddressFlag.duplicate) !== 0,
    tentative: (flags & (AddressFlag.tentative | AddressFlag.duplicate)) === AddressFlag.tentative,
  };
}
