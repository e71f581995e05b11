/** Raises the MTU of the devices below a protocol that wraps full-size packets, as PPPoE with `mtu 1500` does. */
import { plainDevice } from '../device-names';
import type { InterfaceDraft } from '../interfaces';
import type { DeviceConfig } from '../model';
import { quoted } from '../problems';

export const ETHERNET_MTU = 1500;

/** Asks for the MTU of `top`, and of each parent and port below it. One that the file gives an MTU keeps that. */
export function demandMtu(devices: Map<string, DeviceConfig>, top: string, draft: InterfaceDraft): void {
  const { protocol, config, reader } = draft;
  const needed = protocol?.leastDeviceMtu?.(config.options) ?? 0;
  // A device with less than Ethernet's MTU was given that on purpose, and the protocol adapts.
  if (needed <= ETHERNET_MTU) return;
  // The loop also visits the names added meanwhile, each once, so a cycle of devices ends.
  const names = new Set([top]);
  for (const name of names) {
    if (name.startsWith('@')) {
      reader.warn(
        reader.lineOf('mtu'),
        `this needs an MTU of ${needed}, which the device of ${quoted(name)} is not given`,
      );
      continue;
    }
    const device = devices.get(name) ?? plainDevice(name);
    const { mtu = needed, leastMtu = 0 } = device.settings;
    if (leastMtu >= needed && name !== top) continue;
    if (mtu < needed) {
      reader.warn(reader.lineOf('mtu'), `this needs an MTU of ${needed}, but ${quoted(name)} is set to ${mtu}`);
    }
    devices.set(name, { ...device, settings: { ...device.settings, leastMtu: Math.max(leastMtu, needed) } });
    for (const lower of [device.link?.parent ?? [], device.ports].flat()) names.add(lower);
  }
}
