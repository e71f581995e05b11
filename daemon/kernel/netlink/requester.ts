import { Refusal } from '../changes';
import { Writer } from './attributes';
import { DONE, ERROR, Flag, readRefusal, writeMessage, type Message, type Request } from './message';
import { NetlinkSocket } from './socket';

/** Even if each is refused, the answers to this many requests fit the smallest receive buffer. */
const LEAST_BATCH = 128;
/** What a request may take of a receive buffer, with the news that it causes on another socket. */
const ROOM_PER_REQUEST = 8 * 1024;
const DATAGRAM_BYTES = 96 * 1024;
const DUMP_ATTEMPTS = 20;
const FLAGS_OFFSET = 6;

/** One datagram and what has come back for it. Its requests have the sequence numbers 1 to `count`. */
interface Exchange {
  readonly count: number;
  readonly refusals: (Refusal | undefined)[];
  readonly replies: Message[];
  finish(): void;
}

/** Sends requests to the kernel and collects the answers, one datagram at a time. */
export class Requester {
  /** The most requests that go in a datagram. */
  readonly batchSize: number;
  private readonly socket: NetlinkSocket;
  private readonly writer = new Writer();
  private exchange: Exchange | undefined;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(protocol: number, { strict = false }: { readonly strict?: boolean } = {}) {
    this.socket = new NetlinkSocket(protocol, (message) => this.receive(message));
    if (strict) this.socket.beStrict();
    this.batchSize = Math.max(LEAST_BATCH, Math.floor(this.socket.room / ROOM_PER_REQUEST));
  }

  get port(): number {
    return this.socket.port;
  }

  /** Sends them in order, many to a datagram. Gives the refusal of each that was refused. */
  async sendAll(requests: readonly Request[]): Promise<(Refusal | undefined)[]> {
    const refusals: (Refusal | undefined)[] = [];
    while (refusals.length < requests.length) {
      const batch = requests.slice(refusals.length, refusals.length + this.batchSize);
      refusals.push(...(await this.send(batch)).refusals);
    }
    return refusals;
  }

  /** Gives the bodies of the replies, or throws the {@link Refusal}. */
  async ask(request: Request): Promise<Buffer[]> {
    return (await this.replies(request)).map(({ body }) => body);
  }

  /** As {@link ask}, for a request that lists things. */
  async dump(request: Request): Promise<Buffer[]> {
    for (let attempt = 1; ; attempt++) {
      const replies = await this.replies({ ...request, flags: Flag.dump });
      const consistent = replies.every(({ flags }) => (flags & Flag.interrupted) === 0);
      if (consistent || attempt === DUMP_ATTEMPTS) return replies.map(({ body }) => body);
    }
  }

  close(): void {
    this.socket.close();
  }

  private async replies(request: Request): Promise<Message[]> {
    const { refusals, replies } = await this.send([request]);
    if (refusals[0] !== undefined) throw refusals[0];
    return replies;
  }

  /** Sends as many of the requests as fit in a datagram. */
  private send(requests: readonly Request[]): Promise<Exchange> {
    const sent = this.turn.then(
      () =>
        new Promise<Exchange>((resolve): void => {
          const { count, failure } = this.pack(requests);
          const refusals = Array<Refusal | undefined>(count).fill(failure);
          const exchange = { count, refusals, replies: [], finish: () => resolve(exchange) };
          if (failure !== undefined) return exchange.finish();
          this.exchange = exchange;
          this.socket.send(this.writer.take(), ({ code = 'EIO', message }) => {
            refusals.fill(new Refusal(code, message));
            exchange.finish();
          });
        }),
    );
    this.turn = sent;
    return sent;
  }

  /** A request that cannot be written ends the datagram, and then fails alone. */
  private pack(requests: readonly Request[]): { count: number; failure?: Refusal } {
    let count = 0;
    const last = { start: 0, flags: 0 };
    for (const request of requests) {
      const start = this.writer.length;
      if (start >= DATAGRAM_BYTES) break;
      try {
        writeMessage(this.writer, request, 0, count + 1);
      } catch (error) {
        this.writer.truncate(start);
        if (count > 0) break;
        return { count: 1, failure: error instanceof Refusal ? error : new Refusal('EINVAL', String(error)) };
      }
      last.start = start;
      last.flags = request.flags ?? 0;
      count++;
    }
    // The kernel answers every refusal unasked. Its answer to the last request says that it is through.
    const endsByItself = last.flags === Flag.dump;
    if (!endsByItself) this.writer.patch(last.start + FLAGS_OFFSET, 2, Flag.request | Flag.acknowledge | last.flags);
    return { count };
  }

  private receive(message: Message): void {
    const { exchange } = this;
    if (exchange === undefined) return;
    if (message.type !== ERROR && message.type !== DONE) {
      exchange.replies.push(message);
      return;
    }
    exchange.refusals[message.sequence - 1] = readRefusal(message);
    if (message.sequence !== exchange.count) return;
    this.exchange = undefined;
    exchange.finish();
  }
}
