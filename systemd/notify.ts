/** Tells systemd that the daemon is ready, how the network is, and that the event loop still turns. */

import type { BusTable, Log } from '../ipc/bus';
import { printable } from '../ipc/printable';
import { tablesOf, textOf, textsOf } from '../ipc/replies';
import { openDatagramSocket, type DatagramSocket } from './datagram';

/** With three signs of life in each period, one may be late or lost. */
const PINGS_PER_PERIOD = 3;
const RETRY_MS = 100;
const MAX_STATUS_CHARACTERS = 500;

/** The line that `systemctl status` shows, from the reply of the method `status` of the object `netifd`. */
export function statusLine(status: BusTable): string {
  const interfaces = tablesOf(status.interfaces);
  const up = interfaces.filter(({ state }) => state === 'up');
  const troubled = interfaces.filter(({ state }) => state !== 'up' && state !== 'down');
  const parts = [
    `${up.length} of ${interfaces.length} interfaces up`,
    ...textsOf(status.notices),
    ...troubled.map((entry) => `${textOf(entry.interface)}: ${textOf(entry.reason)}`),
  ];
  // A notice that ends in a colon is the heading of those after it.
  const line = printable(parts.join('; ').replaceAll(':; ', ': '));
  return line.length > MAX_STATUS_CHARACTERS ? `${line.slice(0, MAX_STATUS_CHARACTERS)}...` : line;
}

export class Notifier {
  /** The variables that systemd has not been told yet. */
  private readonly unsent = new Map<string, string>();
  private readonly watchdog: NodeJS.Timeout | undefined;
  private retry: NodeJS.Timeout | undefined;
  private complained = false;

  private constructor(
    private readonly socket: DatagramSocket,
    watchdogMs: number,
    private readonly log: Log,
  ) {
    if (watchdogMs > 0) this.watchdog = setInterval(() => this.tell('WATCHDOG', '1'), watchdogMs / PINGS_PER_PERIOD);
  }

  /** Gives nothing unless systemd asks for notifications. Takes its variables out of the children's way. */
  static open(env: NodeJS.ProcessEnv, log: Log): Notifier | undefined {
    const { NOTIFY_SOCKET: path, WATCHDOG_USEC: microseconds, WATCHDOG_PID: watched = process.pid } = env;
    delete env.NOTIFY_SOCKET;
    delete env.WATCHDOG_USEC;
    delete env.WATCHDOG_PID;
    if (!path) return undefined;
    const watchdogMs = Number(watched) === process.pid ? Number(microseconds) / 1000 : 0;
    return new Notifier(openDatagramSocket(path), watchdogMs, log);
  }

  ready(): void {
    this.tell('READY', '1');
  }

  status(line: string): void {
    this.tell('STATUS', line);
  }

  close(): void {
    this.tell('STOPPING', '1');
    clearInterval(this.watchdog);
    clearTimeout(this.retry);
    this.socket.close();
  }

  private tell(variable: string, value: string): void {
    this.unsent.set(variable, value);
    this.flush();
  }

  /** At boot systemd's queue may be full, and a lost READY would cost a restart. */
  private flush(): void {
    clearTimeout(this.retry);
    try {
      this.socket.send(Buffer.from([...this.unsent].map((pair) => pair.join('=')).join('\n')));
      this.unsent.clear();
    } catch (error) {
      if (!this.complained) this.log('warn', `systemd: ${(error as Error).message}; will keep trying`);
      this.complained = true;
      this.retry = setTimeout(() => this.flush(), RETRY_MS);
    }
  }
}
