import { messageOf } from '../../protocols/api/errors';
import { Timer } from '../../protocols/api/timer';
import type { InterfaceEvent } from '../interfaces/events';
import type { Network } from '../interfaces/network';
import type { Snapshots } from '../interfaces/snapshot';
import type { Service, ServiceChange } from './service';

const RETRY_SECONDS = 5;

/** All services, in the order in which they are applied. One that fails holds up no other. */
export class Services {
  private readonly errors = new Map<Service, string>();
  private readonly retry = new Timer(() => this.network.wake());

  constructor(
    private readonly network: Network,
    private readonly services: readonly Service[],
  ) {
    network.on('applied', (events) => this.apply(events));
  }

  plan(before: Snapshots, after: Snapshots): ServiceChange[] {
    return this.services.flatMap((service) => service.plan?.(before, after) ?? []);
  }

  status(): string[] {
    return [...this.errors.values(), ...this.services.flatMap((service) => service.status?.() ?? [])];
  }

  async idle(): Promise<void> {
    for (const service of this.services) await service.idle?.();
  }

  close(): void {
    this.retry.clear();
    for (const service of this.services) service.close?.();
  }

  private apply(events: readonly InterfaceEvent[]): void {
    for (const service of this.services) {
      try {
        service.apply(this.network.interfaces, events);
        this.errors.delete(service);
      } catch (error) {
        const message = messageOf(error);
        if (message !== this.errors.get(service)) this.network.log('error', message);
        this.errors.set(service, message);
      }
    }
    // A quiet network may not settle again for days.
    if (this.errors.size > 0 && !this.retry.isSet) this.retry.set(RETRY_SECONDS);
  }
}
