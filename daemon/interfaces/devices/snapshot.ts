/** A device as code outside this folder sees it. */
import type { LinkSpec } from '../../../protocols/api/links';
import type { DeviceConfig } from '../../config/model';
import type { Link } from '../../kernel/objects';
import type { Reconciler } from '../../reconcile/reconciler';
import type { View } from '../view';
import type { Devices, Port } from './devices';

interface Sources {
  readonly view: View;
  readonly devices: Devices;
  readonly reconciler: Reconciler;
}

export interface DeviceSnapshot {
  readonly name: string;
  readonly config: DeviceConfig | undefined;
  /** What the daemon makes it as, for its section or for a protocol. */
  readonly spec: LinkSpec | undefined;
  readonly link: Link | undefined;
  /** It is there, or can be made. */
  readonly present: boolean;
  /** It is up, and an interface uses it. */
  readonly active: boolean;
  /** Another program brings it up and down. */
  readonly external: boolean;
  readonly authenticated: boolean;
  readonly ports: readonly Port[];
}

export function deviceSnapshot({ view, devices, reconciler }: Sources, name: string): DeviceSnapshot {
  const [config, link, maker] = [devices.configOf(name), view.link(name), view.linkMakers.get(name)];
  return {
    name,
    config,
    spec: config?.link ?? (maker === undefined ? undefined : view.interfaces.get(maker)?.up?.report.link),
    link,
    present: devices.absence(name) === undefined,
    active: link?.up === true && reconciler.links.isClaimed(name),
    external: devices.addedPorts.isExternal(name),
    authenticated: devices.authentications.of(name) !== undefined,
    ports: config === undefined ? [] : devices.portsOf(config),
  };
}

/** The names of the devices that the configuration speaks of, or that are in use. */
export function managedDevices({ view, devices }: Omit<Sources, 'reconciler'>): string[] {
  const names = [
    ...[...view.devices.all()].flatMap(([name, { ports }]) => [name, ...ports]),
    ...[...view.interfaces.all().values()].flatMap(({ config, links }) => [config.device ?? [], links].flat()),
  ];
  return [...new Set(names.map((name) => devices.ownName(name)))].filter((name) => !name.startsWith('@')).sort();
}
