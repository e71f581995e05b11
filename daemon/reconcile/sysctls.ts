import { Refusal, type Outcome } from '../kernel/changes';
import type { Kernel } from '../kernel/kernel';
import type { Store, Table } from '../state/store';
import type { Planned } from './plan';

/** The sysctls that belong to no link. Each gets its earlier value back when it is no longer wanted. */
export class GlobalSysctls {
  private readonly earlier: Table<'sysctl'>;
  private wanted: Readonly<Record<string, number>> | undefined;

  constructor(
    private readonly kernel: Kernel,
    store: Store,
    private readonly complain: (message: string) => void,
  ) {
    this.earlier = store.table('sysctl');
  }

  want(values: Readonly<Record<string, number>>): void {
    this.wanted = values;
  }

  changes(): Planned[] {
    const { wanted } = this;
    if (wanted === undefined) return [];
    this.wanted = undefined;
    return Object.entries({ ...Object.fromEntries(this.earlier.entries()), ...wanted }).flatMap(([path, value]) => {
      const current = this.kernel.readSysctl(path);
      const settle = (outcome: Outcome): void => {
        if (wanted[path] === undefined) this.earlier.delete(path);
        if (outcome instanceof Refusal) this.complain(`cannot set ${path} to ${value}: ${outcome.message}`);
      };
      if (current === value) {
        settle('moot');
        return [];
      }
      if (current !== undefined && this.earlier.get(path) === undefined) this.earlier.set(path, current);
      return { change: { kind: 'sysctl', action: 'change', path, value }, settle };
    });
  }
}
