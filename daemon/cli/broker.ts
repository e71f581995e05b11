/** `netifd broker`. */
import { CommandError, parseArguments } from '../../ipc/commands/cli';
import { SOCKET_OPTION } from '../../ipc/commands/daemon-client';
import { DEFAULT_SOCKET } from '../../ipc/ubus/message';
import { serveBus } from '../../ipc/ubus/standalone';
import { messageOf } from '../../protocols/api/errors';
import { Notifier } from '../../systemd/notify';
import { peerCredentials } from '../kernel/syscalls';
import { createLog, DEFAULT_LEVEL } from '../log';
import { stopSignal } from './signals';

/** netifd-broker.service does not restart after this one. */
const EXIT_TAKEN = 3;

const USAGE = `Usage: netifd broker [-s SOCKET] [-S]
Serves the ubus socket in the foreground, so that programs on the bus outlast a restart of the daemon.
It takes the socket over from a running daemon. If a ubusd or another broker has it, it exits with ${EXIT_TAKEN}.

  -s, --socket=PATH       the ubus socket (${DEFAULT_SOCKET})
  -S, --stderr            log to standard error, also when that is no terminal`;

export async function brokerCommand(args: string[]): Promise<number> {
  const options = { ...SOCKET_OPTION, stderr: { type: 'boolean', short: 'S', default: false } } as const;
  const { socket: socketPath, stderr } = parseArguments(args, { usage: USAGE, options }).values;
  const stopped = stopSignal();
  const log = createLog('netifd-broker', { level: DEFAULT_LEVEL, standardError: stderr });
  const notifier = Notifier.open(process.env, log);
  // The broker waits on nothing, so a turning event loop is all the progress there is.
  notifier?.watch(() => Promise.resolve());
  let rival: string | undefined;
  try {
    rival = await serveBus({ socketPath, peerCredentials, log }, () => notifier?.ready(), stopped);
  } catch (error) {
    throw new CommandError(`cannot serve ${socketPath}: ${messageOf(error)}`);
  } finally {
    notifier?.close();
  }
  if (rival !== undefined) throw new CommandError(`${rival} serves ${socketPath}`, EXIT_TAKEN);
  return 0;
}
