import { sameData } from '../../protocols/api/json';
import type { Network } from '../interfaces/network';
import type { EffectiveConfig, InterfaceSnapshot, Snapshots } from '../interfaces/snapshot';
import type { Change } from '../kernel/changes';
import { describeChange } from '../kernel/describe';

/** So that the reply fits in the megabyte that ubusd allows. */
const MAX_LISTED = 5000;

/** What a reload did, or would do. */
// eslint-disable-next-line @typescript-eslint/consistent-type-definitions -- an interface is no table for the bus
export type Account = {
  readonly changes: readonly { readonly action: Change['action']; readonly text: string }[];
  readonly interfaces: readonly { readonly interface: string; readonly action: string; readonly reason: string }[];
  readonly failures: readonly string[];
  readonly warnings: readonly string[];
  /** Only in a plan: why the reload would be refused. */
  readonly refusal?: string;
};

/** Watches what becomes of the interfaces and the kernel from now on. */
export class Recording {
  private readonly before: Snapshots;
  private readonly changes: Change[] = [];
  private count = 0;
  private readonly note = (change: Change): void => {
    if (++this.count <= MAX_LISTED) this.changes.push(change);
  };

  constructor(private readonly network: Network) {
    this.before = new Map(network.interfaces);
    network.on('change', this.note);
  }

  /** The interfaces that are new, or that the reload has changed or tried again. */
  touched(): InterfaceSnapshot[] {
    return [...this.network.interfaces.values()].filter((iface) => {
      const before = this.before.get(iface.name);
      const endedOrMoved = before?.up !== iface.up || before?.session?.id !== iface.session?.id || iface.removing;
      return before?.config !== iface.config || endedOrMoved;
    });
  }

  finish(): Account {
    this.network.off('change', this.note);
    const changes = this.changes.map((change) => ({ action: change.action, text: describeChange(change) }));
    if (this.count > MAX_LISTED) changes.push({ action: 'change', text: `and ${this.count - MAX_LISTED} more` });
    const names = [...new Set([...this.before.keys(), ...this.network.interfaces.keys()])].sort();
    const touched = this.touched();
    // What an earlier reload could not put in force still counts. A plan only tells of what it would change.
    const judged = this.network.platform.rehearsal
      ? touched
      : [...new Set([...touched, ...[...this.network.interfaces.values()].filter(isWantedByFile)])];
    const failed = judged.filter((iface) => this.network.errorsOf(iface).length > 0 && !isWaiting(iface));
    const unfinished = judged.filter(
      (iface) => !failed.includes(iface) && iface.runtime.autostart && iface.up === undefined,
    );
    const inWords = ({ name, state, reason }: InterfaceSnapshot): string => `${name} is ${state}: ${reason}`;
    const [backingOff, pending] = [true, false].map((wanted) =>
      unfinished.filter(({ retryAt }) => !!retryAt === wanted),
    );
    return {
      changes,
      interfaces: names.flatMap((name) => this.fateOf(name) ?? []),
      failures: [
        ...failed.flatMap((each) => this.network.errorsOf(each).map(({ message }) => `${each.name}: ${message}`)),
        ...(backingOff ?? []).map(inWords),
        ...this.network.globalErrors().map(({ message }) => message),
      ],
      warnings: (pending ?? [])
        .filter((iface) => touched.includes(iface) && !(iface.session && this.network.platform.rehearsal))
        .map(inWords),
    };
  }

  private fateOf(name: string): Account['interfaces'][number] | undefined {
    const before = this.before.get(name);
    const after = this.network.interfaces.get(name);
    const [old, current] = [before?.session?.id, after?.state === 'stopping' ? undefined : after?.session?.id];
    const fate = (action: string, reason: string): Account['interfaces'][number] => ({
      interface: name,
      action,
      reason,
    });
    if (old !== current) {
      if (old === undefined) return fate('start', before === undefined ? 'it is new' : 'it can run now');
      return fate(
        current === undefined ? 'stop' : 'restart',
        after === undefined ? 'it was removed' : (after.stopReason ?? ''),
      );
    }
    if (before === undefined) return after && fate('add', `it is ${after.state}: ${after.reason}`);
    if (after === undefined) return fate('remove', 'it is no longer configured');
    if (before.up === undefined && before.config !== after.config) return fate('update', 'its options changed');
    if (before.up === undefined || after.up === undefined || before.up === after.up) return undefined;
    const parts = changedParts(before.up, after.up);
    return parts.length === 0 ? undefined : fate('update', `its ${parts.join(' and ')} changed`);
  }
}

/** Neither a dynamic interface nor one that was taken down by hand says anything about the file. */
function isWantedByFile({ runtime }: InterfaceSnapshot): boolean {
  return runtime.dynamic === undefined && (runtime.autostart || runtime.blocked === true);
}

/** The interface only lacks a device or a route, which may well come later. */
function isWaiting({ blocker, runtime, errors }: InterfaceSnapshot): boolean {
  return blocker?.code === 'NO_DEVICE' || (!runtime.autostart && errors[0]?.code === 'NO_DEVICE');
}

function changedParts(before: EffectiveConfig, after: EffectiveConfig): string[] {
  const parts = { options: 'config', routes: 'routes', neighbours: 'neighbors', device: 'link' } as const;
  return Object.entries(parts).flatMap(([word, part]) => (sameData(before[part], after[part]) ? [] : word));
}
