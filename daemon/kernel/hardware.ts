/** What sysfs and udev know of the hardware behind a link. */
import { existsSync, realpathSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { readText } from '../../protocols/api/files';
import { now } from '../../protocols/api/report';
import type { Link } from './link';

/** udev never gets to a link in another network namespace, though its socket may be in sight. */
const UDEV_TIMEOUT_SECONDS = 30;

export interface Hardware {
  /** udev may yet rename the link or change its address. */
  readonly pending: boolean;
  /** udev's `ID_PATH`, and the device's folder below /sys/devices. */
  readonly paths: readonly string[];
  /** As sysfs and udev name it. A virtual link has its kind. */
  readonly drivers: readonly string[];
}

function resolved(path: string): string | undefined {
  try {
    return realpathSync(path);
  } catch {
    return undefined;
  }
}

function udevProperties(text: string): Map<string | undefined, string | undefined> {
  return new Map([...text.matchAll(/^E:(\w+)=(.*)$/gm)].map(([, key, value]) => [key, value]));
}

/** The variables by which the kernel's uevents say where a link is and of what type. `undefined` if it has gone. */
export function ueventOf(name: string): Record<string, string> | undefined {
  const folder = resolved(join('/sys/class/net', name));
  if (folder === undefined) return undefined;
  const type = /^DEVTYPE=(.*)$/m.exec(readText(join(folder, 'uevent')) ?? '')?.[1];
  return { DEVPATH: `/${relative('/sys', folder)}`, ...(type !== undefined && { DEVTYPE: type }) };
}

export class HardwareReader {
  /** By index: since when a link that udev has not finished with is being waited for. */
  private readonly waitingSince = new Map<number, number>();

  constructor(private readonly root = '/') {}

  read({ index, name, kind }: Link): Hardware {
    const entry = readText(join(this.root, `run/udev/data/n${index}`));
    const properties = udevProperties(entry ?? '');
    // This comes after udev's entry: if the name is still the link's, no renaming by udev is left to hear of.
    const folder = join(this.root, 'sys/class/net', name);
    const isThisLink = Number(readText(join(folder, 'ifindex'))) === index;
    const isDone = entry !== undefined && !properties.has('ID_RENAMING') && !properties.has('ID_PROCESSING');
    const isBusy = !(isDone && isThisLink) && existsSync(join(this.root, 'run/udev/control'));
    const since = this.waitingSince.get(index) ?? now();
    if (isBusy) this.waitingSince.set(index, since);
    else this.waitingSince.delete(index);

    const pending = isBusy && now() < since + UDEV_TIMEOUT_SECONDS;
    const present = (...texts: (string | undefined)[]): string[] => texts.filter((text) => text !== undefined);
    const kinds = kind === 'tap' ? [kind, 'tun'] : present(kind);
    if (!isThisLink) return { pending, paths: [], drivers: kinds };
    const [device, driver] = [resolved(join(folder, 'device')), resolved(join(folder, 'device/driver'))];
    return {
      pending,
      paths: present(properties.get('ID_PATH'), device && relative(join(this.root, 'sys/devices'), device)),
      drivers: present(driver && basename(driver), properties.get('ID_NET_DRIVER'), ...kinds),
    };
  }
}
