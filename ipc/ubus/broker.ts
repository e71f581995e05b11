/** Does ubusd's job: routes calls, notifications and events, and decides who may do what. It reads no payload. */

import { Status } from '../bus';
import { encodeTable, FieldType, findField, tooLarge } from './blob';
import type { Connection } from './connection';
import * as limits from './limits';
import { encodeIds, errorAttributes, EVENT_OBJECT, failure, matches, messageBytes, MessageType } from './message';
import type { Attributes, Message } from './message';
import { FIRST_ID, Registry, type BusObject, type Identity, type Peer } from './registry';

const EMPTY = Buffer.alloc(0);

function required<T>(value: T | undefined): T {
  if (value === undefined) throw failure(Status.invalidArgument);
  return value;
}

function requireRoot(peer: Peer, action: string): void {
  if (peer.role === 'guest') throw failure(Status.permissionDenied, `only root may ${action}`);
}

function limitGuest(peer: Peer, count: number, limit: number, what: string): void {
  if (peer.role === 'guest' && count >= limit)
    throw failure(Status.noMemory, `only root may have over ${limit} ${what}`);
}

/** Sends a message, unless it is more than the peer can read: libubus would lose its place in the stream. */
function deliver(peer: Peer, message: Message): boolean {
  const fits = messageBytes(message.attributes) <= peer.maxBytes;
  if (fits) peer.connection.send(message);
  return fits;
}

function reply(peer: Peer, request: Message, type: number, attributes: Attributes): void {
  deliver(peer, { ...request, type, attributes });
}

/** Sends a message that answers nothing. */
function announce(peer: Peer, type: number, attributes: Attributes): void {
  deliver(peer, { type, sequence: 0, peer: 0, attributes });
}

/** Passes a call or a notification on to an object, and says whom it is from. */
function forward(from: Peer, { sequence, attributes }: Message, to: BusObject, noReply?: true): boolean {
  const { method, data } = attributes;
  const call = { noReply, objectId: to.id, method, user: from.user, group: from.group, data };
  return deliver(to.owner, { type: MessageType.invoke, sequence, peer: from.id, attributes: call });
}

function callKey(caller: number, { sequence }: Message): string {
  return `${caller} ${sequence}`;
}

export function maxBytesFrom({ role }: Identity): number {
  return role === 'guest' ? limits.MAX_GUEST_MESSAGE_BYTES : limits.MAX_MESSAGE_BYTES;
}

export class Broker {
  private readonly registry = new Registry();
  /** The event patterns of each object that has some. */
  private readonly listeners = new Map<BusObject, Set<string>>();

  /** The calls that hosts have yet to answer, by {@link callKey}. A host always answers, unless it dies. */
  private readonly openCalls = new Map<
    string,
    { readonly caller: Peer; readonly host: Peer; readonly call: Message }
  >();

  constructor(private readonly standalone = false) {}

  attach(connection: Connection, identity: Identity, onClosed?: (error?: Error) => void): void {
    const id = this.registry.newId();
    const maxBytes = limits.MAX_LIBUBUS_MESSAGE_BYTES;
    const peer: Peer = { ...identity, id, connection, objects: new Set(), maxBytes, isOurs: false };
    this.registry.peers.set(id, peer);
    connection.start({
      message: (message) => this.receive(peer, message),
      closed: (error) => {
        this.registry.peers.delete(id);
        for (const object of peer.objects) this.discard(object);
        this.endCallsOf(peer);
        onClosed?.(error);
      },
    });
    const attributes = { maxBytes: maxBytesFrom(identity), standalone: this.standalone || undefined };
    connection.send({ type: MessageType.hello, sequence: 0, peer: id, attributes });
  }

  close(): void {
    for (const peer of this.registry.peers.values()) peer.connection.close();
  }

  /** The other programs that publish or listen here, each as the paths of its objects. */
  dependents(): string[][] {
    return [...this.registry.peers.values()].flatMap(({ role, objects, isOurs }) => {
      if (role !== 'root' || objects.size === 0) return [];
      const paths = [...objects].flatMap(({ path }) => path ?? []);
      return isOurs && paths.length === 0 ? [] : [paths];
    });
  }

  /** When one side of a call has gone, the other learns of it: a caller stops waiting, and a host frees a guest's allowance. */
  private endCallsOf(gone: Peer): void {
    const hosts = new Set<Peer>();
    for (const [key, { caller, host, call }] of this.openCalls) {
      if (caller !== gone && host !== gone) continue;
      this.openCalls.delete(key);
      const lost = failure(Status.connectionFailed, 'the daemon has left the bus');
      if (host === gone) reply(caller, call, MessageType.status, errorAttributes(lost));
      else if (gone.role === 'guest') hosts.add(host);
    }
    for (const host of hosts)
      deliver(host, { type: MessageType.callerGone, sequence: 0, peer: gone.id, attributes: {} });
  }

