/** Follows what a session depends on. */
import { sameData } from '../../../protocols/api/json';
import type { KernelRoute } from '../../kernel/objects';
import type { Interface } from './interface';
import { findPath } from '../desired/host-routes';
import type { ProtocolSession } from './session';
import type { Look } from '../scheduler';
import type { World } from '../world';

/**
 * Ends the session if something that it needs is out of reach, and sets a stateless protocol up again if the way
 * there has changed. Gives the host routes that keep each host on its way.
 */
export function followReliances(world: World, iface: Interface, session: ProtocolSession, look: Look): KernelRoute[] {
  const { reliances } = session.record;
  if (reliances.length === 0) return [];
  look('routing');
  const found = reliances.map((reliance) => ({ reliance, path: findPath(world, reliance.dependency, iface) }));
  const moved = found.filter(({ reliance, path }) => !reliance.stale && !sameData(reliance.underlay, path?.underlay));
  const lost = moved.find(({ reliance, path }) => path === undefined && reliance.dependency.optional !== true);
  const fallen = moved
    .flatMap(({ reliance: { underlay, dependency } }) => (dependency.optional === true ? [] : (underlay ?? [])))
    .find((underlay) => world.interfaces.get(underlay.interface)?.active === undefined);

  if (moved.length > 0 && session.isStateless && (lost === undefined || found.length > 1)) session.setUp();
  else if (lost !== undefined) session.endForLackOf(lost.reliance.dependency);
  // Its packets would come from an address that is gone.
  else if (fallen !== undefined) session.end({ reason: `${fallen.interface} went down`, manner: 'abrupt' });
  else if (moved.length > 0) {
    session.update({ reliances: found.map(({ reliance, path }) => ({ ...reliance, underlay: path?.underlay })) });
  }
  return found.flatMap(({ path }) => path?.hostRoute ?? []);
}
