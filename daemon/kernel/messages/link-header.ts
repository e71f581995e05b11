import type { Writer } from '../netlink/attributes';

export const LINK_HEADER_LENGTH = 16;

export const LinkAttribute = {
  mac: 1,
  name: 3,
  mtu: 4,
  parent: 5,
  master: 10,
  portInfo: 12,
  txQueueLength: 13,
  operState: 16,
  info: 18,
  statistics: 23,
  familyInfo: 26,
  extraMask: 29,
  parentNamespace: 37,
} as const;

/** The kernel's `ifinfomsg`. Only the flags in `mask` are set. */
export function writeLinkHeader(out: Writer, index: number, { family = 0, flags = 0, mask = 0 } = {}): Writer {
  return out.field(1, family).field(1, 0).field(2, 0).field(4, index).field(4, flags).field(4, mask);
}
