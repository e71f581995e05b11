import { Refusal } from '../refusal';
import { Writer } from './attributes';
import { NLM_F_ACK, NLM_F_DUMP, NLM_F_DUMP_INTR, NLM_F_REQUEST, NLMSG_DONE, NLMSG_ERROR } from './message';
import { readRefusal, writeMessage, type Message, type Request } from './message';
import { NetlinkSocket } from './socket';

/** Even if each is refused, the answers to this many requests fit the smallest receive buffer. */
const LEAST_BATCH = 128;
/** What a request may take of a receive buffer, with the events that it causes on another socket. */
const ROOM_PER_REQUEST = 8 * 1024;
const DATAGRAM_BYTES = 96 * 1024;
const DUMP_ATTEMPTS = 20;
const FLAGS_OFFSET = 6;
/** The kernel answers before `sendmsg` returns, so an answer that takes this long was dropped. */
const ANSWER_TIMEOUT_MS = 10_000;

export interface Sockets {
  readonly route: Requester;
  /** Opened at the first use. */
  generic(): Requester;
}

/** Most changes are one request and travel in batches. The others are procedures that throw a {@link Refusal}. */
export type Step = Request | (() => unknown);

/** Requests as they are sent, or one that could not be written. */
interface Datagram {
  /** The sequence number of its first request. */
  readonly first: number;
  readonly count: number;
  readonly bytes: Buffer;
  readonly failure?: Refusal;
}

/** One datagram and what has come back for it. */
interface Exchange {
  readonly first: number;
  /** One place for each request. */
  readonly refusals: (Refusal | undefined)[];
  readonly replies: Message[];
  /** What was listed changed while it was being listed. */
  interrupted: boolean;
  finish(failure?: Refusal): void;
}

/** Sends requests to the kernel and collects the answers, one datagram at a time. */
export class Requester {
  /** The most requests that go in a datagram. */
  readonly batchSize: number;
  private readonly socket: NetlinkSocket;
  private readonly writer = new Writer();
  private exchange: Exchange | undefined;
  private sequence = 1;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(protocol: number, { strict = false }: { readonly strict?: boolean } = {}) {
    this.socket = new NetlinkSocket(protocol, (message) => this.receive(message));
    if (strict) this.socket.beStrict();
    this.batchSize = Math.max(LEAST_BATCH, Math.floor(this.socket.room / ROOM_PER_REQUEST));
  }

  get port(): number {
    return this.socket.port;
  }

  /** Sends them in order, many to a datagram. Returns the refusal of each that was refused. */
  async sendAll(requests: readonly Request[]): Promise<(Refusal | undefined)[]> {
    const exchanges: Promise<Exchange>[] = [];
    for (let packed = 0; packed < requests.length;) {
      const datagram = this.pack(requests.slice(packed, packed + this.batchSize));
      exchanges.push(this.send(datagram));
      packed += datagram.count;
    }
    return (await Promise.all(exchanges)).flatMap(({ refusals }) => refusals);
  }

  /** Returns the bodies of the replies, or throws the {@link Refusal}. */
  async ask(request: Request): Promise<Buffer[]> {
    return (await this.sendOne(request)).replies.map(({ body }) => body);
  }

  /** As {@link ask}, for a request that lists things. */
  async dump(request: Request): Promise<Buffer[]> {
    for (let attempt = 1; ; attempt++) {
      const { replies, interrupted } = await this.sendOne({ ...request, flags: NLM_F_DUMP });
      if (!interrupted || attempt === DUMP_ATTEMPTS) return replies.map(({ body }) => body);
    }
  }

  close(): void {
    this.exchange?.finish(new Refusal('EBADF', 'the socket was closed'));
    this.socket.close();
  }

  private async sendOne(request: Request): Promise<Exchange> {
    const exchange = await this.send(this.pack([request]));
    if (exchange.refusals[0] !== undefined) throw exchange.refusals[0];
    return exchange;
  }

  /** Sends it once the datagram before has been answered. */
  private send(datagram: Datagram): Promise<Exchange> {
    const sent = this.turn.then(() => new Promise<Exchange>((resolve) => this.begin(datagram, resolve)));
    this.turn = sent;
    return sent;
  }

  private begin({ first, count, bytes, failure }: Datagram, resolve: (exchange: Exchange) => void): void {
    const timer = setInterval(() => {
      if (!this.socket.queue().waiting) exchange.finish(new Refusal('ETIMEDOUT', 'its answer was lost'));
    }, ANSWER_TIMEOUT_MS).unref();
    const exchange: Exchange = {
      first,
      refusals: Array<undefined>(count).fill(undefined),
      replies: [],
      interrupted: false,
      finish: (refusal) => {
        clearInterval(timer);
        if (refusal !== undefined) exchange.refusals.fill(refusal);
        if (this.exchange === exchange) this.exchange = undefined;
        resolve(exchange);
      },
    };
    this.exchange = exchange;
    if (failure !== undefined) return exchange.finish(failure);
    this.socket.send(bytes, ({ code = 'EIO', message }) => exchange.finish(new Refusal(code, message)));
  }

  /** Writes as many as fit. A request that cannot be written ends the datagram, and then fails alone. */
  private pack(requests: readonly Request[]): Datagram {
    const first = this.sequence;
    let count = 0;
    const last = { start: 0, flags: 0 };
    for (const request of requests) {
      const start = this.writer.length;
      if (start >= DATAGRAM_BYTES) break;
      try {
        writeMessage(this.writer, request, first + count);
      } catch (error) {
        this.writer.truncate(start);
        if (count > 0) break;
        const failure = error instanceof Refusal ? error : new Refusal('EINVAL', String(error));
        return { first, count: 1, bytes: this.writer.take(), failure };
      }
      last.start = start;
      last.flags = request.flags ?? 0;
      count++;
    }
    // The kernel answers every refusal unasked. Its answer to the last request marks the end.
    const endsByItself = last.flags === NLM_F_DUMP;
    if (!endsByItself) this.writer.patch(last.start + FLAGS_OFFSET, 2, NLM_F_REQUEST | NLM_F_ACK | last.flags);
    this.sequence = (first + count) % 2 ** 31;
    return { first, count, bytes: this.writer.take() };
  }

  private receive(message: Message): void {
    const { exchange } = this;
    const position = message.sequence - (exchange?.first ?? 0);
    // A late answer to an exchange that has timed out has an earlier number.
    if (exchange === undefined || position < 0 || position >= exchange.refusals.length) return;
    if ((message.flags & NLM_F_DUMP_INTR) !== 0) exchange.interrupted = true;
    if (message.type !== NLMSG_ERROR && message.type !== NLMSG_DONE) {
      exchange.replies.push(message);
      return;
    }
    exchange.refusals[position] = readRefusal(message);
    if (position === exchange.refusals.length - 1) exchange.finish();
  }
}