  private receive(peer: Peer, message: Message): void {
    try {
      if (this.dispatch(peer, message) !== 'passed on') reply(peer, message, MessageType.status, { status: Status.ok });
    } catch (error) {
      reply(peer, message, MessageType.status, errorAttributes(error));
    }
  }

  /** The status of a message that was passed on is for its recipient to give. */
  private dispatch(peer: Peer, message: Message): 'passed on' | 'done' {
    switch (message.type) {
      case MessageType.invoke:
        if (message.attributes.objectId === EVENT_OBJECT) {
          this.invokeEventObject(peer, message.attributes);
          return 'done';
        }
        this.invoke(peer, message);
        return 'passed on';
      case MessageType.data:
      case MessageType.status:
        this.respond(peer, message);
        return 'passed on';
      case MessageType.notify:
        this.notify(peer, message);
        return 'passed on';
      case MessageType.ping:
        this.ping(peer, message);
        return 'done';
      case MessageType.lookup:
        this.lookup(peer, message);
        return 'done';
      case MessageType.addObject:
        this.addObject(peer, message);
        return 'done';
      case MessageType.removeObject:
        this.removeObject(peer, message);
        return 'done';
      case MessageType.subscribe:
        this.subscribe(peer, message.attributes);
        return 'done';
      case MessageType.unsubscribe:
        this.unsubscribe(peer, message.attributes);
        return 'done';
      default:
        throw failure(Status.invalidCommand);
    }
  }

  /** Our own clients introduce themselves with a ping. */
  private ping(peer: Peer, request: Message): void {
    const { maxBytes, host } = request.attributes;
    if (maxBytes !== undefined) {
      peer.maxBytes = Math.min(maxBytes, limits.MAX_MESSAGE_BYTES);
      peer.isOurs = true;
    }
    if (host === true && peer.role === 'root') peer.role = 'host';
    reply(peer, request, MessageType.data, request.attributes);
  }

  private ownObject(peer: Peer, id: number | undefined): BusObject {
    const object = this.registry.get(id);
    if (object.owner !== peer) throw failure(Status.permissionDenied, 'the object belongs to another client');
    return object;
  }

  private lookup(peer: Peer, request: Message): void {
    const pattern = request.attributes.path;
    if (pattern === '') throw failure(Status.invalidArgument);
    const objects = this.registry.lookup(pattern ?? '*');
    if (objects.length === 0 && pattern !== undefined) throw failure(Status.notFound);
    for (const { path, id, type } of objects) {
      reply(peer, request, MessageType.data, { path, objectId: id, typeId: type?.id, signature: type?.signature });
    }
  }

  private addObject(peer: Peer, request: Message): void {
    const { path, typeId, signature } = request.attributes;
    if (path !== undefined) requireRoot(peer, 'publish objects');
    limitGuest(peer, peer.objects.size, limits.MAX_GUEST_OBJECTS, 'objects');
    const object = this.registry.add(peer, path, typeId ?? signature ?? EMPTY);
    this.announceObject('ubus.object.add', object);
    reply(peer, request, MessageType.data, { objectId: object.id, typeId: signature && object.type?.id });
  }

  private removeObject(peer: Peer, request: Message): void {
    const object = this.ownObject(peer, request.attributes.objectId);
    const endedType = object.type?.objectCount === 1 ? object.type.id : undefined;
    reply(peer, request, MessageType.data, { objectId: object.id, typeId: endedType });
    this.discard(object);
  }

  private discard(object: BusObject): void {
    for (const target of object.targets) this.endSubscription(object, target);
    for (const subscriber of object.subscribers) {
      announce(subscriber.owner, MessageType.unsubscribe, { objectId: subscriber.id, target: object.id });
      this.endSubscription(subscriber, object);
    }
    this.listeners.delete(object);
    this.registry.remove(object);
    this.announceObject('ubus.object.remove', object);
  }

  private invoke(peer: Peer, request: Message): void {
    required(request.attributes.method);
    if (required(request.attributes.objectId) < FIRST_ID) {
      throw failure(Status.notSupported, 'this broker has neither access lists nor a monitor');
    }
    const object = this.registry.get(request.attributes.objectId);
    // A host tells root from guests itself. Other programs count on the broker for that.
    if (object.owner.role !== 'host') requireRoot(peer, "call other programs' objects");
    if (object.owner.role === 'guest') throw failure(Status.notFound);
    if (!forward(peer, request, object)) throw tooLarge(object.owner.maxBytes);
    if (object.owner.role !== 'host') return;
    const call = { ...request, peer: object.id, attributes: {} };
    this.openCalls.set(callKey(peer.id, request), { caller: peer, host: object.owner, call });
  }

