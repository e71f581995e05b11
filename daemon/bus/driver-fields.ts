/** The fields of a device's status that come from its driver. */
import type { BusTable } from '../../ipc/bus';
import type { DeviceSnapshot } from '../interfaces/devices/snapshot';
import type { Kernel } from '../kernel/kernel';
import type { DriverStatus } from '../kernel/link-settings/driver-status';
import { isSpeedMode, type LinkModeState } from '../kernel/link-settings/link-modes';
import { OFFLOAD_FEATURES } from '../kernel/link-settings/offloads';
import type { Link, LinkSettings, PauseSettings } from '../kernel/objects';

/** netifd's spelling, such as `100baseT-F`, and its order: by speed, and half duplex first. */
function speedModes(modes: readonly string[]): string[] {
  return modes
    .filter(isSpeedMode)
    .map((mode) => mode.replace(/\/(.).*/, '-$1'))
    .sort((a, b) => parseInt(a) - parseInt(b));
}

function pauseModes(modes: readonly string[]): string[] {
  return modes.filter((mode) => mode.endsWith('Pause')).map((mode) => mode.toLowerCase());
}

function directions(rx: boolean | undefined, tx: boolean | undefined): string[] {
  return [...(rx ? ['rx'] : []), ...(tx ? ['tx'] : [])];
}

/** IEEE 802.3, table 28B-3. */
function negotiatedPause({ advertised, partner }: LinkModeState): string[] {
  const [ours, theirs] = [advertised.includes('Pause'), partner.includes('Pause')];
  const isAsymmetric = advertised.includes('Asym_Pause') && partner.includes('Asym_Pause');
  return directions(ours && (theirs || isAsymmetric), theirs && (ours || isAsymmetric));
}

function flowControl(modes: LinkModeState, { autoneg, rx, tx }: PauseSettings = { autoneg: true }): BusTable {
  return {
    autoneg,
    supported: pauseModes(modes.supported),
    'link-advertising': autoneg ? pauseModes(modes.advertised) : undefined,
    'link-partner-advertising': pauseModes(modes.partner),
    ...(autoneg ? { negotiated: negotiatedPause(modes) } : { selected: directions(rx, tx) }),
  };
}

export function linkModeFields({ modes, pause, features = [] }: DriverStatus): BusTable {
  if (modes === undefined) return {};
  return {
    'link-advertising': speedModes(modes.advertised),
    'link-partner-advertising': speedModes(modes.partner),
    'link-supported': speedModes(modes.supported),
    speed: modes.speed && `${modes.speed}${modes.duplex === 'half' ? 'H' : 'F'}`,
    autoneg: modes.autoneg,
    'flow-control': flowControl(modes, pause),
    'hw-tc-offload': features.includes('hw-tc-offload'),
  };
}

/** As in netifd, `gro` is always shown, and the others only where the file gives them. The values are the kernel's. */
async function settingFields(
  kernel: Kernel,
  link: Link,
  given: LinkSettings,
  { features }: DriverStatus,
): Promise<BusTable> {
  const has = (pattern: RegExp): boolean | undefined => features?.some((feature) => pattern.test(feature));
  const fetch = async <Name extends 'eee' | 'rxRing' | 'txRing' | 'qdisc'>(name: Name): Promise<LinkSettings[Name]> =>
    (given[name] === undefined ? undefined : await kernel.fetchSetting(link, name)) as LinkSettings[Name];
  const { rxChecksum, txChecksum, tso, gso, lro } = given;
  const offloads = Object.entries({ gro: true, rx_checksum: rxChecksum, tx_checksum: txChecksum, tso, gso, lro })
    .filter(([, value]) => value !== undefined)
    .map(([name]) => [name, has(OFFLOAD_FEATURES[name as keyof typeof OFFLOAD_FEATURES])] as const);
  const qdisc = await fetch('qdisc');
  return {
    ...Object.fromEntries(offloads),
    eee: await fetch('eee'),
    rx_ring: await fetch('rxRing'),
    tx_ring: await fetch('txRing'),
    qdisc: qdisc?.kind,
    bandwidth: qdisc?.bandwidth && BigInt(qdisc.bandwidth),
  };
}

export async function driverFields(kernel: Kernel, { link, active, config }: DeviceSnapshot): Promise<BusTable> {
  const status = link && (await kernel.driverStatus?.(link));
  if (link === undefined || status === undefined) return {};
  const settings = active ? await settingFields(kernel, link, config?.settings ?? {}, status) : {};
  return { ...linkModeFields(status), ...settings };
}
