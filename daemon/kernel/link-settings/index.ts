import type { LinkSettings, SysctlSetting } from '../link';
import { isSysctl } from '../sysctl';
import { mac, master, mtu, multicast, promiscuous, txQueueLength, up } from './basic';
import { port } from './bridge-port';
import { vlans } from './bridge-vlans';
import type { LinkSetting } from './descriptor';
import { eee, pause, rxRing, txRing } from './driver';
import { linkModes } from './link-modes';
import { offload } from './offloads';
import { qdisc } from './qdisc';
import { sysctl } from './sysctls';

export { ACCEPT_RA, DAD_TRANSMITS, IPV6_MTU, KEEP_ADDR_ON_DOWN } from './sysctls';

export type Setting = Exclude<keyof LinkSettings, 'leastMtu'>;
export type SettingValue = NonNullable<LinkSettings[Setting]>;

/**
 * They are written in this order, after the sysctls: a port's settings need its master, segmentation needs checksums,
 * and a link comes up after all that it can be given while it is down.
 */
const LINK_SETTINGS: { readonly [Name in Exclude<Setting, SysctlSetting>]: LinkSetting<Required<LinkSettings>[Name]> } =
  {
    mac,
    mtu,
    txQueueLength,
    promiscuous,
    multicast,
    master,
    port,
    vlans,
    rxChecksum: offload('rx_checksum'),
    txChecksum: offload('tx_checksum'),
    tso: offload('tso'),
    gso: offload('gso'),
    gro: offload('gro'),
    lro: offload('lro'),
    rxRing,
    txRing,
    qdisc,
    up,
    pause,
    eee,
    linkModes,
  };

const ORDER = Object.keys(LINK_SETTINGS) as Setting[];

/** The settings whose values take a request to read. */
export const FETCHED = ORDER.filter((setting) => linkSetting(setting).fetch !== undefined);

export function isUnmirrored(setting: string): boolean {
  return isSysctl(setting) || FETCHED.includes(setting as Setting);
}

export function withSetting(settings: LinkSettings, setting: Setting, value: unknown): LinkSettings {
  return { ...settings, [setting]: value };
}

export function rankOf(setting: Setting): number {
  return ORDER.indexOf(setting);
}

export function linkSetting(setting: Setting): LinkSetting<SettingValue> {
  return isSysctl(setting) ? sysctl(setting) : LINK_SETTINGS[setting];
}
