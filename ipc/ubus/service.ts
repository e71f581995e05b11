/** The {@link Bus} over ubus: joins the ubusd or `netifd broker` that listens on the socket, or serves the socket itself. */

import { setTimeout as sleep } from 'node:timers/promises';
import { Access } from '../access';
import { BusError, Status, type Bus, type BusTable, type Method, type Methods, type PublishedObject } from '../bus';
import { decodeTable, encodeTable } from './blob';
import { Client, nobodyListens, type Invocation } from './client';
import { failure, matches } from './message';
import { Publisher, type LocalObject } from './publisher';
import { Server, type BusOptions } from './server';

export type { BusOptions };

/** Long enough for a ubusd that is being restarted to get its socket back. */
const RECONNECT_DELAY_MS = 1000;

/** A broker that hangs must not hold up the start, or the end. */
const BROKER_TIMEOUT_MS = 2000;

/** The programs that a notice names. */
const MAX_NAMED = 5;

function methodOf({ methods }: LocalObject, name: string): Method {
  const method = Object.hasOwn(methods, name) ? methods[name] : undefined;
  if (!method) throw failure(Status.methodNotFound);
  return method;
}

export interface UbusService extends Bus {
  /** Warnings for the status. */
  notices(): string[];
}

class Service implements UbusService {
  private readonly objects = new Map<string, LocalObject>();
  private readonly access = new Access();
  private readonly closing = new AbortController();
  private publisher: Publisher | undefined;
  private server: Server | undefined;
  private reconnecting = Promise.resolve();

  constructor(private readonly options: BusOptions) {}

  async open(): Promise<void> {
    try {
      await this.connect();
    } catch (error) {
      // Something listens but does not let us in. That may pass, and the network should not wait for it.
      if (!(error instanceof BusError)) throw new Error(this.cannotUse(error), { cause: error });
      this.options.log('warn', `${this.cannotUse(error)}; will keep trying`);
    }
    this.reconnecting = this.stayConnected();
  }

  publish(path: string, methods: Methods): PublishedObject {
    const object = { path, methods };
    const replaced = this.objects.get(path);
    if (replaced) this.publisher?.remove(replaced);
    this.objects.set(path, object);
    this.publisher?.add(object);
    return {
      notify: (type, message) => {
        if (!this.publisher?.hasSubscribers(object)) return;
        const data = this.encodeOrLog(type, message());
        if (data) this.publisher.notify(object, type, data);
      },
      withdraw: () => {
        if (this.objects.get(path) !== object) return;
        this.objects.delete(path);
        this.publisher?.remove(object);
      },
    };
  }

  sendEvent(type: string, table: BusTable): void {
    const data = this.encodeOrLog(type, table);
    if (data) this.publisher?.sendEvent(type, data);
  }

  async call(path: string, method: string, args: BusTable, abandoned?: AbortSignal): Promise<BusTable | undefined> {
    const own = this.objects.get(path);
    if (!own) throw failure(Status.notFound);
    return this.run(own, method, args, abandoned);
  }

  async invoke(...[path, method, data, onReply, timeoutMs]: Parameters<Bus['invoke']>): Promise<void> {
    if (this.objects.has(path)) {
      const reply = await this.call(path, method, decodeTable(data));
      if (reply) onReply(encodeTable(reply));
      return;
    }
    const client = await this.settledClient();
    const object = (await client?.lookup(path))?.at(-1);
    if (!client || !object) throw failure(Status.notFound);
    await client.invoke(object.id, method, data, onReply, timeoutMs);
  }

  notices(): string[] {
    const programs = this.server?.broker.dependents() ?? [];
    if (programs.length === 0) return [];
    const names = programs.map(([first = 'a listener']) => first).sort();
    if (names.length > MAX_NAMED) names.push(`${names.splice(MAX_NAMED).length} more`);
    return [
      `other programs (${names.join(', ')}) use the built-in ubus broker, and lose it whenever the daemon restarts: ` +
        'run netifd broker, as netifd-broker.service does',
    ];
  }

