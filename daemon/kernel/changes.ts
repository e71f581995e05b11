/** All that the daemon ever asks of the kernel. */
import type { LinkSpec } from '../../protocols/api/links';
import type { KernelObjects, LinkReference, LinkSettings, ObjectKind } from './objects';

export type ObjectChange<Kind extends ObjectKind = ObjectKind> = {
  [Each in Kind]: { readonly kind: Each; readonly action: 'add' | 'remove'; readonly object: KernelObjects[Each] };
}[Kind];

export type LinkChange =
  | { readonly kind: 'link'; readonly action: 'add'; readonly name: string; readonly spec: LinkSpec }
  | { readonly kind: 'link'; readonly action: 'remove'; readonly link: LinkReference; readonly made?: string }
  | {
      readonly kind: 'link';
      readonly action: 'change';
      readonly link: LinkReference;
      readonly spec: LinkSpec;
      /** Absent if it is not known what the link has now. */
      readonly from: LinkSpec | undefined;
    };

export interface SettingChange {
  readonly kind: 'setting';
  readonly action: 'change';
  readonly link: LinkReference;
  /** Each has one member, so that a refusal is about that one. */
  readonly to: LinkSettings;
  readonly from: LinkSettings;
}

export interface SysctlChange {
  readonly kind: 'sysctl';
  readonly action: 'change';
  /** From /proc/sys/net. */
  readonly path: string;
  readonly value: number;
}

export type Change = ObjectChange | LinkChange | SettingChange | SysctlChange;

/** The kernel said no. The message is its own reason, in its words where it gave any. */
export class Refusal extends Error {
  constructor(
    /** The name of the error number: `EINVAL`. */
    readonly code: string,
    message: string,
  ) {
    // A restart can draw one refusal for each of 100,000 routes, and none needs a stack.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** A change is moot if the kernel was that way already. */
export type Outcome = 'done' | 'moot' | Refusal;
