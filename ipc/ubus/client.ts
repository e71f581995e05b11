/** A ubus client. Payloads are blobs here, so that they pass unchanged. */

import { createConnection } from 'node:net';
import { Status } from '../bus';
import { BlobWriter, encodeTable, FieldType, tooLarge } from './blob';
import { SocketConnection, type Connection } from './connection';
import { MAX_LIBUBUS_MESSAGE_BYTES, MAX_MESSAGE_BYTES, REQUEST_TIMEOUT_MS } from './limits';
import { errorAttributes, EVENT_OBJECT, failure, messageBytes, MessageType } from './message';
import type { Attributes, Message } from './message';

export interface ListedObject {
  readonly path: string;
  readonly id: number;
  /** A table of methods, each a table of its arguments' types. */
  readonly signature: Buffer;
}

/** A call, a notification or an event: on the wire they are the same. */
export interface Invocation {
  readonly method: string;
  readonly data: Buffer;
  readonly user: string | undefined;
  /** For a guest's call: fires when nobody waits for the reply any more. */
  readonly abandoned?: AbortSignal;
}

export interface ObjectHandler {
  /** Returns the reply, if there is one, or throws a `BusError`. */
  invoke(invocation: Invocation): Buffer | undefined | Promise<Buffer | undefined>;
  /** Called when the first subscriber comes and when the last one goes. */
  subscribed?(active: boolean): void;
  /** Called when an object that this one subscribes to has left the bus. */
  targetGone?(): void;
}

export interface AddedObject {
  readonly id: number;
  /** Stands for the signature for as long as an object has it. */
  readonly typeId: number | undefined;
}

interface Request {
  readonly peer: number;
  readonly onData: (attributes: Attributes) => void;
  readonly finish: (error?: Error) => void;
}

const EMPTY = Buffer.alloc(0);
const SEQUENCES = 0x10000;

/** The kernel's `sun_path` less its NUL. Node would cut a longer path short without a word. */
const MAX_SOCKET_PATH_BYTES = 107;

export function checkSocketPath(path: string): void {
  if (Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES) {
    throw new Error(`the socket's path is longer than ${MAX_SOCKET_PATH_BYTES} bytes`);
  }
}

/** Whether `connect` failed because nothing listens at the path. */
export function nobodyListens(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === 'ENOENT' || code === 'ECONNREFUSED';
}

export class Client {
  /** Resolves when the connection has ended, for whatever reason. */
  readonly closed: Promise<void>;
  /** What is at the other end, by its hello. `built-in` is the broker inside a daemon. */
  broker: 'ubusd' | 'built-in' | 'standalone' = 'ubusd';
  private readonly requests = new Map<number, Request>();
  private readonly handlers = new Map<number, ObjectHandler>();
  /** The guests' calls in progress, each with its caller. */
  private readonly guestCalls = new Map<AbortController, number>();
  private sequence = 0;
  private maxBytes = MAX_LIBUBUS_MESSAGE_BYTES;
  private open = true;
  private greeted: ((error?: Error) => void) | undefined;

  private constructor(private readonly connection: Connection) {
    this.closed = new Promise((resolve) => {
      connection.start({
        message: (message) => this.receive(message),
        closed: (error) => {
          this.open = false;
          this.greeted?.(error ?? lost());
          for (const request of this.requests.values()) request.finish(lost());
          for (const call of this.guestCalls.keys()) call.abort();
          resolve();
        },
      });
    });
  }

  static async connect(socketPath: string, timeoutMs = REQUEST_TIMEOUT_MS): Promise<Client> {
    checkSocketPath(socketPath);
    return Client.over(new SocketConnection(createConnection({ path: socketPath })), timeoutMs);
  }

