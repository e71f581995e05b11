/** The broker as a process of its own, which stays when the daemon restarts. */

import { Client, nobodyListens } from './client';
import { Server, type BusOptions } from './server';

const HELLO_TIMEOUT_MS = 2000;

/** Who serves the socket and is not to be displaced. A daemon's built-in broker gives way, as it does to ubusd. */
async function rivalOn(socketPath: string): Promise<string | undefined> {
  try {
    const client = await Client.connect(socketPath, HELLO_TIMEOUT_MS);
    await client.close();
    return { ubusd: 'a ubusd', standalone: 'another netifd broker', 'built-in': undefined }[client.broker];
  } catch (error) {
    if (nobodyListens(error)) return undefined;
    throw error;
  }
}

/**
 * Serves the socket until `stopped` resolves, and again after its file has been deleted.
 * Returns early, with its name, if another broker has the socket or takes it.
 */
export async function serveBus(
  options: BusOptions,
  onReady: () => void,
  stopped: Promise<unknown>,
): Promise<string | undefined> {
  for (;;) {
    const rival = await rivalOn(options.socketPath);
    if (rival !== undefined) return rival;
    const server = new Server(options, true);
    try {
      await server.listen();
      options.log('info', `ubus: serving ${options.socketPath}`);
      onReady();
      if (await Promise.race([stopped.then(() => true), server.displaced])) return undefined;
      options.log('warn', `ubus: lost ${options.socketPath}`);
    } finally {
      await server.close();
    }
  }
}
