/** An interface's state and its reason, as they follow from the facts. */
import type { Interface } from '../lifecycle/interface';
import { noDevice, type Blocker } from '../lifecycle/blockers';
import type { ProtocolSession } from '../lifecycle/session';
import type { State } from '../world';

/** A tunnel without a way to its peer keeps its session, and waits. */
export function strandedObstacle(session: ProtocolSession | undefined): Blocker | undefined {
  if (session === undefined || session.ending !== undefined || !session.isStateless) return undefined;
  const { report, waitingFor, reliances, phase } = session.record;
  const isStranded = report === undefined && phase === 'running' && reliances.some(({ underlay }) => !underlay);
  return isStranded ? noDevice(waitingFor ?? 'waiting for a route', reliances[0]?.dependency.interface) : undefined;
}

export function stateOf({ active, session, obstacle, retry }: Interface): [state: State, reason: string] {
  if (active !== undefined) return ['up', ''];
  if (session?.ending !== undefined) return ['stopping', session.ending.reason];
  if (session === undefined) return obstacle ? [obstacle.state, obstacle.reason] : ['backing-off', retry?.reason ?? ''];
  const { report, waitingFor, proto } = session.record;
  if (report !== undefined) return ['starting', `waiting for device ${report.device ?? 'to be named'}`];
  return obstacle ? [obstacle.state, obstacle.reason] : ['starting', waitingFor ?? `${proto} is setting it up`];
}
