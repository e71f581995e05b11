/** Guests are what other programs have put on a link: ports, addresses and upper links. They go when the link does. */
import { formatPrefix } from '../../protocols/api/ip';
import type { Mirror } from '../kernel/mirror';
import { isAutomatic, type KernelAddress, type Link } from '../kernel/objects';

export interface Ownership {
  made(link: Link): boolean;
  /** The daemon made the link a port of its master. */
  attached(link: Link): boolean;
  holds(address: KernelAddress): boolean;
}

/** The loopback addresses, and the `::LOCAL` of a sit tunnel, come from the kernel too. */
function isKernels(address: KernelAddress): boolean {
  return isAutomatic(address) || address.address === '127.0.0.1' || address.address.startsWith('::');
}

/** The guests of the link and of the daemon's own links above it, in words. */
export function guestsOf(link: Link, mirror: Mirror, own: Ownership): string[] {
  const links = mirror.links();
  const membership = (port: Link): string[] => {
    const master = mirror.linkAt(port.masterIndex);
    return master === undefined || own.attached(port) ? [] : [`port ${port.name} of ${master.name}`];
  };
  const guestsOn = ({ index, name }: Link): string[] => [
    ...links.filter(({ masterIndex }) => masterIndex === index).flatMap(membership),
    ...mirror
      .addressesOn(index)
      .filter((address) => !isKernels(address) && !own.holds(address))
      .map((address) => `address ${formatPrefix(address)} on ${name}`),
    ...links
      .filter((upper) => upper.parentIndex === index && upper.index !== index && upper.kind !== 'veth')
      .flatMap((upper) => (own.made(upper) ? lostWith(upper) : `link ${upper.name} on ${name}`)),
  ];
  const lostWith = (each: Link): string[] => [...guestsOn(each), ...membership(each)];
  if (!own.made(link)) return guestsOn(link);
  if (link.kind !== 'veth') return lostWith(link);
  // The two ends of a veth go together.
  const peer = mirror.linkAt(link.parentIndex);
  const away = link.parentIsElsewhere ? [`the peer of ${link.name} in another namespace`] : [];
  return [...lostWith(link), ...(peer ? lostWith(peer) : away)];
}
