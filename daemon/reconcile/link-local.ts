import { eui64 } from '../../protocols/api/ip';
import type { Mirror } from '../kernel/mirror';
import { addressKey, referenceTo, type KernelAddress, type Link } from '../kernel/objects';
import type { Planned } from './plan';

/**
 * The kernel derives a link-local address from the MAC address only when a link comes up. These changes derive it
 * again, for each link whose MAC address has changed since `before`: a VLAN's follows its parent's.
 */
export function linkLocalRenewals(
  before: readonly Link[],
  mirror: Mirror,
  holds: (address: KernelAddress) => boolean,
): Planned[] {
  return before.flatMap(({ index, mac }): Planned[] => {
    const link = mirror.linkAt(index);
    if (mac === undefined || link?.mac === undefined || link.mac === mac) return [];
    const from = (each: string): KernelAddress => ({
      link: referenceTo(link),
      address: eui64('fe80::', each),
      length: 64,
    });
    const old = from(mac);
    if (mirror.address(index, addressKey(old)) === undefined || holds(old)) return [];
    return [
      { change: { kind: 'address', action: 'add', object: from(link.mac) } },
      { change: { kind: 'address', action: 'remove', object: old } },
    ];
  });
}
