/** What each interface is told of the stations that name it. */
import type { StationState } from '../../interfaces/snapshot';
import { quoted } from '../../config/problems';
import type { Profile } from './model';

/** Where a station stands. */
export interface Standing {
  readonly profiles: readonly Profile[];
  /** Absent while the station has no link that can be used. */
  readonly device?: string;
  /** The link sends frames with four addresses, so a bridge takes it. */
  readonly canBeBridged?: boolean;
  readonly joined?: Profile;
  /** Why it has joined none. */
  readonly outage?: string;
  /** The outage is this machine's fault, not the surroundings'. */
  readonly isError?: boolean;
}

/** The owner of a station's claims and ports. No interface can have this name. */
export function ownerOf(radio: string): string {
  return `+${radio}`;
}

/** An interface that only some alternatives name has the device only meanwhile, lest its address be on a strange network. */
function stateFor(name: string, { profiles, device, joined, outage }: Standing): StationState {
  if (joined?.interfaces.includes(name) === true) return { device };
  if (joined !== undefined)
    return { outage: `the station has joined ${quoted(joined.ssid)}, which is not for ${name}` };
  return profiles.every(({ interfaces }) => interfaces.includes(name)) ? { device, outage } : { outage };
}

/** Of several stations for one interface, the first that has joined a network serves it. */
export function assign(
  standings: readonly Standing[],
  leftOut: ReadonlyMap<string, string>,
): Map<string, StationState> {
  const states = new Map<string, StationState>();
  for (const standing of standings) {
    for (const name of new Set(standing.profiles.flatMap(({ interfaces }) => interfaces))) {
      const [earlier, state] = [states.get(name), stateFor(name, standing)];
      if (earlier === undefined || (earlier.outage !== undefined && state.outage === undefined))
        states.set(name, state);
    }
  }
  return new Map([...[...leftOut].map(([name, outage]): [string, StationState] => [name, { outage }]), ...states]);
}
