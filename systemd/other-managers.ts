/** Finds the devices that another network manager configures too, from what each one keeps in /run. */

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Device {
  readonly name: string;
  readonly index: number;
}

interface Manager {
  readonly name: string;
  /** Holds a file for each device. */
  readonly folder: string;
  fileFor(device: Device): string;
  /** Matches that file if the device is managed. */
  readonly managed: RegExp;
  /** The name of its process, if it has one: its files stay when it stops. */
  readonly process?: string;
  readonly remedy: string;
}

const MANAGERS: readonly Manager[] = [
  {
    name: 'systemd-networkd',
    folder: 'systemd/netif/links',
    fileFor: ({ index }) => String(index),
    managed: /^ADMIN_STATE=(configuring|configured|failed)$/m,
    process: 'systemd-network',
    remedy: 'remove its .network file, or set Unmanaged=yes there',
  },
  {
    name: 'NetworkManager',
    folder: 'NetworkManager/devices',
    fileFor: ({ index }) => String(index),
    managed: /^managed=true$/m,
    process: 'NetworkManager',
    remedy: 'list it under unmanaged-devices in NetworkManager.conf',
  },
  {
    name: 'ifupdown',
    folder: 'network',
    fileFor: ({ name }) => `ifstate.${name}`,
    managed: /\S/,
    remedy: 'take it out of /etc/network/interfaces',
  },
];

function orElse<T>(fallback: T, read: () => T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}

function textIn(...path: string[]): string {
  return orElse('', () => readFileSync(join(...path), 'utf8'));
}

function isRunning(name: string): boolean {
  return orElse([], () => readdirSync('/proc')).some(
    (id) => /^\d/.test(id) && textIn('/proc', id, 'comm') === `${name}\n`,
  );
}

/** A warning for each of the devices that another manager has. Sharing the loopback device does no harm. */
export function findOtherManagers(devices: () => readonly Device[]): string[] {
  return MANAGERS.flatMap((manager) => {
    const folder = join('/run', manager.folder);
    const files = new Set(orElse([], () => readdirSync(folder)));
    if (files.size === 0) return [];
    const shared = devices().filter((device) => {
      const file = manager.fileFor(device);
      return device.name !== 'lo' && files.has(file) && manager.managed.test(textIn(folder, file));
    });
    if (shared.length === 0 || (manager.process !== undefined && !isRunning(manager.process))) return [];
    return shared.map(
      ({ name }) => `${manager.name} manages ${name} too, and may undo its settings: ${manager.remedy}`,
    );
  });
}
