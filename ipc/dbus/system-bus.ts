/** Stays on the system bus: it may come late, go away and return, or never be there. */

import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../bus';
import type { DbusConnection } from './connection';
import { nextChangeAt } from './watch';

const DEFAULT_ADDRESS = 'unix:path=/run/dbus/system_bus_socket';
const RETRY_MS = 1000;

/** The socket that a D-Bus address names, if it is a file. */
export function systemBusSocket(address = process.env.DBUS_SYSTEM_BUS_ADDRESS ?? DEFAULT_ADDRESS): string | undefined {
  const path = /(?:^|;)unix:(?:[^;]*,)?path=([^,;]+)/.exec(address)?.[1];
  return path?.replace(/%([0-7][\da-f])/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** Calls `use` with each new connection, until `signal` aborts. D-Bus's code is loaded only once there is a bus. */
export async function stayOnBus(
  socket: string,
  use: (connection: DbusConnection) => Promise<void>,
  log: Log,
  signal: AbortSignal,
): Promise<void> {
  let lastWarning: string | undefined;
  const warn = (message: string): void => {
    if (!signal.aborted && message !== lastWarning) log('warn', `D-Bus: ${(lastWarning = message)}`);
  };
  /** Joins the bus, and resolves when the connection has ended. */
  const visit = async (): Promise<'no bus' | 'over'> => {
    if (!existsSync(socket)) return 'no bus';
    let connection: DbusConnection | undefined;
    try {
      const { DbusConnection } = await import('./connection');
      signal.throwIfAborted();
      connection = await DbusConnection.open(socket, signal);
      await use(connection);
      lastWarning = undefined;
      if (!connection.closed.aborted) await once(connection.closed, 'abort');
      warn('lost the system bus; will join it again');
    } catch (error) {
      connection?.close();
      // A bus that has stopped leaves its socket behind.
      if ((error as NodeJS.ErrnoException).code === 'ECONNREFUSED') return 'no bus';
      warn(`cannot join the system bus: ${(error as Error).message}`);
    }
    return 'over';
  };
  do {
    const round = new AbortController();
    signal.addEventListener('abort', () => round.abort(), { signal: round.signal });
    // Watch first, so that no bus can slip in between.
    const change = nextChangeAt(socket, round.signal);
    if ((await visit()) === 'no bus') await change;
    round.abort();
  } while (await sleep(RETRY_MS, true, { signal }).catch(() => false));
}
