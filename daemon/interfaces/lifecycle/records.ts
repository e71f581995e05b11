/** Between an interface in memory and its stored record, whose names are those of the first release. */
import { sameData } from '../../../protocols/api/json';
import type { Stored } from '../../state/schema';
import type { Table } from '../../state/store';
import type { CarriedOver } from '../desired/desired-state';
import type { Health, Penalties } from '../snapshot';
import type { Verdict } from '../uplinks/verdict';
import type { InterfaceState, SessionState } from './state';

/** What a later daemon needs of an interface. */
export interface Persistent {
  readonly state: Pick<InterfaceState, 'runtime' | 'errors' | 'upSince' | 'hostRoutes'>;
  readonly session: SessionState | undefined;
  readonly carried: CarriedOver | undefined;
  readonly health: Health | undefined;
  readonly penalties: Penalties | undefined;
  readonly verdict: Verdict | undefined;
}

export function saveRecord(
  table: Table<'interface'>,
  name: string,
  { state, session, carried, health, penalties, verdict }: Persistent,
): void {
  const { runtime, errors, upSince, hostRoutes } = state;
  const { assigned = [], randomId } = carried ?? {};
  const record = {
    wishes: { ...runtime, errors },
    session: session && sessionRecord(session),
    presence:
      upSince === undefined ? undefined : { upSince, shared: assigned, randomId, hostRoutes, health, penalties },
    // The streak changes with each round, and is not worth a write.
    verdict: verdict && { health: verdict.health, since: verdict.since, flaps: verdict.flaps },
  };
  if (!sameData(record, table.get(name))) table.set(name, record);
}

type SessionRecord = Omit<SessionState, 'dependencies' | 'phase' | 'ending'> & {
  readonly reliances: SessionState['dependencies'];
  readonly phase: Exclude<SessionState['phase'], 'over'>;
};

function sessionRecord({ dependencies, phase, ending, ...rest }: SessionState): SessionRecord {
  return { ...rest, reliances: dependencies, phase: phase === 'over' ? 'teardown' : phase };
}

export function fromRecord({
  wishes: { errors, ...runtime },
  session,
  presence,
  verdict,
}: Stored<'interface'>): Persistent {
  const up = session?.report === undefined || session.phase === 'teardown' ? undefined : presence;
  return {
    state: { runtime, errors, upSince: up?.upSince, hostRoutes: up?.hostRoutes ?? [] },
    session: session && sessionState(session),
    carried: up && { assigned: up.shared, randomId: up.randomId },
    health: up?.health,
    penalties: up?.penalties,
    verdict: verdict && { ...verdict, streak: 0 },
  };
}

function sessionState({ reliances, ...rest }: SessionRecord): SessionState {
  return { ...rest, dependencies: reliances };
}