  /** Resolves once the broker has said hello. */
  static over(connection: Connection, timeoutMs = REQUEST_TIMEOUT_MS): Promise<Client> {
    const client = new Client(connection);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => client.greeted?.(failure(Status.timeout, 'it does not answer')), timeoutMs);
      client.greeted = (error) => {
        clearTimeout(timer);
        client.greeted = undefined;
        if (error) {
          connection.close();
          reject(error);
        } else resolve(client);
      };
    });
  }

  /** Has our own broker let guests reach this client's objects. ubusd goes by its access lists instead. */
  declareHost(): void {
    if (this.broker !== 'ubusd')
      this.send({ type: MessageType.ping, sequence: 0, peer: 0, attributes: { host: true } });
  }

  /** The objects that match a path or a pattern, in order; all of them without one. */
  async lookup(pattern?: string): Promise<ListedObject[]> {
    const objects: ListedObject[] = [];
    try {
      await this.request(MessageType.lookup, 0, { path: pattern }, ({ path, objectId, signature = EMPTY }) => {
        if (path !== undefined && objectId !== undefined) objects.push({ path, id: objectId, signature });
      });
    } catch (error) {
      if (errorAttributes(error).status !== Status.notFound) throw error;
    }
    return objects;
  }

  /** A method may reply any number of times before it ends, and even if it fails. */
  invoke(
    objectId: number,
    method: string,
    data: Buffer,
    onReply?: (reply: Buffer) => void,
    timeoutMs?: number,
  ): Promise<void> {
    const onData = (reply: Attributes): void => reply.data && onReply?.(reply.data);
    return this.request(MessageType.invoke, objectId, { objectId, method, data }, onData, timeoutMs);
  }

  /** An object without a path can only listen and subscribe. */
  async addObject(
    handler: ObjectHandler,
    description: Pick<Attributes, 'path' | 'signature' | 'typeId'> = {},
  ): Promise<AddedObject> {
    let added: AddedObject | undefined;
    await this.request(MessageType.addObject, 0, description, ({ objectId, typeId = description.typeId }) => {
      if (objectId === undefined) return;
      // At once, because the first call may be the very next message.
      this.handlers.set(objectId, handler);
      added = { id: objectId, typeId };
    });
    if (!added) throw failure(Status.noData);
    return added;
  }

  removeObject(objectId: number): Promise<void> {
    this.handlers.delete(objectId);
    return this.request(MessageType.removeObject, 0, { objectId });
  }

  subscribe(objectId: number, target: number): Promise<void> {
    return this.request(MessageType.subscribe, 0, { objectId, target });
  }

  /** Tells an object's subscribers, and asks for no reply. */
  notify(objectId: number, method: string, data: Buffer): void {
    const attributes = { objectId, method, data, noReply: true };
    this.send({ type: MessageType.notify, sequence: this.nextSequence(), peer: objectId, attributes });
  }

  listen(objectId: number, pattern: string): Promise<void> {
    // ubusd takes the id only as a signed 32-bit integer.
    return this.invoke(EVENT_OBJECT, 'register', encodeTable({ object: objectId | 0, pattern }));
  }

  sendEvent(id: string, data: Buffer): Promise<void> {
    const event = new BlobWriter().members({ id }).encoded('data', FieldType.table, data);
    return this.invoke(EVENT_OBJECT, 'send', event.bytes);
  }

  close(): Promise<void> {
    this.open = false;
    this.connection.close();
    return this.closed;
  }

  private nextSequence(): number {
    if (this.requests.size === SEQUENCES) throw failure(Status.noMemory, 'too many requests are in progress');
    do this.sequence = (this.sequence + 1) % SEQUENCES;
    while (this.requests.has(this.sequence));
    return this.sequence;
  }

  private send(message: Message): void {
    if (messageBytes(message.attributes) > this.maxBytes) throw tooLarge(this.maxBytes);
    this.connection.send(message);
  }

  /** A timeout of 0 waits for ever. */
  private request(
    type: number,
    peer: number,
    attributes: Attributes,
    onData: Request['onData'] = () => undefined,
    timeoutMs = REQUEST_TIMEOUT_MS,
  ): Promise<void> {
    return new Promise((resolve, reject) => {
      if (!this.open) throw lost();
      const sequence = this.nextSequence();
      this.send({ type, sequence, peer, attributes });
      const timer = timeoutMs > 0 ? setTimeout(() => finish(failure(Status.timeout)), timeoutMs) : undefined;
      const finish = (error?: Error): void => {
        clearTimeout(timer);
        this.requests.delete(sequence);
        if (error) reject(error);
        else resolve();
      };
      this.requests.set(sequence, { peer, onData, finish });
    });
  }

  private receive(message: Message): void {
    const { type, attributes } = message;
    if (type === MessageType.hello) this.hello(attributes);
    else if (this.greeted) this.greeted(errorOf(attributes));
    else if (type === MessageType.invoke) void this.answer(message);
    else if (type === MessageType.notify) this.handlerFor(attributes)?.subscribed?.(attributes.active === true);
    else if (type === MessageType.unsubscribe) this.handlerFor(attributes)?.targetGone?.();
    else if (type === MessageType.callerGone) this.abandonCallsOf(message.peer);
    else if (type === MessageType.data) this.requestFor(message)?.onData(attributes);
    else if (type === MessageType.status) {
      this.requestFor(message)?.finish(attributes.status === Status.ok ? undefined : errorOf(attributes));
    }
  }

  /** Exchanges the largest message sizes with our own broker. With ubusd, libubus's limit holds. */
  private hello({ maxBytes, standalone }: Attributes): void {
    this.greeted?.();
    if (maxBytes === undefined) return;
    this.broker = standalone === true ? 'standalone' : 'built-in';
    this.maxBytes = maxBytes;
    this.send({ type: MessageType.ping, sequence: 0, peer: 0, attributes: { maxBytes: MAX_MESSAGE_BYTES } });
  }

  private abandonCallsOf(peer: number): void {
    for (const [call, caller] of this.guestCalls) if (caller === peer) call.abort();
  }

  private requestFor({ sequence, peer }: Message): Request | undefined {
    const request = this.requests.get(sequence);
    return request?.peer === peer ? request : undefined;
  }

  private handlerFor({ objectId }: Attributes): ObjectHandler | undefined {
    return objectId === undefined ? undefined : this.handlers.get(objectId);
  }

  private async answer({ sequence, peer, attributes }: Message): Promise<void> {
    const { objectId, method = '', data = EMPTY, user, noReply } = attributes;
    const reply = (type: number, content: Attributes): void => {
      // An event comes from no peer.
      if (!noReply && peer !== 0) this.send({ type, sequence, peer, attributes: content });
    };
    const guestCall = user === undefined || user === 'root' ? undefined : new AbortController();
    if (guestCall) this.guestCalls.set(guestCall, peer);
    try {
      const handler = this.handlerFor(attributes);
      if (!handler) throw failure(Status.notFound);
      const result = await handler.invoke({ method, data, user, abandoned: guestCall?.signal });
      if (result) reply(MessageType.data, { objectId, data: result });
      reply(MessageType.status, { status: Status.ok, objectId });
    } catch (error) {
      reply(MessageType.status, { ...errorAttributes(error), objectId });
    } finally {
      if (guestCall) this.guestCalls.delete(guestCall);
    }
  }
}

function lost(): Error {
  return failure(Status.connectionFailed, 'the connection to the bus was lost');
}

function errorOf({ status = Status.invalidArgument, cause }: Attributes): Error {
  return failure(status, cause);
}
