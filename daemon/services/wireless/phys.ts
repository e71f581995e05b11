/** The radios of this machine, as sysfs shows them. */
import { readdirSync, realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import { readText } from '../../../protocols/api/files';
import { quoted } from '../../config/problems';
import type { Radio } from './model';

export interface Phy {
  readonly name: string;
  readonly index: number;
  /** Its device's folder below /sys/devices, with `+1` and so on for further radios of that device. */
  readonly path: string;
  readonly mac: string;
  readonly block: 'hard' | 'soft' | undefined;
  /** The names of its links. */
  readonly links: readonly string[];
}

/** A radio can be pulled out at any moment. */
function unlessGone<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export function listPhys(sysfs = '/sys'): Phy[] {
  const entries = (folder: string): string[] => unlessGone(() => readdirSync(join(sysfs, folder))) ?? [];
  const read = (file: string): string => readText(join(sysfs, file))?.trim() ?? '';
  const phys = entries('class/ieee80211').map((name): Phy => {
    const folder = `class/ieee80211/${name}`;
    const device = unlessGone(() => realpathSync(join(sysfs, folder, 'device')));
    const rfkill = entries(folder).find((entry) => entry.startsWith('rfkill'));
    return {
      name,
      index: Number(read(`${folder}/index`)),
      path: device === undefined ? '' : relative(join(sysfs, 'devices'), device),
      mac: read(`${folder}/macaddress`),
      block: (['hard', 'soft'] as const).find((kind) => rfkill && read(`${folder}/${rfkill}/${kind}`) === '1'),
      links: entries(`${folder}/device/net`).filter((link) => read(`class/net/${link}/phy80211/name`) === name),
    };
  });
  return phys
    .sort((a, b) => a.index - b.index)
    .map((phy, position) => {
      const earlier = phys.slice(0, position).filter(({ path }) => path === phy.path).length;
      return earlier === 0 ? phy : { ...phy, path: `${phy.path}+${earlier}` };
    });
}

/** As on OpenWrt, the first of the three options that finds a radio counts, and a path may lack its beginning. */
export function findPhy({ phy, path, macaddr }: Radio, phys: readonly Phy[]): Phy | undefined {
  return (
    phys.find(({ name }) => name === phy) ??
    phys.find((each) => path !== undefined && `/sys/devices/${each.path}`.endsWith(join('/', path))) ??
    phys.find(({ mac }) => mac === macaddr)
  );
}

export function describeAbsence({ name, phy, path, macaddr }: Radio, phys: readonly Phy[]): string {
  const sought = Object.entries({ phy, path, macaddr }).flatMap(([option, value]) =>
    value === undefined ? [] : `${option} ${quoted(value)}`,
  );
  const present = phys.map((each) => `${each.name} at ${each.path}`).join(', ') || 'no radio';
  return `the radio ${name} (${sought.join(', ')}) is missing; this machine has ${present}`;
}

export function describeBlock({ name }: Radio, { block }: Phy): string | undefined {
  const remedy = block === 'hard' ? 'turn its switch on' : 'run rfkill unblock wifi';
  return block && `the radio ${name} is blocked by rfkill: ${remedy}`;
}
