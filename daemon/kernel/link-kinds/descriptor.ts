import type { JsonObject } from '../../../protocols/api/json';
import type { LinkSpec } from '../../../protocols/api/links';
import type { Attributes, Writer } from '../netlink/attributes';
import type { Sockets } from '../netlink/requester';
import type { LinkReference } from '../link';

export interface SpecContext<Spec> {
  /** The link is being made, and not changed. */
  readonly creating: boolean;
  /** What the link has now; absent if it is new, or if another program made it. */
  readonly from: Spec | undefined;
  readonly parentIndex: number | undefined;
  indexOf(name: string): number | undefined;
}

/** All that the daemon knows about one kind of link. */
export interface LinkKind<Spec extends LinkSpec> {
  /** The kernel module that provides it, to name when it is missing. */
  readonly driver: string;
  /** The members that take a new link to change. `kind` and `parent` always do. */
  readonly fixed: readonly (keyof Spec)[];
  /** The members whose values no log or plan may show. */
  readonly secret?: readonly string[];
  /** The attribute in `IFLA_INFO_DATA` that names the parent, for the kinds that do not use `IFLA_LINK`. */
  readonly parentAttribute?: number;
  /** The driver refuses every change, so `write` is only for a new link. */
  readonly writesOnce?: boolean;
  /** The kernel lists these links without a kind. */
  readonly anonymous?: boolean;
  /** For the links that rtnetlink cannot make, and those that it cannot remove. Both throw a `Refusal`. */
  readonly create?: (sockets: Sockets, name: string, spec: Spec) => Promise<void>;
  readonly remove?: (sockets: Sockets, link: LinkReference) => Promise<void>;
  /** Whether a change of members that are not `fixed` takes a new link all the same. */
  needsNewLink?(from: Spec, to: Spec): boolean;
  /** Writes the kind's own attributes. */
  write?(out: Writer, spec: Spec, context: SpecContext<Spec>): unknown;
  /** Reads the fixed members, to tell whether a link that another program made will do. */
  read?(data: Attributes): Partial<Spec>;
  /** For the members that can change and that are read back. */
  readonly options?: {
    read(data: Attributes): Partial<Spec>;
    /** Whether the kernel, given `wanted`, may keep `actual`, although the two differ. */
    accepts?(member: keyof Spec, actual: unknown, wanted: unknown): boolean;
  };
  /** Does what takes requests of its own, after the link was made or changed. Throws a `Refusal`. */
  finish?(sockets: Sockets, link: LinkReference, spec: Spec, context: SpecContext<Spec>): Promise<void>;
  /** Reads what changes while the link runs. Anyone may see the result. */
  inspect?(sockets: Sockets, link: LinkReference): Promise<JsonObject>;
}
