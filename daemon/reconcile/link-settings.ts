/** The settings of a link, one at a time. */
import { sameData } from '../../protocols/api/json';
import type { Kernel } from '../kernel/kernel';
import type { Link, LinkSettings } from '../kernel/objects';
import { isSysctl, sysctlPath } from '../kernel/sysctl';

export type Setting = Exclude<keyof LinkSettings, 'leastMtu'>;

/** The kernel itself resets it, when the link's MTU or operational state changes. */
export const IPV6_MTU = 'sysctl:ipv6/conf/*/mtu';

/** What the daemon has done to a link's settings. */
export interface Marks {
  /** What each had before the daemon first changed it. */
  readonly earlier: LinkSettings;
  /** What the daemon last set each to. */
  readonly applied: LinkSettings;
}

export interface Difference {
  readonly setting: Setting;
  readonly from: LinkSettings[Setting];
  readonly to: LinkSettings[Setting];
  /** It is no longer wanted, and goes back to what it was. */
  readonly restoring: boolean;
}

/** After the sysctls, in this order: a link comes up last, and a port's settings need its master. */
const ORDER: readonly Setting[] = [
  'mac',
  'mtu',
  'txQueueLength',
  'promiscuous',
  'multicast',
  'master',
  'port',
  'vlans',
  'up',
];

export function rankOf(setting: Setting): number {
  return ORDER.indexOf(setting);
}

export function withSetting(settings: LinkSettings, setting: Setting, value: unknown): LinkSettings {
  return { ...settings, [setting]: value };
}

function currentValue(kernel: Kernel, link: Link, setting: Setting, applied: LinkSettings): LinkSettings[Setting] {
  if (setting === IPV6_MTU) return kernel.readSysctl(sysctlPath(setting, link.name)) ?? applied[setting];
  // The kernel rounds some of these, so what was written is trusted over what is read.
  if (isSysctl(setting)) return applied[setting] ?? kernel.readSysctl(sysctlPath(setting, link.name));
  if (setting === 'master') return kernel.mirror.linkAt(link.masterIndex)?.name ?? '';
  // These two are not mirrored.
  if (setting === 'port') return applied.port ?? {};
  if (setting === 'vlans') return applied.vlans ?? [];
  return link[setting];
}

/** How a link differs from what is wanted of it. Settings that need no change come with `from` equal to `to`. */
export function differences(kernel: Kernel, link: Link, settings: LinkSettings, marks: Marks): Difference[] {
  const { leastMtu = 0, ...plain } = settings;
  const wanted = (marks.earlier.mtu ?? link.mtu) < leastMtu ? { ...plain, mtu: plain.mtu ?? leastMtu } : plain;
  const master = wanted.master ?? marks.earlier.master;
  const moves = master !== undefined && master !== currentValue(kernel, link, 'master', marks.applied);
  const applied = moves ? { ...marks.applied, port: undefined, vlans: undefined } : marks.applied;
  return (Object.keys({ ...marks.earlier, ...wanted }) as Setting[]).flatMap((setting) => {
    const to = wanted[setting] ?? marks.earlier[setting];
    const from = currentValue(kernel, link, setting, applied);
    const restoring = wanted[setting] === undefined;
    if (to === undefined || (sameData(from, to) && !restoring)) return [];
    // A kernel without IPv6 has it off already.
    if (from === undefined && setting.endsWith('/disable_ipv6') && to === 1) return [];
    return { setting, from, to, restoring };
  });
}
