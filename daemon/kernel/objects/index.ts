/** The things in the kernel that the daemon manages, as plain data. */
import { ADDRESS, type KernelAddress } from './address';
import { NEIGHBOR, type KernelNeighbor } from './neighbor';
import type { ObjectType } from './object-type';
import { ROUTE, type KernelRoute } from './route';
import { RULE, type KernelRule } from './rule';

export * from '../link';
export { addressKey, isAutomatic, usualBroadcast, type KernelAddress, type ObservedAddress } from './address';
export { neighborKey, type KernelNeighbor } from './neighbor';
export { LOCAL_TABLE, MAIN_TABLE, routeKey, type KernelRoute } from './route';
export { ruleKey, type KernelRule, type Range, type RuleAction } from './rule';

/** The kinds of object that are added and removed whole. */
export interface KernelObjects {
  readonly address: KernelAddress;
  readonly rule: KernelRule;
  readonly route: KernelRoute;
  readonly neighbor: KernelNeighbor;
}

export type ObjectKind = keyof KernelObjects;

const OBJECT_TYPES: { readonly [Kind in ObjectKind]: ObjectType<KernelObjects[Kind]> } = {
  address: ADDRESS,
  rule: RULE,
  route: ROUTE,
  neighbor: NEIGHBOR,
};

export function objectType<Kind extends ObjectKind>(kind: Kind): ObjectType<KernelObjects[Kind]> {
  return OBJECT_TYPES[kind];
}
