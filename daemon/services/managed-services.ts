import { MANAGED_FILES } from '../config/managed-files';
import type { InterfaceEvent } from '../interfaces/events';
import type { Network } from '../interfaces/network';
import type { Snapshots } from '../interfaces/snapshot';
import type { Paths } from '../paths';
import type { Table } from '../state/store';
import { loadManagedFile } from './load';
import type { ManagedReadings, ManagedService, ServiceHost } from './managed-file';
import type { Service } from './service';

type Sysctls = Readonly<Record<string, number>>;

/** The services of the managed files. One is started when its file is first managed, and stays. */
export class ManagedServices implements Service {
  private readonly services = new Map<string, ManagedService>();
  /** Lets the next daemon clear up after a file that was given up while none ran. */
  private readonly inUse: Table<'managed'>;
  private readings: ManagedReadings = new Map();
  private sysctls: readonly (Sysctls | undefined)[] = [];

  constructor(
    private readonly network: Network,
    private readonly paths: Paths,
    private readonly bus: ServiceHost['bus'],
  ) {
    this.inUse = network.store.table('managed');
  }

  configure(readings: ManagedReadings): void {
    const { network, paths, bus, services, inUse } = this;
    this.readings = readings;
    for (const name of MANAGED_FILES) {
      const reading = readings.get(name);
      if (reading === undefined && inUse.get(name) === undefined) continue;
      const host = { platform: network.platform, paths, bus, network, wake: () => network.wake() };
      const service = services.get(name) ?? (reading?.kind ?? loadManagedFile(name)).start(host);
      services.set(name, service);
      inUse.set(name, true);
      service.configure(reading);
    }
    if (services.size === 0) return;
    network.store.save();
    network.beforeStep = () => this.prepare();
    network.wake();
  }

  /** Tries every service, whatever becomes of the others. */
  apply(interfaces: Snapshots, events: readonly InterfaceEvent[]): void {
    const failures: unknown[] = [];
    for (const [name, service] of this.services) {
      try {
        service.apply(interfaces, events);
        if (!this.readings.has(name) && this.inUse.get(name) === true) void this.release(name, service);
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  errors(): string[] {
    return [...this.services.values()].flatMap((service) => service.errors());
  }

  status(): string[] {
    return [...this.errors(), ...[...this.services.values()].flatMap((service) => service.status?.() ?? [])];
  }

  async idle(): Promise<void> {
    for (const service of this.services.values()) await service.idle?.();
  }

  close(): void {
    for (const service of this.services.values()) service.close?.();
  }

  private prepare(): Promise<void> | undefined {
    const services = [...this.services.values()];
    for (const service of services) {
      const work = service.prepare?.(this.network.interfaces);
      if (work !== undefined) return work;
    }
    const sysctls = services.map((service) => service.sysctls?.());
    if (sysctls.some((each, position) => each !== this.sysctls[position])) {
      this.sysctls = sysctls;
      this.network.wantSysctls(Object.fromEntries(sysctls.flatMap((each) => Object.entries(each ?? {}))));
    }
    return undefined;
  }

  private async release(name: string, service: ManagedService): Promise<void> {
    await service.idle?.();
    if (!this.readings.has(name) && service.errors().length === 0) this.inUse.delete(name);
  }
}
