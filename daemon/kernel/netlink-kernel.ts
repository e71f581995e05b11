import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../../protocols/api/errors';
import { familyOf } from '../../protocols/api/ip';
import type { JsonObject } from '../../protocols/api/json';
import { backoff, Timer } from '../../protocols/api/timer';
import { AltNames } from './alt-names';
import type { Change, Outcome } from './changes';
import { eventFilter } from './event-filter';
import { applyEvent, EVENT_GROUPS, referenceIn } from './events';
import { Executor } from './executor';
import { HardwareReader, type Hardware } from './hardware';
import type { ArpSocket, Kernel, Probe } from './kernel';
import { linkKindNamed } from './link-kinds';
import { decodeLink, decodeStatistics, getLink, LIST_LINKS } from './link-messages';
import { linkSetting, type Setting, type SettingValue } from './link-settings';
import { driverStatus, type DriverStatus } from './link-settings/driver-status';
import { Mirror, type Snapshot } from './mirror';
import type { Message } from './netlink/message';
import { Requester, type Sockets } from './netlink/requester';
import { RTPROT_STATIC } from './netlink/rtnetlink';
import { NETLINK_GENERIC, NETLINK_ROUTE, NetlinkSocket } from './netlink/socket';
import type { KernelRoute, Link, LinkReference } from './objects';
import { decodeAddress, LIST_ADDRESSES } from './objects/address';
import { decodeRoute, decodesWhole, listRoutes, type RouteQuery } from './objects/route';
import { decodeRule, LIST_RULES } from './objects/rule';
import { Refusal } from './refusal';
import { readSysctl } from './sysctl';

/** Enough to read a full buffer, and no more: an endless flood of events must not hold up the daemon's work. */
const MAX_TURNS_TO_DRAIN = 1000;
/** Seconds until a dump that failed is tried again. */
const FIRST_RETRY = 0.1;
const LONGEST_RETRY = 10;

/** The real kernel. */
export class NetlinkKernel implements Kernel {
  readonly mirror = new Mirror();
  readonly readSysctl = readSysctl;
  private readonly sockets: Sockets;
  private readonly events: NetlinkSocket;
  private readonly executor: Executor;
  private readonly altNames: AltNames;
  private readonly hardware = new HardwareReader();
  private readonly routeOrigins = new Set([RTPROT_STATIC]);
  private generic: Requester | undefined;
  /** The events that come while a dump is read; they are newer than parts of it. */
  private heldBack: Message[] | undefined;
  /** The socket's count of dropped events when the mirror was last read whole. */
  private dropped: number | undefined;
  private catchingUp: Promise<void> | undefined;
  /** Why the latest dump failed, and how many have in a row. */
  private failure: { readonly error: unknown; readonly count: number } | undefined;
  private readonly retryTimer = new Timer(() => void this.caughtUp());
  private closed = false;

  static async open(): Promise<NetlinkKernel> {
    const kernel = new NetlinkKernel();
    await kernel.caughtUp();
    if (kernel.failure === undefined) return kernel;
    kernel.close();
    throw new Error(`cannot read the kernel's state: ${messageOf(kernel.failure.error)}`);
  }

