/** A link's files below /proc/sys/net. */
import type { SysctlSetting } from '../link';
import { sysctlPath, writeSysctl } from '../sysctl';
import type { LinkSetting } from './descriptor';

export const DAD_TRANSMITS = 'sysctl:ipv6/conf/*/dad_transmits';
export const IPV6_MTU = 'sysctl:ipv6/conf/*/mtu';
export const ACCEPT_RA = 'sysctl:ipv6/conf/*/accept_ra';
export const KEEP_ADDR_ON_DOWN = 'sysctl:ipv6/conf/*/keep_addr_on_down';

/** The kernel keeps a time in jiffies, so that it may read back up to `error` away from what was written. */
function rounded(error: number): Partial<LinkSetting<number>> {
  return { accepts: (actual, wanted) => actual !== undefined && Math.abs(actual - wanted) <= error };
}

const PECULIARITIES: Readonly<Record<SysctlSetting, Partial<LinkSetting<number>>>> = {
  // It is reset whenever the link's MTU or operational state changes.
  [IPV6_MTU]: { volatile: true },
  // Without the file, as below an MTU of 1280, IPv6 is off already.
  'sysctl:ipv6/conf/*/disable_ipv6': { accepts: (actual, wanted) => actual === undefined && wanted === 1 },
  [KEEP_ADDR_ON_DOWN]: { accepts: (actual) => actual === undefined },
  'sysctl:ipv4/neigh/*/base_reachable_time_ms': rounded(10),
  'sysctl:ipv6/neigh/*/base_reachable_time_ms': rounded(10),
  'sysctl:ipv4/neigh/*/locktime': rounded(1),
};

export function sysctl(setting: SysctlSetting): LinkSetting<number> {
  return {
    read: ({ name }, context) => context.readSysctl(sysctlPath(setting, name)),
    write: (link, _from, to) => () => writeSysctl(sysctlPath(setting, link.name), to),
    describe: (value, name) => `${sysctlPath(setting, name)} ${value}`,
    ...PECULIARITIES[setting],
  };
}
