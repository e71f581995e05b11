/** Tells systemd that the daemon is ready, how the network is, and that it still makes progress. */

import type { BusTable, Log } from '../ipc/bus';
import { printable } from '../ipc/printable';
import { tablesOf, textOf, textsOf } from '../ipc/replies';
import { openDatagramSocket, type DatagramSocket } from './datagram';

/** With three pings in each period, one may be late or lost. */
const PINGS_PER_PERIOD = 3;
const RETRY_MS = 100;
const MAX_STATUS_CHARACTERS = 500;

/** The line that `systemctl status` shows, from the reply of the method `status` of the object `netifd`. */
export function statusLine(status: BusTable): string {
  const interfaces = tablesOf(status.interfaces);
  const up = interfaces.filter(({ state }) => state === 'up');
  const stuck = interfaces.filter(({ state, online }) => (state === 'up' ? online === false : state !== 'down'));
  const parts = [
    `${up.length} of ${interfaces.length} interfaces up`,
    ...textsOf(status.notices),
    ...stuck.map((entry) => `${textOf(entry.interface)}: ${textOf(entry.reason)}`),
  ];
  // A notice that ends in a colon is the heading of those after it.
  const line = printable(parts.join('; ').replaceAll(':; ', ': '));
  return line.length > MAX_STATUS_CHARACTERS ? `${line.slice(0, MAX_STATUS_CHARACTERS)}...` : line;
}

export class Notifier {
  /** The variables that systemd has not been told yet. */
  private readonly unsent = new Map<string, string>();
  private watchdog: NodeJS.Timeout | undefined;
  private retry: NodeJS.Timeout | undefined;
  private warned = false;
  private closed = false;

  private constructor(
    private readonly socket: DatagramSocket,
    private readonly watchdogMs: number,
    private readonly log: Log,
  ) {}

  /** Returns a notifier if systemd asks for notifications. Removes its variables, so that children do not inherit them. */
  static open(env: NodeJS.ProcessEnv, log: Log): Notifier | undefined {
    const { NOTIFY_SOCKET: path, WATCHDOG_USEC: microseconds, WATCHDOG_PID: watched = process.pid } = env;
    delete env.NOTIFY_SOCKET;
    delete env.WATCHDOG_USEC;
    delete env.WATCHDOG_PID;
    if (!path) return undefined;
    const watchdogMs = Number(watched) === process.pid ? Number(microseconds) / 1000 : 0;
    return new Notifier(openDatagramSocket(path), watchdogMs, log);
  }

  /** Feeds the watchdog for as long as `progress` keeps resolving. A timer alone would go on past a stuck promise. */
  watch(progress: () => Promise<unknown>): void {
    if (!(this.watchdogMs > 0)) return;
    let missed = 0;
    this.watchdog = setInterval(() => {
      if (missed === 1) this.log('error', 'the daemon makes no progress; systemd will restart it if that lasts');
      if (missed++ > 0) return;
      void progress().then(() => {
        missed = 0;
        this.notify('WATCHDOG', '1');
      });
    }, this.watchdogMs / PINGS_PER_PERIOD);
  }

  ready(): void {
    this.notify('READY', '1');
  }

  status(line: string): void {
    this.notify('STATUS', line);
  }

  close(): void {
    this.notify('STOPPING', '1');
    this.closed = true;
    clearInterval(this.watchdog);
    clearTimeout(this.retry);
    this.socket.close();
  }

  private notify(variable: string, value: string): void {
    if (this.closed) return;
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
      if (!this.warned) this.log('warn', `systemd: ${(error as Error).message}; will keep trying`);
      this.warned = true;
      this.retry = setTimeout(() => this.flush(), RETRY_MS);
    }
  }
}
