/** How a command talks to the running daemon. */

import { Status, type BusTable } from '../bus';
import { decodeTable, encodeTable } from '../ubus/blob';
import { Client, nobodyListens, type Invocation } from '../ubus/client';
import { DEFAULT_SOCKET, failure } from '../ubus/message';
import { CommandError } from './cli';

/** `-s SOCKET`, to spread into a command's options. */
export const SOCKET_OPTION = { socket: { type: 'string', short: 's', default: DEFAULT_SOCKET } } as const;

export const SOCKET_HELP = `  -s, --socket=PATH       the daemon's socket (${DEFAULT_SOCKET})`;

/** The options of every command that prints a result. */
export const RESULT_OPTIONS = { ...SOCKET_OPTION, json: { type: 'boolean', default: false } } as const;

export const RESULT_HELP = `  --json                  the same for programs\n${SOCKET_HELP}`;

/** Resolves to the reply, which is empty if there is none, or rejects with a `BusError`. */
export type Call = (path: string, method: string, args?: BusTable, timeoutSeconds?: number) => Promise<BusTable>;

export interface Daemon {
  /** For what a call cannot do, such as subscribing. */
  readonly client: Client;
  /** A {@link Call} that leaves the reply encoded. */
  readonly callForBlob: (...call: Parameters<Call>) => Promise<Buffer>;
}

function notRunning(detail: string): CommandError {
  return new CommandError(`netifd is not running: ${detail}`, 1, 'NOT_RUNNING');
}

export async function connectToBus(socket: string): Promise<Client> {
  try {
    return await Client.connect(socket);
  } catch (error) {
    if (nobodyListens(error)) throw notRunning(`nothing listens on ${socket}`);
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'EACCES')
      throw new CommandError(`cannot connect to ${socket}: permission denied`, 1, 'PERMISSION_DENIED');
    throw new CommandError(`cannot connect to ${socket}: ${message}`);
  }
}

/** Connects, runs `use` and disconnects. */
export async function withDaemon<T>(
  socket: string | undefined,
  use: (call: Call, daemon: Daemon) => Promise<T>,
): Promise<T> {
  socket ??= DEFAULT_SOCKET;
  const client = await connectToBus(socket);
  const callForBlob: Daemon['callForBlob'] = async (path, method, args = {}, timeoutSeconds) => {
    const [object] = await client.lookup(path);
    if (!object) throw failure(Status.notFound, `there is no object ${path}`);
    let reply: Buffer = Buffer.alloc(0);
    const timeoutMs = timeoutSeconds === undefined ? undefined : timeoutSeconds * 1000;
    await client.invoke(object.id, method, encodeTable(args), (data) => (reply = data), timeoutMs);
    return reply;
  };
  try {
    // A ubusd stays when the daemon goes.
    if ((await client.lookup('network')).length === 0) throw notRunning(`it is not on the bus at ${socket}`);
    return await use(async (...call) => decodeTable(await callForBlob(...call)), { client, callForBlob });
  } finally {
    await client.close();
  }
}

/** Subscribes to the object `netifd`. `gone` resolves when the daemon leaves the bus. */
export async function subscribeToDaemon(
  { client }: Daemon,
  onNotification: (type: string, message: BusTable) => void,
): Promise<{ readonly gone: Promise<void> }> {
  let targetGone = (): void => undefined;
  const gone = Promise.race([client.closed, new Promise<void>((resolve) => (targetGone = resolve))]);
  const invoke = ({ method, data }: Invocation): undefined => {
    onNotification(method, decodeTable(data));
  };
  const [[target], subscriber] = await Promise.all([client.lookup('netifd'), client.addObject({ invoke, targetGone })]);
  if (!target) throw failure(Status.notFound, 'there is no object netifd');
  await client.subscribe(subscriber.id, target.id);
  return { gone };
}
