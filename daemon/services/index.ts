import { join } from 'node:path';
import type { Bus } from '../../ipc/bus';
import type { Network } from '../interfaces/network';
import { LIBRARY_DIRECTORY, type Paths } from '../paths';
import { StaleConnections } from './connections';
import { Hotplug } from './hotplug';
import { ManagedServices } from './managed-services';
import { Resolved } from './resolved';
import { ResolverFile } from './resolver';
import { Services } from './services';

export interface RunningServices {
  readonly services: Services;
  /** These two are among `services`, and have more to be told. */
  readonly managed: ManagedServices;
  readonly resolved: Resolved;
}

/** `hotplugProgram` takes the place of the shell library's `hotplug-call`. */
export function startServices(
  network: Network,
  paths: Paths,
  bus: Bus,
  hotplugProgram: string | undefined,
): RunningServices {
  const { log, platform } = network;
  const { runDirectory } = paths;
  const wake = (): void => network.wake();
  const managed = new ManagedServices(network, paths, bus);
  const resolved = new Resolved(join(runDirectory, 'resolved-links'), log);
  const hotplug = {
    program: hotplugProgram,
    folder: '/etc/hotplug.d',
    libraryDirectory: LIBRARY_DIRECTORY,
    runDirectory,
  };
  // Hotplug is last, so that its scripts find the work of all others done.
  const services = new Services(network, [
    managed,
    new ResolverFile(paths.resolverFile, log, wake),
    resolved,
    new StaleConnections(log),
    new Hotplug(platform, hotplug, wake),
  ]);
  return { services, managed, resolved };
}
