/** `netifd` without a command: the daemon itself. */
import { CommandError, runMain } from '../../ipc/commands/cli';
import { stackOf } from '../../protocols/api/errors';
import { readText } from '../../protocols/api/files';
import { startDaemon } from '../daemon';
import { makeRoomForDescriptors } from '../kernel/syscalls';
import { createLog } from '../log';
import { Refused } from '../reload/candidate';
import { readCommandLine } from './flags';

const CAP_NET_ADMIN = 1n << 12n;

/** Otherwise it would start, and the kernel would refuse it everything. */
function requireNetworkRights(): void {
  const [, held] = /^CapEff:\s*(\w+)/m.exec(readText('/proc/self/status') ?? '') ?? [];
  if (held === undefined || (BigInt(`0x${held}`) & CAP_NET_ADMIN) !== 0n) return;
  throw new CommandError('the daemon needs root, with CAP_NET_ADMIN; netifd sandbox needs neither');
}

async function runDaemon(args: string[]): Promise<number> {
  void makeRoomForDescriptors();
  const settings = readCommandLine(args);
  requireNetworkRights();
  const { log, open } = createLog(settings);
  const stopRequested = new Promise<string>((fulfil) => {
    for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => fulfil(signal));
  });
  // Each part guards its own work. What slips through, perhaps from a handler's timer, must not cost the others theirs.
  const survive = (error: unknown): void => {
    if (error instanceof Refused) return;
    log('error', `internal error: ${stackOf(error)}`);
  };
  process.on('uncaughtException', survive).on('unhandledRejection', survive);
  // Node would open its debugger to every local user.
  process.on('SIGUSR1', () => undefined);
  process.umask(0o022);

  const starting = startDaemon(settings, log);
  process.on('SIGHUP', () => void starting.then((daemon) => daemon.reload()));
  try {
    const daemon = await starting;
    log('info', 'started');
    await Promise.race([daemon.ready, stopRequested]);
    await open();
    const signal = await stopRequested;
    log(
      'info',
      `${signal}: stopping, and ${settings.tearsDown ? 'taking the network down' : 'leaving the network up'}`,
    );
    await daemon.stop(settings.tearsDown);
    return 0;
  } finally {
    await open();
  }
}

runMain(runDaemon);
