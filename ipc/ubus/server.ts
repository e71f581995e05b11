/** The broker's socket: its file, and which connections are let in. */

import { once } from 'node:events';
import { chmodSync, lstatSync, mkdirSync, renameSync, rmSync, watch, type FSWatcher } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { dirname, join, resolve } from 'node:path';
import { Status, type BusError, type Log } from '../bus';
import { Broker, maxBytesFrom } from './broker';
import { checkSocketPath, Client } from './client';
import { connectedPair, SocketConnection } from './connection';
import { MAX_GUEST_QUEUED_BYTES, MAX_GUESTS, MAX_GUESTS_PER_USER, MAX_ROOT_CLIENTS } from './limits';
import { errorAttributes, failure, MessageType } from './message';
import type { Identity } from './registry';

export interface BusOptions {
  readonly socketPath: string;
  /** `SO_PEERCRED`. */
  peerCredentials(fd: number): { uid: number; gid: number };
  log(...line: Parameters<Log>): void;
}

/** Guests can cause a warning at will, so theirs are logged this seldom. */
const GUEST_WARNING_INTERVAL_MS = 60_000;

/** What Node reports when the other side simply went away. */
const HANG_UPS: readonly unknown[] = ['EPIPE', 'ECONNRESET'];

function descriptorOf(socket: Socket): number {
  return (socket as unknown as { _handle: { fd: number } })._handle.fd;
}

function nameOf(id: number): string {
  return id === 0 ? 'root' : String(id);
}

/** Makes a folder that anyone may enter, whatever the umask. */
function makeFolder(folder: string): void {
  const first = mkdirSync(folder, { recursive: true });
  if (first === undefined) return;
  for (let made = folder; made.startsWith(first); made = dirname(made)) chmodSync(made, 0o755);
}

export class Server {
  readonly broker: Broker;
  /** Resolves when the socket's file has been deleted or replaced, so that no new client can come. */
  readonly displaced: Promise<void>;
  private readonly path: string;
  private readonly listener = createServer((socket) => this.accept(socket));
  private readonly roots = new Set<SocketConnection>();
  private readonly guests = new Map<SocketConnection, string>();
  private inode: number | undefined;
  private watcher: FSWatcher | undefined;
  private lastGuestWarning = -Infinity;
  private onDisplaced = (): void => undefined;

  constructor(
    private readonly options: BusOptions,
    standalone = false,
  ) {
    this.broker = new Broker(standalone);
    this.path = resolve(options.socketPath);
    this.displaced = new Promise((fulfil) => (this.onDisplaced = fulfil));
  }

  /** A client of root's in this process. Its connection ends when the server is displaced. */
  connectLocally(): Promise<Client> {
    const [near, far] = connectedPair();
    const client = Client.over(near);
    this.broker.attach(far, { role: 'root', user: 'root', group: 'root' });
    void this.displaced.then(() => near.close());
    return client;
  }

  async close(): Promise<void> {
    this.watcher?.close();
    if (this.ownsFile()) rmSync(this.path, { force: true });
    this.broker.close();
    await new Promise((fulfil) => this.listener.close(fulfil));
  }

  /** Takes the socket's name, from whoever has it. */
  async listen(): Promise<void> {
    const socketPath = this.path;
    if (lstatSync(socketPath, { throwIfNoEntry: false })?.isSocket() === false) throw new Error('it is not a socket');
    makeFolder(dirname(socketPath));
    // Node deletes the name that it listened on when it closes, even if a ubusd has taken that name since.
    const draft = join(dirname(socketPath), `.${process.pid}`);
    checkSocketPath(draft);
    rmSync(draft, { force: true });
    // Without `exclusive`, Node would load its cluster module first.
    const options = { path: draft, readableAll: true, writableAll: true, exclusive: true };
    await once(this.listener.listen(options), 'listening');
    this.listener.on('error', (error) => this.warn('guest', `cannot accept a client: ${error.message}`));
    this.inode = lstatSync(draft).ino;
    renameSync(draft, socketPath);
    this.watchFile();
  }

  private ownsFile(): boolean {
    try {
      return lstatSync(this.path).ino === this.inode;
    } catch {
      return false;
    }
  }

  /** A ubusd or `netifd broker` that starts later replaces the file without asking. */
  private watchFile(): void {
    const warn = (error: unknown): void =>
      this.options.log('warn', `ubus: will not notice if the socket is replaced: ${(error as Error).message}`);
    try {
      this.watcher = watch(dirname(this.path), () => this.ownsFile() || this.onDisplaced()).on('error', warn);
    } catch (error) {
      warn(error);
    }
  }

  private accept(socket: Socket): void {
    try {
      const { uid, gid } = this.options.peerCredentials(descriptorOf(socket));
      this.admit(socket, { role: uid === 0 ? 'root' : 'guest', user: nameOf(uid), group: nameOf(gid) });
    } catch (error) {
      this.warn('guest', `refused a client: ${(error as Error).message}`);
      // A status takes the place of the greeting.
      const connection = new SocketConnection(socket.on('error', () => undefined));
      connection.send({ type: MessageType.status, sequence: 0, peer: 0, attributes: errorAttributes(error) });
      connection.close();
    }
  }

  private admit(socket: Socket, identity: Identity): void {
    const { role, user } = identity;
    const refusal = this.refusal(identity);
    if (refusal) throw refusal;
    const guest = role === 'guest';
    const connection = new SocketConnection(socket, {
      maxBytes: maxBytesFrom(identity),
      paced: guest,
      onQueued: guest ? () => this.limitGuestQueues() : undefined,
    });
    if (guest) this.guests.set(connection, user);
    else this.roots.add(connection);
    this.broker.attach(connection, identity, (error?: NodeJS.ErrnoException) => {
      this.guests.delete(connection);
      this.roots.delete(connection);
      if (error && !HANG_UPS.includes(error.code)) {
        this.warn(role, `dropped a client of user ${user}: ${error.message}`);
      }
    });
  }

  private refusal({ role, user }: Identity): BusError | undefined {
    const full = (count: number, limit: number, whose: string): BusError | undefined =>
      count < limit ? undefined : failure(Status.noMemory, `the limit of ${limit} connections ${whose} is reached`);
    if (role !== 'guest') return full(this.roots.size, MAX_ROOT_CLIENTS, 'of root');
    const ofUser = [...this.guests.values()].filter((other) => other === user).length;
    return full(ofUser, MAX_GUESTS_PER_USER, `of user ${user}`) ?? full(this.guests.size, MAX_GUESTS, 'of other users');
  }

  /** Over the limit, the guest that is furthest behind goes. */
  private limitGuestQueues(): void {
    let total = 0;
    let worst: SocketConnection | undefined;
    for (const guest of this.guests.keys()) {
      total += guest.queuedBytes;
      if (!worst || guest.queuedBytes > worst.queuedBytes) worst = guest;
    }
    if (total > MAX_GUEST_QUEUED_BYTES) worst?.dropAsStalled();
  }

  private warn(about: Identity['role'], message: string): void {
    if (about === 'guest') {
      if (performance.now() - this.lastGuestWarning < GUEST_WARNING_INTERVAL_MS) return;
      this.lastGuestWarning = performance.now();
    }
    this.options.log('warn', `ubus: ${message}`);
  }
}
