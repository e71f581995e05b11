/** An interface's own addresses in its shares of delegated prefixes. */
import { addressFromBytes, type Address } from '../../../protocols/api/ip';
import { sameData } from '../../../protocols/api/json';
import type { SharedAddress } from './objects';
import { joinHalves } from '../delegation/prefix-split';
import type { Share } from '../delegation/delegation';

/** Seconds for which an address outlasts its prefix, as RFC 7084 (L-13) asks. */
const AFTERLIFE = 7200;

export function randomInterfaceId(): Address {
  return addressFromBytes(crypto.getRandomValues(new Uint8Array(16)).fill(0, 0, 8));
}

/** RFC 4291, appendix A. */
export function interfaceIdFromMac(mac: string): Address {
  const [first = 0, ...rest] = Buffer.from(mac.replaceAll(':', ''), 'hex');
  return addressFromBytes(Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 0, first ^ 2, ...rest.toSpliced(2, 0, 0xff, 0xfe)));
}

/** An address whose prefix has gone stays a while, deprecated. Gives `previous` itself if nothing has changed. */
export function sharedAddresses(
  shares: readonly Share[],
  interfaceId: Address,
  previous: readonly SharedAddress[],
  time: number,
): readonly SharedAddress[] {
  const current = shares.map(({ address, length, parent, uplink }) => ({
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
      validUntil: Math.min(validUntil, time + AFTERLIFE),
      withdrawn: true,
    }))
    .filter(({ validUntil }) => validUntil > time);
  const addresses = [...current, ...withdrawn];
  return sameData(addresses, previous) ? previous : addresses;
}
