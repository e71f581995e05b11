/** All that the daemon ever asks of the kernel. */
import type { LinkSpec } from '../../protocols/api/links';
import type { Setting, SettingValue } from './link-settings';
import type { KernelObjects, LinkReference, LinkSettings, ObjectKind } from './objects';
import type { Refusal } from './refusal';

export type ObjectChange<Kind extends ObjectKind = ObjectKind> = {
  [Each in Kind]: { readonly kind: Each; readonly action: 'add' | 'remove'; readonly object: KernelObjects[Each] };
}[Kind];

export type LinkChange =
  | { readonly kind: 'link'; readonly action: 'add'; readonly name: string; readonly spec: LinkSpec }
  | {
      readonly kind: 'link';
      readonly action: 'remove';
      readonly link: LinkReference;
      /** The kind that the daemon made it as. */
      readonly made?: string;
      /** What other programs lose with it, in words. */
      readonly guests?: readonly string[];
    }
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

export interface NameChange {
  readonly kind: 'name';
  readonly action: 'change';
  readonly link: LinkReference;
  readonly name: string;
}

export interface SysctlChange {
  readonly kind: 'sysctl';
  readonly action: 'change';
  /** From /proc/sys/net. */
  readonly path: string;
  readonly value: number;
}

/** Asks the routers on a link to advertise now, so that the kernel learns its routes. */
export interface Solicitation {
  readonly kind: 'solicitation';
  readonly action: 'add';
  readonly link: LinkReference;
}

export type Change = ObjectChange | LinkChange | SettingChange | NameChange | SysctlChange | Solicitation;

/** `unchanged`: the kernel was that way already. */
export type Outcome = 'done' | 'unchanged' | Refusal;

/** The one setting that a change is about, with its values. */
export function settingOf({ from, to }: SettingChange): { setting: Setting; from?: SettingValue; to: SettingValue } {
  const [[setting, value]] = Object.entries(to) as [[Setting, SettingValue]];
  return { setting, from: from[setting], to: value };
}
