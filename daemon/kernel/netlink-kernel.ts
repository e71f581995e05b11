import { setImmediate as nextTurn } from 'node:timers/promises';
import { familyOf } from '../../protocols/api/ip';
import type { JsonObject } from '../../protocols/api/json';
import { Refusal, type Change, type Outcome } from './changes';
import { eventFilter } from './event-filter';
import { applyEvent, EVENT_GROUPS, referenceIn } from './events';
import { Executor } from './executor';
import type { Kernel } from './kernel';
import { linkKindNamed } from './link-kinds';
import type { Sockets } from './link-kinds/descriptor';
import { decodeAddress, LIST_ADDRESSES } from './messages/addresses';
import { decodeLink, decodeStatistics, getLink, LIST_LINKS } from './messages/links';
import { decodeWholeRoute, listRoutes } from './messages/routes';
import { decodeRule, LIST_RULES } from './messages/rules';
import { CONFIGURED_ORIGINS, STATIC_ORIGIN } from './messages/types';
import { Mirror, type Snapshot } from './mirror';
import type { Message, Request } from './netlink/message';
import { Requester } from './netlink/requester';
import { NetlinkSocket, Protocol } from './netlink/socket';
import type { KernelRoute, Link, LinkReference } from './objects';
import { readSysctl } from './sysctl';

/** Enough to read a full buffer, and no more: an endless flood of events must not hold up the daemon's work. */
const MAX_TURNS_TO_DRAIN = 1000;

/** The real kernel. */
export class NetlinkKernel implements Kernel {
  readonly mirror = new Mirror();
  readonly readSysctl = readSysctl;
  private readonly sockets: Sockets;
  private readonly events: NetlinkSocket;
  private readonly executor: Executor;
  private readonly routeOrigins = new Set([STATIC_ORIGIN]);
  private generic: Requester | undefined;
  /** The events that come while a dump is read; they are newer than parts of it. */
  private heldBack: Message[] | undefined;
  /** The socket's count of dropped events when the mirror was last read whole. */
  private dropped: number | undefined;
  private catchingUp: Promise<void> | undefined;
  private closed = false;

  static async open(): Promise<NetlinkKernel> {
    const kernel = new NetlinkKernel();
    await kernel.caughtUp();
    return kernel;
  }

  private constructor() {
    const route = new Requester(Protocol.route);
    this.sockets = { route, generic: () => (this.generic ??= new Requester(Protocol.generic)) };
    this.executor = new Executor(this.sockets, this.mirror, () => this.caughtUp());
    this.events = new NetlinkSocket(Protocol.route, (message) => {
      if (this.heldBack === undefined) applyEvent(this.mirror, message, route.port);
      else this.heldBack.push(message);
      // Only the drop counter tells of lost events, and it is read when the queue is empty.
      if (this.catchingUp === undefined) void this.caughtUp();
    });
    this.events.filter(eventFilter(route.port, this.routeOrigins));
    for (const group of Object.values(EVENT_GROUPS)) this.events.join(group);
  }

  async apply(changes: readonly Change[]): Promise<Outcome[]> {
    changes.forEach((change) => change.kind === 'route' && this.listenForOrigin(change.object.origin));
    const outcomes = await this.executor.run(changes);
    await this.caughtUp();
    return outcomes;
  }

  async inspect(link: Link): Promise<JsonObject | undefined> {
    return linkKindNamed(link.kind)?.inspect?.(this.sockets, link);
  }

  async statistics(link: Link): Promise<Record<string, bigint>> {
    const [body] = await orNone(this.sockets.route.ask(getLink(link.index)));
    return body === undefined ? {} : decodeStatistics(body);
  }

  /** Those of routing daemons, which may be a million, stay in the kernel. */
  async configuredRoutes(): Promise<KernelRoute[]> {
    const requester = new Requester(Protocol.route, { strict: true });
    const linkAt = (index: number): LinkReference => referenceIn(this.mirror, index);
    const lists: KernelRoute[][] = [];
    try {
      for (const family of [4, 6] as const) {
        for (const origin of CONFIGURED_ORIGINS) {
          const bodies = await orNone(requester.dump(listRoutes(family, origin)));
          const routes = bodies.flatMap((body) => decodeWholeRoute(body, linkAt) ?? []);
          lists.push(routes.filter((route) => route.origin === origin && familyOf(route.target.address) === family));
        }
      }
    } finally {
      requester.close();
    }
    return lists.flat();
  }

  /** Resolves once the mirror shows all that has happened so far. */
  caughtUp(): Promise<void> {
    return (this.catchingUp ??= this.catchUp());
  }

  close(): void {
    this.closed = true;
    for (const socket of [this.events, this.sockets.route, this.generic]) socket?.close();
  }

  private listenForOrigin(origin: number | undefined): void {
    if (origin === undefined || this.routeOrigins.has(origin)) return;
    this.events.filter(eventFilter(this.sockets.route.port, this.routeOrigins.add(origin)));
  }

  /** The kernel queues its news of a change before it answers the request, so an empty queue means all is known. */
  private async catchUp(): Promise<void> {
    for (let turn = 0; ; turn++) {
      await nextTurn();
      if (this.closed) break;
      const { waiting, dropped } = this.events.queue();
      if (waiting && turn < MAX_TURNS_TO_DRAIN) continue;
      if (dropped === this.dropped) break;
      this.dropped = dropped;
      await this.readAll();
      if (turn >= MAX_TURNS_TO_DRAIN) break;
    }
    this.catchingUp = undefined;
  }

  private async readAll(): Promise<void> {
    const heldBack: Message[] = (this.heldBack = []);
    const snapshot = await this.dump();
    this.heldBack = undefined;
    this.mirror.restore(snapshot);
    for (const message of heldBack) applyEvent(this.mirror, message, this.sockets.route.port);
    this.mirror.announce({ type: 'events-lost' });
  }

  private async dump(): Promise<Snapshot> {
    const list = (request: Request): Promise<Buffer[]> => orNone(this.sockets.route.dump(request));
    const links = (await list(LIST_LINKS)).flatMap((body) => decodeLink(body) ?? []);
    const names = new Map(links.map(({ index, name }) => [index, name]));
    const linkAt = (index: number): LinkReference => ({ index, name: names.get(index) ?? `#${index}` });
    const addresses = (await list(LIST_ADDRESSES)).flatMap((body) => decodeAddress(body, linkAt) ?? []);
    const rules = (await list(LIST_RULES)).flatMap((body) => decodeRule(body) ?? []);
    return { links, addresses, rules };
  }
}

/** A kernel without policy routing has no rules, and a link that has just gone no statistics. */
async function orNone(replies: Promise<Buffer[]>): Promise<Buffer[]> {
  try {
    return await replies;
  } catch (error) {
    if (error instanceof Refusal && ['ENOTSUP', 'EAFNOSUPPORT', 'ENODEV'].includes(error.code)) return [];
    throw error;
  }
}
