/** All that ties the daemon to the rest of the machine. Each part is at rest where its counterpart is missing. */

import type { Log } from '../ipc/bus';
import type { DbusConnection } from '../ipc/dbus/connection';
import type { DbusService } from '../ipc/dbus/service';
import { stayOnBus, systemBusSocket } from '../ipc/dbus/system-bus';
import { InterfaceTracker } from '../ipc/interface-tracker';
import type { ObservedBus } from '../ipc/observed-bus';
import { statusLine, type Notifier } from './notify';
import { findOtherManagers, type Device } from './other-managers';

export interface IntegrationOptions {
  readonly bus: ObservedBus;
  readonly notifier: Notifier | undefined;
  readonly log: Log;
  /** Called with each new connection to the system bus. */
  onDbus(connection: DbusConnection): Promise<void>;
  /** The devices that the configuration uses and the kernel has. */
  devices(): Device[];
}

/** Changes come in bursts, and a review looks at all interfaces. */
const REVIEW_DELAY_MS = 500;

export class Integration {
  private readonly closing = new AbortController();
  private dbusService: DbusService | undefined;
  private review: NodeJS.Timeout | undefined;
  private started = false;
  private warned: readonly string[] = [];

  constructor(private readonly options: IntegrationOptions) {}

  /** Call it once the configuration is applied: the network does not wait for any of this. */
  start(): void {
    const { bus, notifier, log } = this.options;
    const { signal } = this.closing;
    if (signal.aborted) return;
    this.started = true;
    notifier?.ready();
    const changed = (): void => this.reviewSoon();
    bus.observe({ published: changed, withdrawn: changed, notified: changed }, signal);
    this.reviewSoon();
    const socket = systemBusSocket();
    if (socket === undefined) log('warn', 'D-Bus: DBUS_SYSTEM_BUS_ADDRESS names no unix:path');
    else void stayOnBus(socket, (connection) => this.useDbus(connection), log, signal);
  }

  /** Warnings about other network managers. Each is logged when it first appears. */
  notices(): readonly string[] {
    const warnings = findOtherManagers(() => this.options.devices());
    for (const warning of warnings) if (!this.warned.includes(warning)) this.options.log('warn', warning);
    return (this.warned = warnings);
  }

  close(): void {
    this.closing.abort();
    clearTimeout(this.review);
    this.options.notifier?.close();
  }

  private async useDbus(connection: DbusConnection): Promise<void> {
    const { bus, log } = this.options;
    await this.options.onDbus(connection);
    const { DbusService } = await import('../ipc/dbus/service');
    this.dbusService ??= new DbusService(bus, new InterfaceTracker(bus, this.closing.signal));
    await this.dbusService.serveOn(connection, log);
  }

  /** Something may have changed what the status line says. */
  reviewSoon(): void {
    if (!this.started || this.closing.signal.aborted) return;
    this.review ??= setTimeout(() => {
      this.review = undefined;
      this.notices();
      void this.notifyStatus();
    }, REVIEW_DELAY_MS);
  }

  private async notifyStatus(): Promise<void> {
    const { bus, notifier } = this.options;
    const status = notifier && (await bus.call('netifd', 'status', {}).catch(() => undefined));
    if (status && !this.closing.signal.aborted) notifier.status(statusLine(status));
  }
}
