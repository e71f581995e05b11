/** How each kind of object behaves in the kernel. */
import { familyOf, type Address } from '../../protocols/api/ip';
import { sameData } from '../../protocols/api/json';
import { addressKey, neighborKey, routeKey, ruleKey } from '../kernel/identity';
import type { Mirror } from '../kernel/mirror';
import { usualBroadcast, type KernelAddress, type KernelObjects, type ObjectKind } from '../kernel/objects';
import type { Stored } from '../state/schema';
import type { Table } from '../state/store';
import { packRoutes, unpackRoutes } from './route-runs';

/**
 * The way from one object to another with the same key. `update`: adding the new one changes the old.
 * `overlap`: both can be there, so the old one goes last. `swap`: the old one must go first.
 */
export type Transition = 'none' | 'update' | 'overlap' | 'swap';

export interface Traits<Kind extends ObjectKind, T = KernelObjects[Kind]> {
  readonly kind: Kind;
  key(object: T): string;
  /** The objects of a group are lost together. Most often it is the index of their link. */
  group(object: T): number;
  transition(from: T, to: T): Transition;
  /** What the kernel has under the key, for the kinds that are mirrored. */
  observe?(mirror: Mirror, key: string, object: T): T | undefined;
  /** Whether removing it, if it were gone already, could hit another. */
  removalIsLoose?(object: T): boolean;
  /** Writes a group's row. Each kind does so itself, so that the compiler holds its members to the schema. */
  store(table: Table<Kind>, key: string, objects: readonly T[]): void;
  unpack(row: Stored<Kind>): readonly T[];
}

/** The group of the IPv4 routes that go when their source address does, whichever link that is on. */
export const SOURCED = -1;

/** An address that another program added without one has the usual broadcast address all the same. */
function broadcastOf(address: KernelAddress): Address {
  return address.broadcast ?? usualBroadcast(address);
}

export const ADDRESSES: Traits<'address'> = {
  kind: 'address',
  key: addressKey,
  group: ({ link }) => link.index,
  transition(from, to) {
    const sameRouting = (from.noPrefixRoute ?? false) === (to.noPrefixRoute ?? false);
    if (from.length !== to.length || from.peer !== to.peer) return 'swap';
    if (familyOf(to.address) === 4 && (!sameRouting || broadcastOf(from) !== broadcastOf(to))) return 'swap';
    const sameLifetimes = from.validUntil === to.validUntil && from.preferredUntil === to.preferredUntil;
    return sameRouting && sameLifetimes ? 'none' : 'update';
  },
  observe: (mirror, key, { link }) => mirror.address(link.index, key),
  store: (table, key, addresses) => table.set(key, addresses),
  unpack: (row) => row,
};

export const RULES: Traits<'rule'> = {
  kind: 'rule',
  key: ruleKey,
  group: () => 0,
  transition: () => 'none',
  observe: (mirror, key) => mirror.rule(key),
  store: (table, key, rules) => table.set(key, rules),
  unpack: (row) => row,
};

export const ROUTES: Traits<'route'> = {
  kind: 'route',
  key: routeKey,
  group: ({ source, link }) => (source && familyOf(source.address) === 4 ? SOURCED : (link?.index ?? 0)),
  transition(from, to) {
    if (sameData(from, to)) return 'none';
    // A removal takes a missing link or gateway for "any", and could then hit the new route.
    if (from.link === undefined || to.link === undefined) return 'swap';
    if (from.link.index !== to.link.index) return 'overlap';
    return from.gateway !== undefined && to.gateway !== undefined && from.gateway !== to.gateway ? 'overlap' : 'swap';
  },
  // It takes metric 0 for "any" too.
  removalIsLoose: ({ metric }) => metric === 0,
  store: (table, key, routes) => table.set(key, packRoutes(routes)),
  unpack: unpackRoutes,
};

export const NEIGHBORS: Traits<'neighbor'> = {
  kind: 'neighbor',
  key: neighborKey,
  group: ({ link }) => link.index,
  transition: (from, to) => (sameData(from, to) ? 'none' : 'update'),
  store: (table, key, neighbors) => table.set(key, neighbors),
  unpack: (row) => row,
};
