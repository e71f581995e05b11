/** An interface's own addresses in its parts of delegated prefixes. */
import { addressFromBytes, type Address } from '../../../protocols/api/ip';
import type { AssignedAddress, PrefixAssignment } from '../snapshot';
import { joinHalves } from './prefix-split';

/** Seconds for which an address outlasts its prefix, as RFC 7084 (L-13) asks. */
const DEPRECATED_SECONDS = 7200;

export function randomInterfaceId(): Address {
  return addressFromBytes(crypto.getRandomValues(new Uint8Array(16)).fill(0, 0, 8));
}

/** An address whose prefix has gone stays a while, deprecated. */
export function assignedAddresses(
  assignments: readonly PrefixAssignment[],
  interfaceId: Address,
  previous: readonly AssignedAddress[],
  time: number,
): readonly AssignedAddress[] {
  const current = assignments.map(({ address, length, parent, uplink }) => ({
    address: joinHalves(address, interfaceId),
    length,
    preferredUntil: parent.preferredUntil,
    validUntil: parent.validUntil,
    uplink: uplink && { table: uplink.table },
  }));
  const withdrawn = previous
    .filter(({ address }) => !current.some((each) => each.address === address))
    .map(({ address, length, validUntil = Infinity }) => ({
      address,
      length,
      preferredUntil: 0,
      validUntil: Math.min(validUntil, time + DEPRECATED_SECONDS),
      withdrawn: true,
    }))
    .filter(({ validUntil }) => validUntil > time);
  return [...current, ...withdrawn];
}
