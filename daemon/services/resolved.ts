/** Hands each link's name servers and search domains to systemd-resolved, whenever that runs. */
import type { DbusConnection, Target } from '../../ipc/dbus/connection';
import { messageOf } from '../../protocols/api/errors';
import { readText, replaceFile } from '../../protocols/api/files';
import { addressBytes, anyAddress, familyOf, isMulticast, type Address } from '../../protocols/api/ip';
import { sameData } from '../../protocols/api/json';
import type { InterfaceEvent } from '../interfaces/events';
import type { Snapshots } from '../interfaces/snapshot';
import type { Log } from '../log';
import { DnsMerge, type InterfaceDns, type DnsSettings } from './dns';
import type { Service } from './service';

const RESOLVED: Target = {
  destination: 'org.freedesktop.resolve1',
  path: '/org/freedesktop/resolve1',
  interface: 'org.freedesktop.resolve1.Manager',
};

const ADDRESS_FAMILIES = { 4: 2, 6: 10 } as const;
/** resolved's own listeners. */
const STUB_ADDRESSES = ['127.0.0.53', '127.0.0.54'];

type Connection = Pick<DbusConnection, 'call' | 'watchOwner' | 'closed'>;

interface LinkDns extends DnsSettings {
  readonly device: string;
  /** resolved asks all links at once, so a demoted one is kept from all but its own domains. */
  readonly bypassed: boolean;
}

/** One such address would make resolved refuse the link's whole list. Leases often have 0.0.0.0 as a filler. */
function isUnusable(server: Address): boolean {
  return server === anyAddress(familyOf(server)) || isMulticast(server) || STUB_ADDRESSES.includes(server);
}

/** By the link's index. Interfaces that share a link share its settings. resolved refuses the loopback device. */
function dnsByLink(all: readonly InterfaceDns[]): Map<number, LinkDns> {
  const links = new Map<number, LinkDns>();
  const merged = all.filter(({ link }) => link.name !== 'lo');
  const hasOthers = merged.some(({ demoted, servers }) => !demoted && servers.length > 0);
  for (const { link, servers, domains, demoted } of merged) {
    const earlier = links.get(link.index);
    links.set(link.index, {
      device: link.name,
      bypassed: earlier?.bypassed ?? (demoted && hasOthers),
      servers: [...new Set([...(earlier?.servers ?? []), ...servers])],
      domains: [...new Set([...(earlier?.domains ?? []), ...domains])],
    });
  }
  return links;
}

export class Resolved implements Service {
  /** What each link was last given, by its index; `undefined` where resolved may hold anything. */
  private readonly given: Map<number, LinkDns | undefined>;
  /** By the link's index: what resolved did not get or would not take. */
  private readonly errors = new Map<number, readonly string[]>();
  /** The links whose `DefaultRoute` the daemon has turned off. */
  private readonly bypassed: Set<number>;
  private readonly dns = new DnsMerge();
  private merged: readonly InterfaceDns[] = [];
  private connection: Connection | undefined;
  private queue = Promise.resolve();
  private queued = false;

  /** `recordFile` lists the links that have our settings, so that the next daemon can take them back. */
  constructor(
    private readonly recordFile: string,
    private readonly log: Log,
  ) {
    const record = readText(recordFile) ?? '';
    this.given = new Map(record.match(/\d+/g)?.map((index) => [Number(index), undefined]));
    this.bypassed = new Set(record.match(/\d+(?= bypassed)/g)?.map(Number));
  }

  followOn(connection: Connection): Promise<void> {
    return connection.watchOwner(RESOLVED.destination, (owner) => {
      this.connection = owner === '' ? undefined : connection;
      this.update(true);
    });
  }

  apply(interfaces: Snapshots, events: readonly InterfaceEvent[]): void {
    this.merged = this.dns.after(events, interfaces);
    if (this.connection !== undefined && events.length > 0) this.update(false);
  }

  status(): string[] {
    return this.connection === undefined ? [] : [...this.errors.values()].flat();
  }

  idle(): Promise<void> {
    return this.queue;
  }

  private update(afresh: boolean): void {
    if (this.queued && !afresh) return;
    this.queued = true;
    this.queue = this.queue.then(async () => {
      this.queued = false;
      if (afresh) for (const index of this.given.keys()) this.given.set(index, undefined);
      if (this.connection?.closed.aborted === false) await this.handOver(this.connection);
    });
  }

  private async handOver(connection: Connection): Promise<void> {
    const wanted = dnsByLink(this.merged);
    for (const [index, { bypassed }] of wanted) if (bypassed) this.bypassed.add(index);
    this.record(new Set([...this.given.keys(), ...wanted.keys()]));
    for (const [index, dns] of wanted) {
      if (sameData(this.given.get(index), dns)) continue;
      this.given.set(index, dns);
      const errors = [
        ...dns.servers
          .filter(isUnusable)
          .map((server) => `takes no name server ${server}, so ${dns.device} goes without it`),
        ...(await this.set(connection, index, dns)).map((error) => `refuses a setting of ${dns.device}: ${error}`),
      ].map((error) => `systemd-resolved ${error}`);
      for (const error of errors) if (this.errors.get(index)?.includes(error) !== true) this.log('warn', error);
      this.errors.set(index, errors);
    }
    for (const index of this.given.keys()) {
      if (wanted.has(index)) continue;
      // Emptied and not reverted, since the link's other settings are someone else's. The link may be gone.
      await this.set(connection, index, { servers: [], domains: [], bypassed: false });
      this.errors.delete(index);
      if (this.connection === connection && !connection.closed.aborted) this.given.delete(index);
    }
    this.record(this.given.keys());
  }

  /** Resolves to resolved's refusals. That of the servers does not cost the domains. */
  private async set(
    connection: Connection,
    index: number,
    { servers, domains, bypassed }: Omit<LinkDns, 'device'>,
  ): Promise<string[]> {
    const addresses = servers
      .filter((server) => !isUnusable(server))
      .map((server) => [ADDRESS_FAMILIES[familyOf(server)], Buffer.from(addressBytes(server))]);
    const results = await Promise.allSettled([
      connection.call(RESOLVED, 'SetLinkDNS', 'ia(iay)', [index, addresses]),
      connection.call(RESOLVED, 'SetLinkDomains', 'ia(sb)', [index, domains.map((domain) => [domain, false])]),
      this.bypassed.has(index) && connection.call(RESOLVED, 'SetLinkDefaultRoute', 'ib', [index, !bypassed]),
    ]);
    if (!bypassed) this.bypassed.delete(index);
    return results.flatMap((result) => (result.status === 'rejected' ? messageOf(result.reason) : []));
  }

  private record(indexes: Iterable<number>): void {
    try {
      replaceFile(
        this.recordFile,
        [...indexes].map((index) => `${index}${this.bypassed.has(index) ? ' bypassed' : ''}`).join('\n'),
      );
    } catch (error) {
      this.log('warn', `cannot note which links systemd-resolved was told of: ${messageOf(error)}`);
    }
  }
}
