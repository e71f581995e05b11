/** What programs have said about devices over the bus. It outlasts the daemon, but not the machine. */
import type { BridgeVlan } from '../../kernel/objects';
import type { Table } from '../../state/store';
import { WatchedMap, type Scheduler } from '../scheduler';

/** A port that a program added over the bus, as a wireless daemon does, or that a protocol asked for. */
export interface AddedPort {
  readonly name: string;
  /** That program brings it up and down. */
  readonly external: boolean;
  /** The interface that it was added to. The port is in whichever VLAN that interface is in. */
  readonly interface?: string;
  /** The further VLANs that the program asked for. */
  readonly vlans?: readonly BridgeVlan[];
  /** The interface whose protocol asked for it, if it was not added over the bus. */
  readonly owner?: string;
}

/** An authenticator's word for whoever is at the other end of a link. */
export interface Authentication {
  /** These two are the link's at that time. If either changes, someone else may be there. */
  readonly index?: number;
  readonly carrierLosses?: number;
  /** An interface has claimed the link since. */
  readonly used?: boolean;
  /** The VLANs that the authenticator has granted. */
  readonly vlans?: readonly BridgeVlan[];
}

export interface DeviceState {
  /** It counts as absent for now. */
  readonly deferred?: boolean;
  readonly authentication?: Authentication;
  /** The first release stored this in place of `authentication`. */
  readonly authenticated?: boolean;
  /** It is to be there although it has no port yet. */
  readonly prepared?: boolean;
  readonly ports?: readonly AddedPort[];
  /** For a name that starts with `@`: the device that it stands for. */
  readonly alias?: string;
}

export class DeviceStates {
  private readonly watched: WatchedMap<DeviceState>;

  constructor(
    scheduler: Scheduler,
    private readonly stored: Table<'device'>,
  ) {
    this.watched = new WatchedMap(scheduler, 'device-state');
    this.watched.replace(new Map(stored.entries()));
  }

  /** The task that calls this runs again when the state changes. */
  get(name: string): DeviceState {
    return this.watched.get(name) ?? {};
  }

  /** For making changes: it makes no task depend on every device. */
  entries(): [string, DeviceState][] {
    return [...this.stored.entries()];
  }

  change(name: string, change: DeviceState): void {
    const state = { ...this.stored.get(name), ...change };
    const saysAnything = Object.values(state).some((value) => (Array.isArray(value) ? value.length > 0 : !!value));
    if (saysAnything) this.stored.set(name, state);
    else this.stored.delete(name);
    this.watched.set(name, saysAnything ? state : undefined);
  }
}
