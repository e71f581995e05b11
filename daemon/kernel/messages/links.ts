import type { LinkSpec } from '../../../protocols/api/links';
import { linkKind, linkKindNamed } from '../link-kinds';
import type { SpecContext } from '../link-kinds/descriptor';
import { Attributes, readU16, readU32 } from '../netlink/attributes';
import { Flag, type Request } from '../netlink/message';
import type { Link, LinkSettings } from '../objects';
import { LINK_HEADER_LENGTH, LinkAttribute as Attribute, writeLinkHeader } from './link-header';
import { Type } from './types';

const Info = { kind: 1, data: 2 } as const;
const LinkFlag = { up: 0x1, pointToPoint: 0x10, promiscuous: 0x100, multicast: 0x1000, carrier: 0x10000 } as const;
const ETHERNET = 1;
const SKIP_STATISTICS = 1 << 3;

export const LIST_LINKS: Request = {
  type: Type.getLink,
  write: (out) => writeLinkHeader(out, 0).u32(Attribute.extraMask, SKIP_STATISTICS),
};

export function getLink(index: number): Request {
  return { type: Type.getLink, write: (out) => writeLinkHeader(out, index) };
}

export function removeLink(index: number): Request {
  return { type: Type.deleteLink, write: (out) => writeLinkHeader(out, index) };
}

/** Creates a link by name, or changes the one at an index. */
export function specifyLink(target: string | number, spec: LinkSpec, context: SpecContext<LinkSpec>): Request {
  const kind = linkKind(spec);
  return {
    type: Type.newLink,
    flags: typeof target === 'string' ? Flag.create | Flag.exclusive : 0,
    write(out) {
      writeLinkHeader(out, typeof target === 'string' ? 0 : target);
      if (typeof target === 'string') {
        out.text(Attribute.name, target);
        if (kind.parentInData !== true) out.u32(Attribute.parent, context.parentIndex);
      }
      out.nest(Attribute.info, () => {
        out.text(Info.kind, spec.kind);
        if (kind.write) out.nest(Info.data, () => kind.write?.(out, spec, context));
      });
    },
  };
}

export function setLink(index: number, settings: LinkSettings, masterIndex?: number): Request {
  const given = (['up', 'promiscuous', 'multicast'] as const).filter((name) => settings[name] !== undefined);
  const mask = given.reduce((bits, name) => bits | LinkFlag[name], 0);
  const flags = given.reduce((bits, name) => (settings[name] === true ? bits | LinkFlag[name] : bits), 0);
  return {
    type: Type.setLink,
    write: (out) =>
      writeLinkHeader(out, index, { flags, mask })
        .u32(Attribute.mtu, settings.mtu)
        .mac(Attribute.mac, settings.mac)
        .u32(Attribute.txQueueLength, settings.txQueueLength)
        .u32(Attribute.master, masterIndex),
  };
}

/** Bridges and wireless drivers send link messages of their own, which tell only a part. */
export function decodeLink(body: Buffer): Link | undefined {
  if (body.length < LINK_HEADER_LENGTH || body[0] !== 0) return undefined;
  const attributes = new Attributes(body, LINK_HEADER_LENGTH);
  const [name, mtu] = [attributes.text(Attribute.name), attributes.u32(Attribute.mtu)];
  if (name === undefined || mtu === undefined) return undefined;
  const flags = readU32(body, 8);
  const info = attributes.nested(Attribute.info);
  const kind = info.text(Info.kind);
  const parentIsHere = attributes.bytes(Attribute.parentNamespace) === undefined;
  return {
    index: readU32(body, 4),
    name,
    kind,
    up: (flags & LinkFlag.up) !== 0,
    carrier: (flags & LinkFlag.carrier) !== 0,
    operState: attributes.u8(Attribute.operState),
    pointToPoint: (flags & LinkFlag.pointToPoint) !== 0,
    promiscuous: (flags & LinkFlag.promiscuous) !== 0,
    multicast: (flags & LinkFlag.multicast) !== 0,
    mtu,
    txQueueLength: attributes.u32(Attribute.txQueueLength) ?? 0,
    mac: readU16(body, 2) === ETHERNET ? attributes.mac(Attribute.mac) : undefined,
    masterIndex: attributes.u32(Attribute.master) ?? 0,
    parentIndex: (parentIsHere ? attributes.u32(Attribute.parent) : undefined) ?? 0,
    fixed: linkKindNamed(kind)?.read?.(info.nested(Info.data)),
  };
}

/** In the order of the kernel's `rtnl_link_stats64`. */
const COUNTERS = `rx_packets tx_packets rx_bytes tx_bytes rx_errors tx_errors rx_dropped tx_dropped multicast collisions
  rx_length_errors rx_over_errors rx_crc_errors rx_frame_errors rx_fifo_errors rx_missed_errors tx_aborted_errors
  tx_carrier_errors tx_fifo_errors tx_heartbeat_errors tx_window_errors rx_compressed tx_compressed`;

export function decodeStatistics(body: Buffer): Record<string, bigint> {
  const bytes = new Attributes(body, LINK_HEADER_LENGTH).bytes(Attribute.statistics) ?? Buffer.alloc(0);
  const values = new BigUint64Array(Uint8Array.from(bytes).buffer, 0, Math.floor(bytes.length / 8));
  return Object.fromEntries(COUNTERS.split(/\s+/).map((name, position) => [name, values[position] ?? 0n]));
}
