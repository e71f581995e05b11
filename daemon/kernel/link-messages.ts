/** The messages that make, list and remove links. */
import type { LinkSpec } from '../../protocols/api/links';
import type { Link } from './link';
import { linkKind, linkKindNamed } from './link-kinds';
import type { SpecContext } from './link-kinds/descriptor';
import { isTap } from './link-kinds/tap';
import { Attributes, readU16, readU32 } from './netlink/attributes';
import { NLM_F_CREATE, NLM_F_EXCL, type Request } from './netlink/message';
import { IFF_MULTICAST, IFF_PROMISC, IFF_UP, IFINFOMSG_LENGTH, writeLinkHeader } from './netlink/rtnetlink';
import { IFLA_ADDRESS, IFLA_IFNAME, IFLA_LINKINFO, IFLA_MASTER, IFLA_MTU, IFLA_TXQLEN } from './netlink/rtnetlink';
import { RTM_DELLINK, RTM_GETLINK, RTM_NEWLINK } from './netlink/rtnetlink';

const IFLA_LINK = 5;
const IFLA_OPERSTATE = 16;
const IFLA_STATS64 = 23;
const IFLA_EXT_MASK = 29;
const IFLA_LINK_NETNSID = 37;
const IFLA_CARRIER_DOWN_COUNT = 48;
const IFLA_PROP_LIST = 52;
const IFLA_PERM_ADDRESS = 54;
const IFLA_INFO_KIND = 1;
const IFLA_INFO_DATA = 2;
const IFF_POINTOPOINT = 0x10;
const IFF_NOARP = 0x80;
const IFF_LOWER_UP = 0x10000;
const ARPHRD_ETHER = 1;
const AF_UNSPEC = 0;
const RTEXT_FILTER_SKIP_STATS = 1 << 3;

export const LIST_LINKS: Request = {
  type: RTM_GETLINK,
  write: (out) => writeLinkHeader(out, 0).u32(IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS),
};

export function getLink(index: number): Request {
  return { type: RTM_GETLINK, write: (out) => writeLinkHeader(out, index) };
}

export function removeLink(index: number): Request {
  return { type: RTM_DELLINK, write: (out) => writeLinkHeader(out, index) };
}

/** Creates nothing, since no link may have this name. `EOPNOTSUPP` says that the kernel does not know the kind. */
export function probeKind(kind: string): Request {
  return {
    type: RTM_NEWLINK,
    flags: NLM_F_CREATE | NLM_F_EXCL,
    write: (out) =>
      writeLinkHeader(out, 0)
        .text(IFLA_IFNAME, '/')
        .nest(IFLA_LINKINFO, () => out.text(IFLA_INFO_KIND, kind)),
  };
}

/** Creates a link by name, or changes the one at an index. */
export function specifyLink(target: string | number, spec: LinkSpec, context: SpecContext<LinkSpec>): Request {
  const kind = linkKind(spec);
  return {
    type: RTM_NEWLINK,
    flags: typeof target === 'string' ? NLM_F_CREATE | NLM_F_EXCL : 0,
    write(out) {
      writeLinkHeader(out, typeof target === 'string' ? 0 : target);
      if (typeof target === 'string') {
        out.text(IFLA_IFNAME, target);
        if (kind.parentAttribute === undefined) out.u32(IFLA_LINK, context.parentIndex);
      }
      out.nest(IFLA_LINKINFO, () => {
        out.text(IFLA_INFO_KIND, spec.kind);
        if (kind.write === undefined) return;
        out.nest(IFLA_INFO_DATA, () => {
          if (kind.parentAttribute !== undefined) out.u32(kind.parentAttribute, context.parentIndex);
          kind.write?.(out, spec, context);
        });
      });
    },
  };
}

/** Bridges and wireless drivers send link messages of their own, which tell only a part and give `undefined`. */
export function decodeLink(body: Buffer): Link | undefined {
  if (body.length < IFINFOMSG_LENGTH || body[0] !== AF_UNSPEC) return undefined;
  const attributes = new Attributes(body, IFINFOMSG_LENGTH);
  const [name, mtu] = [attributes.text(IFLA_IFNAME), attributes.u32(IFLA_MTU)];
  if (name === undefined || mtu === undefined) return undefined;
  const flags = readU32(body, 8);
  const info = attributes.nested(IFLA_LINKINFO);
  const [listed, data] = [info.text(IFLA_INFO_KIND), info.nested(IFLA_INFO_DATA)];
  const kind = isTap(listed, data) ? 'tap' : listed;
  const descriptor = linkKindNamed(kind);
  const parent =
    descriptor?.parentAttribute === undefined ? attributes.u32(IFLA_LINK) : data.u32(descriptor.parentAttribute);
  const parentIsHere = attributes.bytes(IFLA_LINK_NETNSID) === undefined;
  const altNames = attributes.nested(IFLA_PROP_LIST).items();
  return {
    index: readU32(body, 4),
    name,
    altNames: altNames.length === 0 ? undefined : altNames.map((bytes) => bytes.toString().replace(/\0.*/s, '')),
    kind,
    up: (flags & IFF_UP) !== 0,
    carrier: (flags & IFF_LOWER_UP) !== 0,
    carrierLosses: attributes.u32(IFLA_CARRIER_DOWN_COUNT),
    operState: attributes.u8(IFLA_OPERSTATE),
    pointToPoint: (flags & IFF_POINTOPOINT) !== 0,
    noArp: (flags & IFF_NOARP) === 0 ? undefined : true,
    promiscuous: (flags & IFF_PROMISC) !== 0,
    multicast: (flags & IFF_MULTICAST) !== 0,
    mtu,
    txQueueLength: attributes.u32(IFLA_TXQLEN) ?? 0,
    mac: readU16(body, 2) === ARPHRD_ETHER ? attributes.mac(IFLA_ADDRESS) : undefined,
    permanentMac: attributes.mac(IFLA_PERM_ADDRESS),
    masterIndex: attributes.u32(IFLA_MASTER) ?? 0,
    parentIndex: (parentIsHere ? parent : undefined) ?? 0,
    parentIsElsewhere: parentIsHere ? undefined : true,
    fixed: descriptor?.read?.(data),
    options: descriptor?.options?.read(data),
  };
}

/** In the order of `struct rtnl_link_stats64`. */
const COUNTERS = `rx_packets tx_packets rx_bytes tx_bytes rx_errors tx_errors rx_dropped tx_dropped multicast collisions
  rx_length_errors rx_over_errors rx_crc_errors rx_frame_errors rx_fifo_errors rx_missed_errors tx_aborted_errors
  tx_carrier_errors tx_fifo_errors tx_heartbeat_errors tx_window_errors rx_compressed tx_compressed`;

export function decodeStatistics(body: Buffer): Record<string, bigint> {
  const bytes = new Attributes(body, IFINFOMSG_LENGTH).bytes(IFLA_STATS64) ?? Buffer.alloc(0);
  const values = new BigUint64Array(Uint8Array.from(bytes).buffer, 0, Math.floor(bytes.length / 8));
  return Object.fromEntries(COUNTERS.split(/\s+/).map((name, position) => [name, values[position] ?? 0n]));
}
