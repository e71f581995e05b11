/** What carries messages between a client and the broker: a socket, or a pair of ends in one process. */

import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { MAX_MESSAGE_BYTES, MAX_QUEUED_BYTES } from './limits';
import { encodeMessage, MessageReader, type Message } from './message';

export interface Receiver {
  message(message: Message): void;
  /** Called once, and never from inside `send` or `close`. */
  closed(error?: Error): void;
}

export interface Connection {
  start(receiver: Receiver): void;
  send(message: Message): void;
  /** Ends the connection after what was sent. */
  close(): void;
}

/** What Node keeps for each waiting write, roughly. Without it, tiny messages would get past the limit. */
const WRITE_OVERHEAD_BYTES = 256;

/** How long a closing connection waits for its reader. */
const LINGER_MS = 1000;

export interface SocketOptions {
  /** Of a message that comes in. */
  readonly maxBytes?: number;
  /** Takes one message in each turn of the event loop, so that a flood holds up nothing else. */
  readonly paced?: boolean;
  /** Called whenever `queuedBytes` has grown. */
  readonly onQueued?: () => void;
}

export class SocketConnection implements Connection {
  private queued = 0;

  constructor(
    private readonly socket: Socket,
    private readonly options: SocketOptions = {},
  ) {}

  get queuedBytes(): number {
    return this.socket.destroyed ? 0 : this.queued;
  }

  start(receiver: Receiver): void {
    const reader = new MessageReader(this.options.maxBytes ?? MAX_MESSAGE_BYTES);
    this.socket.on('data', (chunk: Buffer) => {
      this.deliver(reader.read(chunk), receiver).catch((error: unknown) => this.socket.destroy(error as Error));
    });
    this.socket.on('error', () => undefined);
    this.socket.on('close', () => receiver.closed(this.socket.errored ?? undefined));
  }

  send(message: Message): void {
    const { socket } = this;
    if (!socket.writable) return;
    // A reply is two messages and a listing is thousands: one system call takes them all.
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    const frame = encodeMessage(message);
    const cost = frame.length + WRITE_OVERHEAD_BYTES;
    this.queued += cost;
    socket.write(frame, () => (this.queued -= cost));
    if (this.queued > MAX_QUEUED_BYTES) this.dropAsStalled();
    this.options.onQueued?.();
  }

  dropAsStalled(): void {
    this.socket.destroy(new Error(`${this.queued} bytes wait for it and it does not read them`));
  }

  close(): void {
    if (!this.socket.writable) return;
    const timer = setTimeout(() => this.socket.destroy(), LINGER_MS);
    this.socket.once('close', () => clearTimeout(timer));
    this.socket.destroySoon();
  }

  private async deliver(messages: Iterable<Message>, receiver: Receiver): Promise<void> {
    if (this.options.paced) this.socket.pause();
    for (const message of messages) {
      if (this.socket.destroyed) return;
      receiver.message(message);
      if (this.options.paced) await nextTurn();
    }
    this.socket.resume();
  }
}

/**
 * Two ends that hand messages over in microtasks. An exchange between them therefore ends before
 * any socket is read again.
 */
export function connectedPair(): readonly [Connection, Connection] {
  const receivers: (Receiver | undefined)[] = [];
  const later = Promise.resolve();
  const end = (side: number): Connection => ({
    start: (receiver) => (receivers[side] = receiver),
    send: (message) => void later.then(() => receivers[1 - side]?.message(message)),
    close: () => void later.then(() => receivers.splice(0).forEach((receiver) => receiver?.closed())),
  });
  return [end(0), end(1)];
}
