import { sameData } from '../../protocols/api/json';
import type { Network } from '../interfaces/network';
import type { EffectiveConfig, InterfaceSnapshot, Snapshots } from '../interfaces/snapshot';
import type { Change } from '../kernel/changes';
import { describeChange } from '../kernel/describe';
import type { Services } from '../services/services';

/** So that the reply fits in the megabyte that ubusd allows. */
const MAX_LISTED = 5000;

type Fate = Readonly<{
  interface: string;
  /** `add` and `remove` are for an interface that does not run. */
  action: 'start' | 'stop' | 'restart' | 'update' | 'add' | 'remove';
  reason: string;
}>;

/** What a reload did, or would do. */
export type Account = Readonly<{
  changes: readonly Readonly<{ action: Change['action']; text: string }>[];
  interfaces: readonly Fate[];
  failures: readonly string[];
  warnings: readonly string[];
}>;

export type Planner = Pick<Services, 'plan'>;

/** Watches what becomes of the interfaces and the kernel, until it is closed. */
export class Recording {
  private readonly before: Snapshots;
  private readonly changes: Change[] = [];
  private count = 0;
  private readonly onChange = (change: Change): void => {
    if (++this.count <= MAX_LISTED) this.changes.push(change);
  };

  constructor(
    private readonly network: Network,
    private readonly services: Planner,
  ) {
    this.before = new Map(network.interfaces);
    network.on('change', this.onChange);
  }

  /** The interfaces that are new, or that the reload has changed or tried again. */
  touched(): InterfaceSnapshot[] {
    return [...this.network.interfaces.values()].filter((iface) => this.isTouched(iface));
  }

  account(): Account {
    const { network } = this;
    const { interfaces } = network;
    const isDryRun = network.platform.dryRun;
    const changes = this.changes.map((change) => ({ action: change.action, text: describeChange(change) }));
    if (this.count > MAX_LISTED) changes.push({ action: 'change', text: `and ${this.count - MAX_LISTED} more` });
    const names = [...new Set([...this.before.keys(), ...interfaces.keys()])].sort();
    // What an earlier reload could not put in force still counts. A plan only tells of what it would change.
    const judged = [...interfaces.values()].filter(
      (each) => this.isTouched(each) || (!isDryRun && isWantedByFile(each)),
    );
    const isPending = (iface: InterfaceSnapshot): boolean =>
      isNotUpYet(iface) && !(isDryRun && iface.session) && this.failuresOf(iface).length === 0;
    return {
      changes: [...changes, ...this.services.plan(this.before, interfaces)],
      interfaces: names.flatMap((name) => fateOf(name, this.before.get(name), interfaces.get(name)) ?? []),
      failures: [
        ...judged.flatMap((iface) => this.failuresOf(iface)),
        ...network.globalErrors().map(({ message }) => message),
      ],
      warnings: this.touched().filter(isPending).map(describeState),
    };
  }

  close(): void {
    this.network.off('change', this.onChange);
  }

  private isTouched({ name, config, up, session, removing }: InterfaceSnapshot): boolean {
    const before = this.before.get(name);
    return before?.config !== config || before.up !== up || before.session?.id !== session?.id || removing;
  }

  private failuresOf(iface: InterfaceSnapshot): string[] {
    const errors = onlyLacksDevice(iface) ? [] : this.network.errorsOf(iface);
    if (errors.length > 0) return errors.map(({ message }) => `${iface.name}: ${message}`);
    return isNotUpYet(iface) && iface.retryAt !== undefined ? [describeState(iface)] : [];
  }
}

function fateOf(name: string, before?: InterfaceSnapshot, after?: InterfaceSnapshot): Fate | undefined {
  const fate = (action: Fate['action'], reason: string): Fate => ({ interface: name, action, reason });
  if (after === undefined) return fate(before?.session ? 'stop' : 'remove', 'it was removed');
  const [old, current] = [before?.session?.id, after.state === 'stopping' ? undefined : after.session?.id];
  if (old !== current) {
    if (old === undefined) return fate('start', before === undefined ? 'it is new' : 'it can run now');
    return fate(current === undefined ? 'stop' : 'restart', after.stopReason ?? '');
  }
  if (before === undefined) return fate('add', `it is ${after.state}: ${after.reason}`);
  const edited = sameData(before.config, after.config) ? [] : ['options'];
  const parts = [...edited, ...(before.up && after.up ? changedParts(before.up, after.up) : [])];
  return parts.length === 0 ? undefined : fate('update', `its ${parts.join(' and ')} changed`);
}

function changedParts(before: EffectiveConfig, after: EffectiveConfig): string[] {
  const parts = { routes: 'routes', neighbours: 'neighbors', device: 'link' } as const;
  return Object.entries(parts).flatMap(([word, part]) => (sameData(before[part], after[part]) ? [] : word));
}

function describeState({ name, state, reason }: InterfaceSnapshot): string {
  return `${name} is ${state}: ${reason}`;
}

function isNotUpYet({ runtime, up }: InterfaceSnapshot): boolean {
  return runtime.autostart && up === undefined;
}

/** Neither a dynamic interface nor one that was taken down by hand says anything about the file. */
function isWantedByFile({ runtime }: InterfaceSnapshot): boolean {
  return runtime.dynamic === undefined && (runtime.autostart || runtime.blocked === true);
}

/** A device or a route that is missing may well come later, so that is no failure. */
function onlyLacksDevice({ blocker, runtime, errors }: InterfaceSnapshot): boolean {
  return blocker?.code === 'NO_DEVICE' || (!runtime.autostart && errors[0]?.code === 'NO_DEVICE');
}
