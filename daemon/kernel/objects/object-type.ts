import type { Request } from '../netlink/message';

/**
 * How to get from one object to another with the same key. `update`: adding the new one changes the old.
 * `overlap`: both can be there, so the old one goes last. `swap`: the old one must go first.
 */
export type Transition = 'none' | 'update' | 'overlap' | 'swap';

/** All that the daemon knows about addresses, routes, rules or neighbours. */
export interface ObjectType<T> {
  /** Two objects with the same key cannot both be in force. */
  key(object: T): string;
  /** The kernel drops the objects of a group together. Most often it is the index of their link. */
  group(object: T): number;
  transition(from: T, to: T): Transition;
  /** Whether the kernel's description of an object fits the one that it was given, where it is not exact. */
  confirms?(observed: T, given: T): boolean;
  /** Whether removing it, if it were gone already, could hit another object. */
  removalIsLoose?(object: T): boolean;
  add(object: T): Request;
  remove(object: T): Request;
  /** In words close to those of `ip`. */
  describe(object: T): string;
}

/** For a decoder's result: a member may be `undefined`, but to leave one out does not compile. */
export type Complete<T> = T & Record<keyof T, unknown>;

/** For a key or an encoder: compiles only if it is given every member, so a new one cannot be overlooked there. */
export function usesAll<T>(_members: Record<keyof T, unknown>): void {
  // The compiler does the work.
}

type Part = string | number | false | undefined;

/** Joins one part for each member of `T`, and any others, into a key or a description. Absent parts are skipped. */
export function joinParts<T>(parts: Record<keyof T, Part> & Record<string, Part>): string {
  return Object.values(parts)
    .filter((part) => part !== undefined && part !== false)
    .join(' ');
}

/** `name value`, just `name` for true, and nothing for false or no value. */
export function labelled(name: string, value: Part | true): string | undefined {
  if (value === undefined || value === false) return undefined;
  return value === true ? name : `${name} ${value}`;
}
