import { isLinkLocal6, prefixContains } from '../../protocols/api/ip';
import type { Kernel } from '../kernel/kernel';
import { RTPROT_KERNEL, RTPROT_RA } from '../kernel/netlink/rtnetlink';
import type { KernelAddress, KernelRoute } from '../kernel/objects';

/**
 * The routes that the kernel learnt from router advertisements on these links. Once `accept_ra` is off it sees no
 * withdrawal, and it makes such a route permanent if the daemon adds the same one.
 */
export async function learntRoutes(
  kernel: Kernel,
  links: readonly number[],
  holds: (address: KernelAddress) => boolean,
): Promise<KernelRoute[]> {
  const isOnLinks = ({ link, type }: KernelRoute): boolean => type === undefined && links.includes(link?.index ?? 0);
  // The route to an advertised prefix looks like the one that the kernel makes for a configured address.
  const servesAddress = ({ link, target }: KernelRoute): boolean =>
    kernel.mirror
      .addressesOn(link?.index ?? 0)
      .filter((each) => each.noPrefixRoute !== true && (each.validUntil === undefined || holds(each)))
      .some(({ address, peer }) => prefixContains(target, address) || prefixContains(target, peer ?? address));
  const viaRouters = await kernel.listRoutes({ family: 6, origin: RTPROT_RA });
  const onLink = (await kernel.listRoutes({ family: 6, origin: RTPROT_KERNEL })).filter(isOnLinks);
  return [
    ...viaRouters.filter(isOnLinks),
    ...onLink.filter((route) => !isLinkLocal6(route.target.address) && !servesAddress(route)),
  ];
}