  private constructor() {
    const route = new Requester(NETLINK_ROUTE);
    this.sockets = { route, generic: () => (this.generic ??= new Requester(NETLINK_GENERIC)) };
    this.executor = new Executor(this.sockets, this.mirror, () => this.caughtUp());
    this.altNames = new AltNames(this.mirror, route);
    this.events = new NetlinkSocket(NETLINK_ROUTE, (message) => {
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

  /** A dry run may have renamed its copy of the link. */
  hardwareOf(link: Link): Hardware {
    return this.hardware.read(this.mirror.linkAt(link.index) ?? link);
  }

  async refreshAltNames(): Promise<void> {
    await this.caughtUp();
    await this.altNames.refresh();
  }

  async inspect(link: Link): Promise<JsonObject | undefined> {
    return linkKindNamed(link.kind)?.inspect?.(this.sockets, link);
  }

  async probe(probe: Probe, signal: AbortSignal): Promise<number | undefined> {
    return (await import('./probes')).sendProbe(probe, signal);
  }

  async openArpSocket(): Promise<ArpSocket> {
    return (await import('./arp')).openArpSocket();
  }

  driverStatus({ index }: Link): Promise<DriverStatus> {
    return driverStatus(this.sockets, index);
  }

  async statistics(link: Link): Promise<Record<string, bigint>> {
    const [body] = await orNone(this.sockets.route.ask(getLink(link.index)));
    return body === undefined ? {} : decodeStatistics(body);
  }

  async fetchSetting(link: Link, setting: Setting): Promise<SettingValue | undefined> {
    try {
      return await linkSetting(setting).fetch?.(link, this.sockets);
    } catch (error) {
      // The write that follows is refused for the same cause, and that is reported.
      if (error instanceof Refusal) return undefined;
      throw error;
    }
  }

  async listRoutes(query: RouteQuery): Promise<KernelRoute[]> {
    // With a strict socket the routes of other origins, which may be a million, stay in the kernel.
    const requester = new Requester(NETLINK_ROUTE, { strict: true });
    try {
      return (await orNone(requester.dump(listRoutes(query))))
        .filter(decodesWhole)
        .flatMap((body) => decodeRoute(body, (index) => referenceIn(this.mirror, index)) ?? [])
        .filter(({ origin, target }) => origin === query.origin && familyOf(target.address) === query.family);
    } finally {
      requester.close();
    }
  }

  /** Resolves once the mirror shows all that has happened so far, or a dump has failed and waits for its retry. */
  caughtUp(): Promise<void> {
    return (this.catchingUp ??= this.catchUp());
  }

  close(): void {
    this.closed = true;
    this.retryTimer.clear();
    this.altNames.close();
    for (const socket of [this.events, this.sockets.route, this.generic]) socket?.close();
  }

  private listenForOrigin(origin: number | undefined): void {
    if (origin === undefined || this.routeOrigins.has(origin)) return;
    this.events.filter(eventFilter(this.sockets.route.port, this.routeOrigins.add(origin)));
  }

  /** The kernel queues the events of a change before it answers the request, so an empty queue means all is known. */
  private async catchUp(): Promise<void> {
    try {
      for (let turn = 0; ; turn++) {
        await nextTurn();
        if (this.closed) return;
        const { waiting, dropped } = this.events.queue();
        if (waiting && turn < MAX_TURNS_TO_DRAIN) continue;
        if (dropped === this.dropped || this.retryTimer.isSet) return;
        await this.readAll(dropped);
        if (turn >= MAX_TURNS_TO_DRAIN) return;
      }
    } finally {
      this.catchingUp = undefined;
    }
  }

  /** If the dump fails, the mirror goes on from the events alone until a later one succeeds. */
  private async readAll(dropped: number): Promise<void> {
    const heldBack: Message[] = (this.heldBack = []);
    const snapshot = await this.dump().catch((error: unknown) => this.retryLater(error));
    this.heldBack = undefined;
    if (snapshot !== undefined) this.mirror.restore(snapshot);
    for (const message of heldBack) applyEvent(this.mirror, message, this.sockets.route.port);
    if (snapshot === undefined) return;
    this.dropped = dropped;
    this.failure = undefined;
    this.mirror.announce({ type: 'events-lost' });
  }

  private retryLater(error: unknown): undefined {
    if (this.closed) return;
    const count = (this.failure?.count ?? 0) + 1;
    this.failure = { error, count };
    this.retryTimer.set(backoff(count, FIRST_RETRY, LONGEST_RETRY));
    if (count === 1) this.mirror.announce({ type: 'dump-failed', message: messageOf(error) });
  }

  private async dump(): Promise<Snapshot> {
    const { route } = this.sockets;
    const links = (await route.dump(LIST_LINKS)).flatMap((body) => decodeLink(body) ?? []);
    const names = new Map(links.map(({ index, name }) => [index, name]));
    const linkAt = (index: number): LinkReference => ({ index, name: names.get(index) ?? `#${index}` });
    const addresses = (await route.dump(LIST_ADDRESSES)).flatMap((body) => decodeAddress(body, linkAt) ?? []);
    const rules = (await orNone(route.dump(LIST_RULES))).flatMap((body) => decodeRule(body) ?? []);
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
