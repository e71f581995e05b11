/** What the reconciler needs of each kind of object, beyond its {@link ObjectType}. */
import type { Mirror } from '../kernel/mirror';
import type { KernelObjects, ObjectKind } from '../kernel/objects';
import { ADDRESS } from '../kernel/objects/address';
import { NEIGHBOR } from '../kernel/objects/neighbor';
import type { ObjectType } from '../kernel/objects/object-type';
import { ROUTE } from '../kernel/objects/route';
import { RULE } from '../kernel/objects/rule';
import type { Stored } from '../state/schema';
import type { Table } from '../state/store';
import { packRoutes, unpackRoutes } from './route-runs';

export interface ManagedType<Kind extends ObjectKind, T = KernelObjects[Kind]> extends ObjectType<T> {
  readonly kind: Kind;
  /** What the kernel has under the key, for the kinds that are mirrored. */
  observe?(mirror: Mirror, key: string, object: T): T | undefined;
  /** What the two have in common, if it matters to the user that `loser` is not in force. */
  rivalry?(loser: T, winner: T): string | undefined;
  /** Writes a group's row. Each kind does so itself, so that the compiler holds its members to the schema. */
  store(table: Table<Kind>, key: string, objects: readonly T[]): void;
  unpack(row: Stored<Kind>): readonly T[];
}

export const ADDRESSES: ManagedType<'address'> = {
  ...ADDRESS,
  kind: 'address',
  observe: (mirror, key, { link }) => mirror.address(link.index, key),
  store: (table, key, addresses) => table.set(key, addresses),
  unpack: (row) => row,
};

export const RULES: ManagedType<'rule'> = {
  ...RULE,
  kind: 'rule',
  observe: (mirror, key) => mirror.rule(key),
  store: (table, key, rules) => table.set(key, rules),
  unpack: (row) => row,
};

export const ROUTES: ManagedType<'route'> = {
  ...ROUTE,
  kind: 'route',
  rivalry(loser, winner) {
    const hops = winner.nextHops ?? [winner];
    const isInForce = hops.some(({ link, gateway }) => link?.index === loser.link?.index && gateway === loser.gateway);
    return isInForce && loser.type === winner.type ? undefined : 'target and metric';
  },
  store: (table, key, routes) => table.set(key, packRoutes(routes)),
  unpack: unpackRoutes,
};

export const NEIGHBORS: ManagedType<'neighbor'> = {
  ...NEIGHBOR,
  kind: 'neighbor',
  store: (table, key, neighbors) => table.set(key, neighbors),
  unpack: (row) => row,
};
