/** Whom a reload concerns, so that its cost follows the edit and not the size of the file. */
import { sameData } from '../../protocols/api/json';
import type { LoadedConfig } from './world';

function sameMap<T>(a: ReadonlyMap<string, T>, b: ReadonlyMap<string, T>, same: (a: T, b?: T) => boolean): boolean {
  return a.size === b.size && [...a].every(([key, value]) => same(value, b.get(key)));
}

/** Tells whether anything that an interface reads has changed, apart from the sections of interfaces. */
export function concernedBy(before: LoadedConfig, after: LoadedConfig): (name: string) => boolean {
  const concernsAll =
    !sameMap(before.protocols, after.protocols, Object.is) ||
    !sameMap(before.config.devices, after.config.devices, sameData);
  return (name) =>
    concernsAll ||
    !sameData(before.config.routes.get(name), after.config.routes.get(name)) ||
    !sameData(before.config.neighbors.get(name), after.config.neighbors.get(name));
}
