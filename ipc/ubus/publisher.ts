/** Keeps a service's objects on the bus for the life of one connection, to our own broker or to a ubusd. */

import { Status, type ArgumentType, type Log, type Methods } from '../bus';
import { encodeTable, FieldType } from './blob';
import type { Client, Invocation } from './client';
import { errorAttributes } from './message';

export interface LocalObject {
  readonly path: string;
  readonly methods: Methods;
}

interface SharedType {
  readonly key: string;
  id?: number;
  objectCount: number;
}

interface Registration {
  readonly id: number;
  readonly type: SharedType;
}

const FIELD_TYPES: Readonly<Record<ArgumentType, number>> = {
  string: FieldType.string,
  boolean: FieldType.boolean,
  integer: FieldType.int32,
  array: FieldType.array,
  table: FieldType.table,
};

function mapValues<A, B>(record: Readonly<Record<string, A>>, convert: (value: A) => B): Record<string, B> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, convert(value)]));
}

function encodeSignature(methods: Methods): Buffer {
  return encodeTable(mapValues(methods, (method) => mapValues(method.arguments ?? {}, (type) => FIELD_TYPES[type])));
}

export class Publisher {
  private readonly registrations = new Map<LocalObject, Registration>();
  private readonly subscribed = new Set<LocalObject>();
  private readonly types = new Map<string, SharedType>();
  private queue = Promise.resolve();

  constructor(
    readonly client: Client,
    private readonly answer: (object: LocalObject, invocation: Invocation) => Promise<Buffer | undefined>,
    private readonly log: Log,
  ) {}

  /** Resolves when the broker has everything that was asked for until now. */
  get settled(): Promise<void> {
    return this.queue;
  }

  add(object: LocalObject): void {
    this.enqueue(`publish ${object.path}`, async () => {
      const { path, methods } = object;
      // Objects with the same signature share a type, so that it is encoded, sent and stored once.
      const key = JSON.stringify(methods);
      const type = this.types.get(key) ?? { key, objectCount: 0 };
      const { id, typeId } = await this.client.addObject(
        {
          // The reply waits, so that the caller finds the objects that its call has made.
          invoke: (invocation) => this.answer(object, invocation).finally(() => this.queue),
          subscribed: (active) => (active ? this.subscribed.add(object) : this.subscribed.delete(object)),
        },
        type.id === undefined ? { path, signature: encodeSignature(methods) } : { path, typeId: type.id },
      );
      type.id = typeId;
      type.objectCount++;
      this.types.set(key, type);
      this.registrations.set(object, { id, type });
    });
  }

  remove(object: LocalObject): void {
    this.enqueue(`withdraw ${object.path}`, async () => {
      const registration = this.registrations.get(object);
      if (!registration) return;
      this.registrations.delete(object);
      this.subscribed.delete(object);
      if (--registration.type.objectCount === 0) this.types.delete(registration.type.key);
      await this.client.removeObject(registration.id);
    });
  }

  hasSubscribers(object: LocalObject): boolean {
    return this.subscribed.has(object);
  }

  notify(object: LocalObject, type: string, data: Buffer): void {
    this.enqueue(`notify the subscribers of ${object.path}`, () => {
      const registration = this.registrations.get(object);
      if (registration) this.client.notify(registration.id, type, data);
    });
  }

  sendEvent(type: string, data: Buffer): void {
    this.enqueue(`send the event ${type}`, () => this.client.sendEvent(type, data));
  }

  /** Each step waits for the one before: it may need its ids, and others must see all in the order it happened. */
  private enqueue(action: string, step: () => void | Promise<void>): void {
    this.queue = this.queue.then(step).catch((error: unknown) => {
      const { status } = errorAttributes(error);
      if (status === Status.connectionFailed) return;
      this.log('error', `ubus: cannot ${action}: ${(error as Error).message}`);
      // After a timeout, nobody knows what the broker holds. A new connection starts from nothing.
      if (status === Status.timeout) void this.client.close();
    });
  }
}