  async list(pattern = '*'): Promise<string[]> {
    if (this.objects.has(pattern)) return [pattern];
    const client = await this.settledClient();
    if (client) return (await client.lookup(pattern)).map(({ path }) => path);
    return [...this.objects.keys()].filter((path) => matches(pattern, path)).sort();
  }

  async close(): Promise<void> {
    // The last events go out first.
    await Promise.race([this.publisher?.settled, sleep(BROKER_TIMEOUT_MS, undefined, { ref: false })]);
    this.closing.abort();
    await this.publisher?.client.close();
    await this.reconnecting;
  }

  private async settledClient(): Promise<Client | undefined> {
    await this.publisher?.settled;
    return this.publisher?.client;
  }

  private async connect(): Promise<void> {
    const client = await this.joinOrServe();
    if (this.closing.signal.aborted) return client.close();
    client.declareHost();
    this.publisher = new Publisher(
      client,
      (object, invocation) => this.answer(object, invocation),
      (level, message) => this.options.log(level, message),
    );
    for (const object of this.objects.values()) this.publisher.add(object);
  }

  private async joinOrServe(): Promise<Client> {
    const { socketPath } = this.options;
    try {
      const client = await Client.connect(socketPath, BROKER_TIMEOUT_MS);
      this.options.log('info', `ubus: joined the broker on ${socketPath}`);
      return client;
    } catch (error) {
      if (!nobodyListens(error)) throw error;
    }
    const server = (this.server = new Server(this.options));
    try {
      await server.listen();
      return await server.connectLocally();
    } catch (error) {
      await this.disconnect();
      throw error;
    }
  }

  private async disconnect(): Promise<void> {
    const { server } = this;
    this.publisher = this.server = undefined;
    await server?.close();
  }

  private async stayConnected(): Promise<void> {
    const { signal } = this.closing;
    let lastError: string | undefined;
    for (;;) {
      if (this.publisher) {
        await this.publisher.client.closed;
        if (!signal.aborted) this.options.log('warn', `ubus: lost ${this.options.socketPath}; will open it again`);
        lastError = undefined;
      }
      await this.disconnect();
      if (await sleep(RECONNECT_DELAY_MS, false, { signal }).catch(() => true)) return;
      await this.connect().catch((error: unknown) => {
        if (lastError !== this.cannotUse(error)) this.options.log('error', (lastError = this.cannotUse(error)));
      });
    }
  }

  private cannotUse(error: unknown): string {
    return `cannot use the ubus socket ${this.options.socketPath}: ${(error as Error).message}`;
  }

  /** Answers a call from the bus. Both our broker and ubusd name the caller. */
  private async answer(
    object: LocalObject,
    { method, data, user, abandoned }: Invocation,
  ): Promise<Buffer | undefined> {
    const run = (): Promise<BusTable | undefined> => this.run(object, method, decodeTable(data), abandoned);
    const reply = await this.access.admit(
      user ?? 'unknown',
      methodOf(object, method),
      `${method} on ${object.path}`,
      run,
    );
    return reply && encodeTable(reply);
  }

  private async run(
    object: LocalObject,
    method: string,
    args: BusTable,
    abandoned?: AbortSignal,
  ): Promise<BusTable | undefined> {
    try {
      return await methodOf(object, method).call(args, abandoned);
    } catch (error) {
      if (error instanceof BusError) throw error;
      this.options.log('error', `ubus: ${method} on ${object.path} failed: ${String(error)}`);
      throw failure(Status.unknownError, "an internal error; the daemon's log has more");
    }
  }

  /** What cannot be announced must not break the change that it announces. */
  private encodeOrLog(type: string, table: BusTable): Buffer | undefined {
    try {
      return encodeTable(table);
    } catch (error) {
      this.options.log('error', `ubus: cannot send ${type}: ${(error as Error).message}`);
      return undefined;
    }
  }
}

/** Rejects if the socket can be neither joined nor served. */
export async function openBus(options: BusOptions): Promise<UbusService> {
  const service = new Service(options);
  await service.open();
  return service;
}
