/** `netifd` without a command: the daemon itself. */
import { CommandError, runMain } from '../../ipc/commands/cli';
import { version } from '../../package.json';
import { stackOf } from '../../protocols/api/errors';
import { readText } from '../../protocols/api/files';
import { startDaemon } from '../daemon';
import { makeRoomForDescriptors } from '../kernel/syscalls';
import { createLog } from '../log';
import { Refused } from '../reload/candidate';
import { readCommandLine } from './flags';
import { stopSignal } from './signals';

const CAP_NET_ADMIN = 1n << 12n;

/** Without CAP_NET_ADMIN the daemon would start, and the kernel would refuse every change. */
function requireNetworkRights(): void {
  const [, held] = /^CapEff:\s*(\w+)/m.exec(readText('/proc/self/status') ?? '') ?? [];
  if (held === undefined || (BigInt(`0x${held}`) & CAP_NET_ADMIN) !== 0n) return;
  throw new CommandError('the daemon needs root, with CAP_NET_ADMIN; netifd sandbox needs neither');
}

async function runDaemon(args: string[]): Promise<number> {
  void makeRoomForDescriptors();
  const settings = readCommandLine(args);
  requireNetworkRights();
  const log = createLog('netifd', settings);
  const stopRequested = stopSignal();
  // An exception that nothing caught, perhaps from a handler's timer, must not take the other interfaces down.
  const survive = (error: unknown): void => {
    if (error instanceof Refused) return;
    log('error', `internal error: ${stackOf(error)}`);
  };
  process.on('uncaughtException', survive).on('unhandledRejection', survive);
  process.umask(0o022);

  log('info', `starting netifd-ts ${version}`);
  const starting = startDaemon(settings, log);
  process.on('SIGHUP', () => void starting.then((daemon) => daemon.reload()));
  const daemon = await starting;
  log('info', 'started');
  const signal = await stopRequested;
  log('info', `${signal}: stopping, and ${settings.tearsDown ? 'taking the network down' : 'leaving the network up'}`);
  await daemon.stop(settings.tearsDown);
  return 0;
}

runMain(runDaemon);
