/** Puts the daemon together, and takes it apart. */
import { join } from 'node:path';
import { ObservedBus } from '../ipc/observed-bus';
import { openBus } from '../ipc/ubus/service';
import type { Handlers } from '../proto-shell/handlers';
import { Timer } from '../protocols/api/timer';
import { Integration } from '../systemd/integration';
import { Notifier } from '../systemd/notify';
import { publishObjects } from './bus';
import { ScriptService } from './bus/script-service';
import { managedDevices } from './interfaces/devices/snapshot';
import { Network } from './interfaces/network';
import { NetlinkKernel } from './kernel/netlink-kernel';
import { peerCredentials } from './kernel/syscalls';
import type { Log } from './log';
import { shrinkHeapWhenQuiet } from './memory';
import type { Paths } from './paths';
import { ProtocolRegistry } from './protocol-registry';
import { ConfigFiles } from './reload/config-files';
import { Configuration } from './reload/configuration';
import { ForeignSnapshot } from './reload/foreign-snapshot';
import { Operator } from './reload/operator';
import { startServices } from './services';
import { clearOrphans, RunDirectory } from './state/run-directory';
import { kernelIdentity, StateFile } from './state/state-file';

/** How often a state file that could not be written is tried again. A quiet network may not settle for days. */
const RESAVE_SECONDS = 5;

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

/** What takes waiting to open. None of it changes the network. */
interface Resources {
  readonly run: RunDirectory;
  readonly notifier: Notifier | undefined;
  readonly store: StateFile;
  readonly kernel: NetlinkKernel;
  readonly ubus: Awaited<ReturnType<typeof openBus>>;
  readonly scripts: ScriptService;
  readonly registry: ProtocolRegistry;
  readonly handlers: Handlers;
}

export async function startDaemon(settings: Settings, log: Log): Promise<Daemon> {
  return assemble(await openResources(settings, log), settings, log);
}

async function openResources({ paths, socketPath }: Settings, log: Log): Promise<Resources> {
  const run = new RunDirectory(paths.runDirectory);
  const notifier = Notifier.open(process.env, log);
  const scripts = new ScriptService(paths, log);
  const registry = new ProtocolRegistry(
    paths,
    (message) => log('warn', message),
    () => scripts.variables(),
  );
  const store = new StateFile(run.stateFile, kernelIdentity(), (message) => log('error', message));
  const [handlers, kernel] = await Promise.all([
    registry.scan(),
    NetlinkKernel.open(),
    run.clearStrays(),
    clearOrphans(run.sessions, (name) => store.table('interface').get(name)?.session !== undefined),
  ]);
  const ubus = await openBus({ socketPath, peerCredentials, log });
  return { run, notifier, store, kernel, ubus, scripts, registry, handlers };
}

/** The network's loop first runs after this has returned, with all parts in place. */
function assemble(resources: Resources, { paths, hotplugProgram }: Settings, log: Log): Daemon {
  const { run, notifier, store, kernel, ubus, scripts, registry, handlers } = resources;
  const bus = new ObservedBus(ubus);
  const configuration = new Configuration(new ConfigFiles(paths), kernelIdentity(), handlers, log);
  scripts.follow(() => configuration.running.contents);
  const folders = { sessions: run.sessions, state: join(paths.stateDirectory, 'interfaces') };
  const platform = { kernel, store, log, folders, dryRun: false, stateLost: store.damage !== undefined };
  const network = new Network(platform, configuration.running.loaded);
  const { services, managed, resolved } = startServices(network, paths, bus, hotplugProgram);
  const operator = new Operator(network, configuration, registry, new ForeignSnapshot(network), services, managed);
  const integration = new Integration({
    bus,
    notifier,
    log,
    onDbus: (connection) => resolved.followOn(connection),
    devices: () => managedDevices(network).flatMap((name) => kernel.mirror.link(name) ?? []),
  });
  const resave = new Timer(() => network.wake());
  network.on('settled', () => {
    if (store.saveError !== undefined && !resave.isSet) resave.set(RESAVE_SECONDS);
    run.adjustReserve();
    integration.reviewSoon();
  });
  const cancelShrinking = shrinkHeapWhenQuiet(network);
  run.watch({ restored: () => network.wake(), warn: (message) => log('warn', message) });
  notifier?.watch(() => network.settled());
  registry.onLateHandler(() => void operator.rescanHandlers());
  const notices = (): string[] => [
    ...operator.notices,
    ...[store.damage, store.saveError].filter((notice) => notice !== undefined),
    ...services.status(),
    ...network.globalErrors().map(({ message }) => message),
    ...integration.notices(),
    ...ubus.notices(),
  ];
  publishObjects(bus, { network, operator, notices, statistics: (link) => kernel.statistics(link) });
  scripts.open(bus);

  return {
    ready: network.settled().then(() => {
      integration.start();
      configuration.keepIfGood();
    }),
    reload: () => operator.reload({ via: 'SIGHUP' }),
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
      await operator.history.flush();
      resave.clear();
      cancelShrinking();
      registry.close();
      await bus.close();
      kernel.close();
    },
  };
}
