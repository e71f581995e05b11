import type { Outcome } from '../kernel/changes';
import { Refusal } from '../kernel/refusal';
import type { Table } from '../state/store';
import type { Host, Planned } from './plan';

/** The sysctls that belong to no link. Each gets its earlier value back when it is no longer wanted. */
export class GlobalSysctls {
  private readonly earlier: Table<'sysctl'>;
  private wanted: Readonly<Record<string, number>> | undefined;
  private dirty = false;

  constructor(private readonly host: Host) {
    this.earlier = host.store.table('sysctl');
  }

  want(values: Readonly<Record<string, number>>): void {
    this.wanted = values;
    this.markDirty();
  }

  markDirty(): void {
    this.dirty = true;
  }

  changes(): Planned[] {
    const { wanted } = this;
    if (wanted === undefined || !this.dirty) return [];
    this.dirty = false;
    return Object.entries({ ...Object.fromEntries(this.earlier.entries()), ...wanted }).flatMap(([path, value]) => {
      const current = this.host.kernel.readSysctl(path);
      const settle = (outcome: Outcome): void => {
        if (wanted[path] === undefined) this.earlier.delete(path);
        if (outcome instanceof Refusal) this.host.warn(`cannot set ${path} to ${value}: ${outcome.message}`);
      };
      // The sysctl of a link goes with the link.
      if (current === value || (current === undefined && wanted[path] === undefined)) {
        settle('unchanged');
        return [];
      }
      if (current !== undefined && this.earlier.get(path) === undefined) this.earlier.set(path, current);
      return { change: { kind: 'sysctl', action: 'change', path, value }, settle };
    });
  }
}
