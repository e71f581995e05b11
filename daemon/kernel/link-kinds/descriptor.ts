import type { JsonObject } from '../../../protocols/api/json';
import type { LinkSpec } from '../../../protocols/api/links';
import type { Attributes, Writer } from '../netlink/attributes';
import type { Requester } from '../netlink/requester';
import type { LinkReference } from '../objects';

export interface SpecContext<Spec> {
  /** The link is being made, and not changed. */
  readonly creating: boolean;
  /** What the link has now; absent if it is new, or if another program made it. */
  readonly from: Spec | undefined;
  readonly parentIndex: number | undefined;
  indexOf(name: string): number | undefined;
}

export interface Sockets {
  readonly route: Requester;
  /** Opened at the first use. */
  generic(): Requester;
}

/** All that the daemon knows about one kind of link. */
export interface LinkKind<Spec extends LinkSpec> {
  /** The kernel module that provides it, to name when it is missing. */
  readonly driver: string;
  /** The members that take a new link to change. `kind` and `parent` always do. */
  readonly fixed: readonly (keyof Spec)[];
  /** The members whose values no log or plan may show. */
  readonly secret?: readonly string[];
  /** `write` sends the parent's index, in place of the attribute that most kinds use. */
  readonly parentInData?: boolean;
  /** The driver refuses every change, so `write` is only for a new link. */
  readonly writesOnce?: boolean;
  /** For links that come and go through a netlink family of their own. The kernel lists them without a kind. */
  readonly ownFamily?: {
    create(sockets: Sockets, name: string, spec: Spec): Promise<void>;
    remove(sockets: Sockets, link: LinkReference): Promise<void>;
  };
  /** Whether a change of members that are not `fixed` takes a new link all the same. */
  needsNewLink?(from: Spec, to: Spec): boolean;
  /** Writes the kind's own attributes. */
  write?(out: Writer, spec: Spec, context: SpecContext<Spec>): unknown;
  /** Reads the fixed members, to tell whether a link that another program made will do. */
  read?(data: Attributes): Partial<Spec>;
  /** Does what takes requests of its own, after the link was made or changed. Throws a `Refusal`. */
  finish?(sockets: Sockets, link: LinkReference, spec: Spec, context: SpecContext<Spec>): Promise<void>;
  /** Reads what changes while the link runs. Anyone may see the result. */
  inspect?(sockets: Sockets, link: LinkReference): Promise<JsonObject>;
}
