/** The constants and structures of rtnetlink that several files use. */
import type { Writer } from './attributes';

export const RTM_NEWLINK = 16;
export const RTM_DELLINK = 17;
export const RTM_GETLINK = 18;
export const RTM_SETLINK = 19;
export const RTM_NEWADDR = 20;
export const RTM_DELADDR = 21;
export const RTM_GETADDR = 22;
export const RTM_NEWROUTE = 24;
export const RTM_DELROUTE = 25;
export const RTM_GETROUTE = 26;
export const RTM_NEWNEIGH = 28;
export const RTM_DELNEIGH = 29;
export const RTM_NEWRULE = 32;
export const RTM_DELRULE = 33;
export const RTM_GETRULE = 34;

export const RTPROT_KERNEL = 2;
export const RTPROT_BOOT = 3;
/** The origin that the daemon's routes and rules show. */
export const RTPROT_STATIC = 4;
export const RTPROT_RA = 9;
export const RTPROT_DHCP = 16;

export const RT_SCOPE_UNIVERSE = 0;
export const RT_SCOPE_LINK = 253;
export const RT_SCOPE_HOST = 254;

export const AF_BRIDGE = 7;

export const IFLA_ADDRESS = 1;
export const IFLA_IFNAME = 3;
export const IFLA_MTU = 4;
export const IFLA_MASTER = 10;
export const IFLA_TXQLEN = 13;
export const IFLA_LINKINFO = 18;

export const IFF_UP = 0x1;
export const IFF_PROMISC = 0x100;
export const IFF_MULTICAST = 0x1000;

export const NDA_DST = 1;
export const NDA_LLADDR = 2;
export const NUD_PERMANENT = 0x80;

export const IFINFOMSG_LENGTH = 16;

/** Writes a `struct ifinfomsg`. Only the flags in `mask` are set. */
export function writeLinkHeader(out: Writer, index: number, { family = 0, flags = 0, mask = 0 } = {}): Writer {
  return out.octets(family, 0, 0, 0).field(4, index).field(4, flags).field(4, mask);
}
