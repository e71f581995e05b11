import type { Link, LinkReference } from '../link';
import type { Mirror } from '../mirror';
import type { Writer } from '../netlink/attributes';
import type { Request } from '../netlink/message';
import type { Sockets, Step } from '../netlink/requester';
import { RTM_SETLINK, writeLinkHeader } from '../netlink/rtnetlink';

export interface ReadContext {
  readonly mirror: Mirror;
  readSysctl(path: string): number | undefined;
}

export interface WriteContext {
  readonly mirror: Mirror;
  readonly sockets: Sockets;
}

/** All that the daemon knows about one setting of a link. It has `read` or `fetch`. */
export interface LinkSetting<Value> {
  /** The kernel's value, where that can be had at once. `undefined` if the link has no such setting. */
  read?(link: Link, context: ReadContext): Value | undefined;
  /** The kernel's value, where that takes a request. It is asked only of links that have the setting configured. */
  fetch?(link: LinkReference, sockets: Sockets): Promise<Value | undefined>;
  /** `from` is what the kernel has, or the daemon's part of that. */
  write(link: LinkReference, from: Value | undefined, to: Value, context: WriteContext): Step;
  describe(value: Value, linkName: string): string;
  /** For a dry run: what becomes of the mirrored link. */
  simulate?(value: Value, mirror: Mirror): Partial<Link>;
  /** For a value of many parts, of which the daemon sets only some. */
  readonly parts?: {
    /** The value that sets no part. */
    readonly none: Value;
    /** The parts of the kernel's value that are wanted, or that are left over from what was `applied`. */
    select(actual: Value, wanted: Value, applied: Value): Value;
  };
  /** For a value that the file gives only in part: completes it from what the link had before the daemon changed it. */
  resolve?(wanted: Value, original: Value): Value;
  /** Whether the kernel, given `wanted`, may keep `actual`. By default only if they are equal. */
  accepts?(actual: Value | undefined, wanted: Value): boolean;
  /** The link has the setting only as a port, and loses it when it leaves its master. */
  readonly needsMaster?: boolean;
  /** Many drivers reach their PHY only while the link is up. */
  readonly needsUp?: boolean;
  /** The kernel itself resets it often, so a loss is no sign of another program. */
  readonly volatile?: boolean;
}

export function setLink(index: number, fill: (out: Writer) => unknown, family = 0): Request {
  return { type: RTM_SETLINK, write: (out) => fill(writeLinkHeader(out, index, { family })) };
}
