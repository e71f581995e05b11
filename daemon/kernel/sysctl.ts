import { readFileSync, writeFileSync } from 'node:fs';
import type { SysctlSetting } from './link';
import { Refusal } from './refusal';

const ROOT = '/proc/sys/net';
const SETTING_PREFIX = 'sysctl:';

export function isSysctl(setting: string): setting is SysctlSetting {
  return setting.startsWith(SETTING_PREFIX);
}

export function sysctlPath(setting: SysctlSetting, linkName: string): string {
  return setting.slice(SETTING_PREFIX.length).replace('*', () => linkName);
}

export function readSysctl(path: string): number | undefined {
  try {
    const value = parseInt(readFileSync(`${ROOT}/${path}`, 'latin1'), 10);
    return Number.isNaN(value) ? undefined : value;
  } catch {
    return undefined;
  }
}

export function writeSysctl(path: string, value: number): void {
  try {
    writeFileSync(`${ROOT}/${path}`, `${value}\n`, { flag: 'r+' });
  } catch (error) {
    const { code = 'EIO', message } = error as NodeJS.ErrnoException;
    throw new Refusal(code, code === 'ENOENT' ? `this kernel has no ${ROOT}/${path}` : message);
  }
}