  private respond(peer: Peer, response: Message): void {
    const object = this.registry.find(response.attributes.objectId);
    const caller = this.registry.peers.get(response.peer);
    const key = callKey(response.peer, response);
    if (response.type === MessageType.status && this.openCalls.get(key)?.host === peer) this.openCalls.delete(key);
    // A guest's answers are dropped: nobody waits for them, and they could fill any client's queue.
    if (object?.owner !== peer || peer.role === 'guest' || !caller) return;
    const passed = { ...response, peer: object.id };
    if (!deliver(caller, passed)) reply(caller, passed, MessageType.status, errorAttributes(tooLarge(caller.maxBytes)));
  }

  private subscribe(peer: Peer, { objectId, target: targetId }: Attributes): void {
    const subscriber = this.ownObject(peer, objectId);
    const target = this.registry.get(targetId);
    if (target.owner === peer) throw failure(Status.invalidArgument, 'a client cannot subscribe to itself');
    if (target.owner.role !== 'host') requireRoot(peer, "subscribe to other programs' objects");
    if (target.owner.role === 'guest') throw failure(Status.notFound);
    limitGuest(peer, subscriber.targets.size, limits.MAX_GUEST_SUBSCRIPTIONS, 'subscriptions');
    if (target.subscribers.size === 0)
      announce(target.owner, MessageType.notify, { objectId: target.id, active: true });
    target.subscribers.add(subscriber);
    subscriber.targets.add(target);
  }

  private unsubscribe(peer: Peer, { objectId, target: targetId }: Attributes): void {
    const subscriber = this.ownObject(peer, objectId);
    const target = this.registry.get(targetId);
    if (!subscriber.targets.has(target)) throw failure(Status.notFound);
    this.endSubscription(subscriber, target);
  }

  private endSubscription(subscriber: BusObject, target: BusObject): void {
    subscriber.targets.delete(target);
    target.subscribers.delete(subscriber);
    if (target.subscribers.size > 0) return;
    announce(target.owner, MessageType.notify, { objectId: target.id, active: false });
  }

  private notify(peer: Peer, request: Message): void {
    const { objectId, method, noReply } = request.attributes;
    required(method);
    const { subscribers } = this.ownObject(peer, objectId);
    if (!noReply) {
      // The sender learns first whose answers to wait for.
      const ids = encodeIds([...subscribers].map(({ id }) => id));
      reply(peer, request, MessageType.status, { objectId, subscribers: ids, status: Status.ok });
    }
    for (const subscriber of subscribers) forward(peer, request, subscriber, noReply ? true : undefined);
  }

  private invokeEventObject(peer: Peer, { method, data = EMPTY }: Attributes): void {
    const text = (name: string): string => required(findField(data, name, FieldType.string)).text();
    if (method === 'register') {
      const id = Number(required(findField(data, 'object', FieldType.int32)).scalar());
      this.listen(this.ownObject(peer, id >>> 0), text('pattern'));
    } else if (method === 'send') {
      requireRoot(peer, 'send events');
      const id = text('id');
      if (id.startsWith('ubus.')) throw failure(Status.permissionDenied, "events named ubus.* are the broker's own");
      this.broadcast(id, required(findField(data, 'data', FieldType.table)).encoded(), peer);
    } else throw failure(Status.invalidCommand);
  }

  private listen(object: BusObject, pattern: string): void {
    if (pattern === '') throw failure(Status.permissionDenied);
    if (pattern.length > limits.MAX_PATTERN_CHARACTERS) {
      throw failure(Status.invalidArgument, `a pattern has at most ${limits.MAX_PATTERN_CHARACTERS} characters`);
    }
    const patterns = this.listeners.get(object) ?? new Set();
    limitGuest(object.owner, patterns.size, limits.MAX_GUEST_PATTERNS, 'event patterns');
    this.listeners.set(object, patterns.add(pattern));
  }

  private announceObject(event: string, { id, path }: BusObject): void {
    if (path !== undefined && this.listeners.size > 0) this.broadcast(event, encodeTable({ id, path }));
  }

  /** An event never returns to its sender, and those of other programs are for root alone. */
  private broadcast(method: string, data: Buffer, sender?: Peer): void {
    for (const [{ id, owner }, patterns] of this.listeners) {
      if (owner === sender || (owner.role === 'guest' && sender?.role === 'root')) continue;
      if (![...patterns].some((pattern) => matches(pattern, method))) continue;
      announce(owner, MessageType.invoke, { objectId: id, method, data });
    }
  }
}
