/** One connection to a D-Bus daemon. */

import { once } from 'node:events';
import { createConnection, type Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { DbusError, encodeMessage, Flag, MessageReader, MessageType, standardError } from './wire';
import type { Body, Header, Incoming } from './wire';

export interface Target {
  readonly destination: string;
  readonly path: string;
  readonly interface: string;
}

export const BUS_DAEMON: Target = {
  destination: 'org.freedesktop.DBus',
  path: '/org/freedesktop/DBus',
  interface: 'org.freedesktop.DBus',
};

/** Resolves to the reply, or rejects with a {@link DbusError}. */
export type CallHandler = (call: Incoming) => Promise<Body>;

/** The default timeout of D-Bus's own libraries. */
const CALL_TIMEOUT_MS = 25_000;

/** With this much unread, the bus counts as stalled. */
const MAX_QUEUED_BYTES = 32 * 1024 * 1024;

export class DbusConnection {
  private readonly ending = new AbortController();
  private readonly pending = new Map<number, (outcome: Incoming | Error) => void>();
  private readonly ownerWatchers = new Map<string, (owner: string) => void>();
  private serial = 0;
  private handler: CallHandler = () => Promise.reject(standardError('UnknownObject', 'nothing is served yet'));

  private constructor(private readonly socket: Socket) {
    socket.on('error', () => undefined);
    socket.on('close', () => {
      this.ending.abort();
      for (const finish of this.pending.values()) finish(disconnected());
    });
  }

  /** Waits for as long as the bus takes: at boot its socket is there well before its daemon. */
  static async open(path: string, signal: AbortSignal): Promise<DbusConnection> {
    const connection = new DbusConnection(createConnection({ path }));
    signal.addEventListener('abort', () => connection.close(), { signal: connection.closed });
    try {
      await connection.authenticate();
      connection.read().catch(() => connection.close());
      await connection.call(BUS_DAEMON, 'Hello');
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  /** Aborts when the connection has ended, for whatever reason. */
  get closed(): AbortSignal {
    return this.ending.signal;
  }

  serve(handler: CallHandler): void {
    this.handler = handler;
  }

  /** Calls a method, without having the bus start its service. */
  call(target: Target, member: string, signature = '', body: readonly unknown[] = []): Promise<unknown[]> {
    return new Promise<Incoming>((resolve, reject) => {
      if (this.socket.destroyed) throw disconnected();
      const serial = this.send({ type: MessageType.call, flags: Flag.noAutoStart, ...target, member, signature, body });
      const timer = setTimeout(() => finish(standardError('Timeout', `no answer to ${member}`)), CALL_TIMEOUT_MS);
      const finish = (outcome: Incoming | Error): void => {
        clearTimeout(timer);
        this.pending.delete(serial);
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      this.pending.set(serial, finish);
    }).then((reply) => {
      if (reply.errorName === undefined) return reply.readBody();
      throw new DbusError(reply.errorName, String(reply.readBody()[0]));
    });
  }

  emit(path: string, interfaceName: string, member: string, body: Body): void {
    this.send({ type: MessageType.signal, path, interface: interfaceName, member, ...body });
  }

  /** Reports the owner of a name, now and whenever that changes; the empty string if it has none. */
  async watchOwner(name: string, onOwner: (owner: string) => void): Promise<void> {
    this.ownerWatchers.set(name, onOwner);
    const rule = `type='signal',sender='${BUS_DAEMON.destination}',member='NameOwnerChanged',arg0='${name}'`;
    await this.call(BUS_DAEMON, 'AddMatch', 's', [rule]);
    const [owner] = await this.call(BUS_DAEMON, 'GetNameOwner', 's', [name]).catch(() => ['']);
    onOwner(String(owner));
  }

  close(): void {
    this.socket.destroy();
  }

  private async authenticate(): Promise<void> {
    const user = Buffer.from(String(process.geteuid?.() ?? 0)).toString('hex');
    this.socket.write(`\0AUTH EXTERNAL ${user}\r\n`);
    let answer = '';
    while (!answer.endsWith('\r\n')) answer += String(await once(this.socket, 'data', { signal: this.closed }));
    if (!answer.startsWith('OK ')) throw new Error('the bus does not let us in');
    this.socket.write('BEGIN\r\n');
  }

  private async read(): Promise<void> {
    const reader = new MessageReader();
    for await (const chunk of this.socket) {
      for (const message of reader.read(chunk as Buffer)) {
        this.receive(message);
        // One message in each turn of the event loop, so that a flood holds up nothing else.
        await nextTurn();
      }
    }
  }

  private receive(message: Incoming): void {
    if (message.type === MessageType.call) void this.answer(message);
    else if (message.type !== MessageType.signal) this.pending.get(message.replySerial ?? 0)?.(message);
    else if (message.sender === BUS_DAEMON.destination && message.member === 'NameOwnerChanged') {
      const [name, , owner] = message.readBody();
      this.ownerWatchers.get(String(name))?.(String(owner));
    }
  }

  private async answer(call: Incoming): Promise<void> {
    const reply = (message: Header & Body): void => {
      if ((call.flags ?? 0) & Flag.noReplyExpected) return;
      this.send({ ...message, destination: call.sender, replySerial: call.serial });
    };
    try {
      reply({ type: MessageType.reply, ...(await this.handler(call)) });
    } catch (error) {
      const { errorName, message } = error instanceof DbusError ? error : standardError('Failed', 'an internal error');
      reply({ type: MessageType.error, errorName, signature: 's', body: [message.replaceAll('\0', '')] });
    }
  }

  /** Returns the message's serial number. */
  private send(message: Header & Body): number {
    this.serial = (this.serial % 0xffffffff) + 1;
    if (this.socket.writable) this.socket.write(encodeMessage(message, this.serial));
    if (this.socket.writableLength > MAX_QUEUED_BYTES) this.close();
    return this.serial;
  }
}

function disconnected(): DbusError {
  return standardError('Disconnected', 'the connection to D-Bus was lost');
}
