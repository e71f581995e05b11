/** Puts the daemon together, and takes it apart. */
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { ObservedBus } from '../ipc/observed-bus';
import { openBus } from '../ipc/ubus/service';
import { Integration } from '../systemd/integration';
import { Notifier } from '../systemd/notify';
import { publishDevices } from './bus/device-object';
import { publishInterfaces } from './bus/interface-objects';
import { publishNetwork } from './bus/network-object';
import { publishOperator } from './bus/operator-object';
import { ScriptService } from './bus/script-service';
import { managedDevices } from './interfaces/devices/snapshot';
import { Network } from './interfaces/network';
import { NetlinkKernel } from './kernel/netlink-kernel';
import { peerCredentials } from './kernel/syscalls';
import type { Log } from './log';
import { ForeignSnapshot } from './reload/foreign-snapshot';
import { ConfigFiles } from './reload/config-files';
import { Configuration } from './reload/configuration';
import { Operator } from './reload/operator';
import { StaleConnections } from './services/connections';
import { Hotplug } from './services/hotplug';
import { ManagedServices } from './services/managed-services';
import { Resolved } from './services/resolved';
import { ResolverFile } from './services/resolver';
import { Services } from './services/services';
import { LIBRARY_DIRECTORY, type Paths } from './paths';
import { ProtocolRegistry } from './protocol-registry';
import { kernelIdentity, StateFile } from './state/state-file';
import { clearOrphans, RunDirectory } from './state/run-directory';
import { Timer } from '../protocols/api/timer';

/** How often a file that could not be written is tried again. */
const REWRITE_SECONDS = 5;

export interface Settings {
  readonly paths: Paths;
  readonly socketPath: string;
  /** In place of the shell library's `hotplug-call`. */
  readonly hotplugProgram: string | undefined;
}

export interface Daemon {
  /** Resolves when the kernel has first been brought in line. */
  readonly ready: Promise<void>;
  reload(): Promise<void>;
  /** Leaves the network and the children as they are, unless it is to `tearDown`. */
  stop(tearDown: boolean): Promise<void>;
}

export async function startDaemon({ paths, socketPath, hotplugProgram }: Settings, log: Log): Promise<Daemon> {
  const { runDirectory } = paths;
  const run = new RunDirectory(runDirectory);
  const notifier = Notifier.open(process.env, log);

  let operator: Operator | undefined = undefined;
  const scripts: ScriptService = new ScriptService(paths, () => configuration.running.contents, log);
  const registry = new ProtocolRegistry(
    paths,
    (message) => log('warn', message),
    () => void operator?.rescanHandlers(),
    () => scripts.variables(),
  );
  const world = kernelIdentity();
  const store = new StateFile(run.stateFile, world, (message) => log('error', message));
  const folders = { sessions: run.sessions, state: join(paths.stateDirectory, 'interfaces') };
  const records = store.table('interface');
  const [handlers, kernel] = await Promise.all([
    registry.scan(),
    NetlinkKernel.open(),
    clearOrphans(folders.sessions, (name) => records.get(name)?.session !== undefined),
  ]);
  const ubus = await openBus({ socketPath, peerCredentials, log });
  const bus = new ObservedBus(ubus);
  // V8 would keep up to 32 MB for new objects. With any flag set it refuses compiled code, so this comes after the loading.
  setFlagsFromString('--semi-space-growth-factor=1');
  const configuration = new Configuration(new ConfigFiles(paths), world, handlers, log);

  // From here to the channel nothing waits, so that all is in place before the first protocol starts.
  const ground = { kernel, store, log, folders, rehearsal: false, adopts: store.damage !== undefined };
  const network = new Network(ground, configuration.running.setup);
  const foreign = new ForeignSnapshot(network);
  const wake = (): void => network.wake();
  const resolved = new Resolved(join(runDirectory, 'resolved-links'), log);
  const hotplug = {
    program: hotplugProgram,
    folder: '/etc/hotplug.d',
    libraryDirectory: LIBRARY_DIRECTORY,
    runDirectory,
  };
  const managed = new ManagedServices(network, paths);
  const services = new Services(network, [
    managed,
    new ResolverFile(paths.resolverFile, log, wake),
    resolved,
    new StaleConnections(log),
    new Hotplug(network.platform, hotplug, wake),
  ]);
  const theOperator = (operator = new Operator(network, configuration, registry, foreign, services, managed));
  // The state is saved when the network settles, which a quiet one may not do again for days.
  const catchUp = new Timer(() => network.wake());
  network.on('settled', () => {
    if (store.saveError !== undefined && !catchUp.isSet) catchUp.set(REWRITE_SECONDS);
  });
  network.on('settled', () => run.adjustReserve());
  run.watch({ restored: () => network.wake(), warn: (message) => log('warn', message) });
  notifier?.watch(() => network.settled());
  const integration = new Integration({
    bus,
    notifier,
    log,
    onDbus: (connection) => resolved.followOn(connection),
    devices: () => managedDevices(network).flatMap((name) => kernel.mirror.link(name) ?? []),
  });
  network.on('settled', () => integration.reviewSoon());
  const notices = (): string[] => [
    ...theOperator.notices,
    ...[store.damage, store.saveError].filter((notice) => notice !== undefined),
    ...services.status(),
    ...network.globalErrors().map(({ message }) => message),
    ...integration.notices(),
    ...ubus.notices(),
  ];
  publishInterfaces(bus, network);
  publishDevices(bus, network, (link) => kernel.statistics(link));
  publishOperator(bus, network, theOperator, notices);
  // Last, because clients take this object for the sign that the daemon runs.
  publishNetwork(bus, network, theOperator);
  // A slow handler may have answered before there was an operator to tell.
  if (handlers.broken.length > 0) void theOperator.rescanHandlers();
  scripts.open(bus);

  return {
    ready: network.settled().then(() => {
      integration.start();
      configuration.keepIfGood();
    }),
    reload: () => theOperator.reload({ via: 'SIGHUP' }),
    async stop(tearDown) {
      integration.close();
      configuration.close();
      run.close();
      if (tearDown) {
        await network.tearDown();
        managed.configure(new Map());
        await network.settled();
        await services.idle();
      }
      // First, so that what a handler says from now on waits for the next daemon.
      scripts.close();
      services.close();
      await network.stop();
      await theOperator.history.flush();
      catchUp.clear();
      registry.close();
      await bus.close();
      kernel.close();
    },
  };
}
