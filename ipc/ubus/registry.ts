/** What the broker knows: its clients, their objects, and the types that objects share. */

import { Status } from '../bus';
import type { Connection } from './connection';
import { failure, matches } from './message';

/** A guest is anyone but root. A host is a client of root's that checks its callers' rights itself: the daemon. */
export type Role = 'host' | 'root' | 'guest';

export interface Identity {
  readonly role: Role;
  readonly user: string;
  readonly group: string;
}

export interface Peer extends Omit<Identity, 'role'> {
  role: Role;
  readonly id: number;
  readonly connection: Connection;
  readonly objects: Set<BusObject>;
  /** The largest message that it can read. */
  maxBytes: number;
  /** It is one of this package's commands, not a libubus program. */
  isOurs: boolean;
}

export interface ObjectType {
  readonly id: number;
  readonly signature: Buffer;
  objectCount: number;
}

export interface BusObject {
  readonly id: number;
  readonly owner: Peer;
  /** Listeners and subscribers have neither path nor type. */
  readonly path: string | undefined;
  readonly type: ObjectType | undefined;
  readonly subscribers: Set<BusObject>;
  readonly targets: Set<BusObject>;
}

/** Lower ids belong to the broker's own objects. */
export const FIRST_ID = 1024;
const LAST_ID = 2 ** 30;

export class Registry {
  readonly peers = new Map<number, Peer>();
  private readonly objects = new Map<number, BusObject>();
  private readonly paths = new Map<string, BusObject>();
  private readonly types = new Map<number, ObjectType>();
  // A random start, so that an id from before a restart does not name some other object.
  private lastId = FIRST_ID + Math.floor(Math.random() * (LAST_ID - FIRST_ID));

  newId(): number {
    do this.lastId = this.lastId >= LAST_ID ? FIRST_ID : this.lastId + 1;
    while (this.peers.has(this.lastId) || this.objects.has(this.lastId) || this.types.has(this.lastId));
    return this.lastId;
  }

  find(id: number | undefined): BusObject | undefined {
    return id === undefined ? undefined : this.objects.get(id);
  }

  get(id: number | undefined): BusObject {
    const object = this.find(id);
    if (!object) throw failure(id === undefined ? Status.invalidArgument : Status.notFound);
    return object;
  }

  /** The named objects that match a path or a pattern, in order. */
  lookup(pattern: string): BusObject[] {
    const paths = pattern.endsWith('*') ? [...this.paths.keys()].filter((path) => matches(pattern, path)) : [pattern];
    return paths.sort().flatMap((path) => this.paths.get(path) ?? []);
  }

  /** `type` is a signature, or the id of one that another object has. */
  add(owner: Peer, path: string | undefined, type: Buffer | number): BusObject {
    if (path !== undefined && this.paths.has(path)) throw failure(Status.invalidArgument, `${path} exists already`);
    const object: BusObject = {
      id: this.newId(),
      owner,
      path,
      type: path === undefined ? undefined : this.claimType(type),
      subscribers: new Set(),
      targets: new Set(),
    };
    this.objects.set(object.id, object);
    if (path !== undefined) this.paths.set(path, object);
    owner.objects.add(object);
    return object;
  }

  remove(object: BusObject): void {
    this.objects.delete(object.id);
    if (object.path !== undefined) this.paths.delete(object.path);
    if (object.type && --object.type.objectCount === 0) this.types.delete(object.type.id);
    object.owner.objects.delete(object);
  }

  private claimType(given: Buffer | number): ObjectType {
    const type =
      typeof given === 'number' ? this.types.get(given) : { id: this.newId(), signature: given, objectCount: 0 };
    if (!type) throw failure(Status.invalidArgument, 'no object has this type');
    type.objectCount++;
    this.types.set(type.id, type);
    return type;
  }
}
