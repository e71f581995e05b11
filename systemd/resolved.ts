/** Hands each link's name servers and search domains to systemd-resolved, whenever that runs. */

import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Log } from '../ipc/bus';
import type { DbusConnection, Target } from '../ipc/dbus/connection';
import type { InterfaceSummary, InterfaceTracker } from '../ipc/interface-tracker';

const RESOLVED: Target = {
  destination: 'org.freedesktop.resolve1',
  path: '/org/freedesktop/resolve1',
  interface: 'org.freedesktop.resolve1.Manager',
};

const AF_INET = 2;
const AF_INET6 = 10;

export interface ResolvedOptions {
  /** Lists the links that have our settings, so that the next daemon can take them back. */
  readonly recordFile: string;
  linkIndex(device: string): number | undefined;
  addressBytes(address: string): Uint8Array;
  readonly log: Log;
}

interface LinkDns {
  readonly device: string;
  readonly servers: readonly string[];
  readonly domains: readonly string[];
}

/** resolved refuses the loopback device. */
function hasDns(summary: InterfaceSummary | undefined): summary is InterfaceSummary {
  return summary?.up === true && summary.l3Device !== 'lo' && summary.dnsServers.length + summary.dnsSearch.length > 0;
}

function readRecord(file: string): number[] {
  try {
    return readFileSync(file, 'utf8').match(/\d+/g)?.map(Number) ?? [];
  } catch {
    return [];
  }
}

export class Resolved {
  /** What each link was last given, by its index; `undefined` where resolved may hold anything. */
  private readonly given: Map<number, LinkDns | undefined>;
  private connection: DbusConnection | undefined;
  private queue = Promise.resolve();
  private queued = false;

  constructor(
    private readonly tracker: InterfaceTracker,
    private readonly options: ResolvedOptions,
  ) {
    this.given = new Map(readRecord(options.recordFile).map((index) => [index, undefined]));
    tracker.onChange((_name, before, after) => {
      if (hasDns(before) || hasDns(after)) this.update();
    });
  }

  followOn(connection: DbusConnection): Promise<void> {
    return connection.watchOwner(RESOLVED.destination, (owner) => {
      this.connection = owner === '' ? undefined : connection;
      this.update(true);
    });
  }

  private update(afresh = false): void {
    if (this.queued && !afresh) return;
    this.queued = true;
    this.queue = this.queue.then(async () => {
      await this.tracker.settled;
      this.queued = false;
      if (afresh) for (const index of this.given.keys()) this.given.set(index, undefined);
      if (this.connection?.closed.aborted === false) await this.handOver(this.connection);
    });
  }

  /** Interfaces that share a link share its settings, in the order of the resolver file. */
  private wanted(): Map<number, LinkDns> {
    const links = new Map<number, LinkDns>();
    const interfaces = [...this.tracker.all.values()].filter(hasDns);
    interfaces.sort((a, b) => a.dnsMetric - b.dnsMetric || a.metric - b.metric || (a.name < b.name ? -1 : 1));
    for (const { l3Device: device, dnsServers, dnsSearch } of interfaces) {
      const index = this.options.linkIndex(device);
      if (index === undefined) continue;
      const { servers = [], domains = [] } = links.get(index) ?? {};
      const merge = (first: readonly string[], second: readonly string[]): string[] => [
        ...new Set([...first, ...second]),
      ];
      links.set(index, { device, servers: merge(servers, dnsServers), domains: merge(domains, dnsSearch) });
    }
    return links;
  }

  private async handOver(connection: DbusConnection): Promise<void> {
    const wanted = this.wanted();
    this.record(new Set([...this.given.keys(), ...wanted.keys()]));
    for (const [index, dns] of wanted) {
      if (isDeepStrictEqual(this.given.get(index), dns)) continue;
      this.given.set(index, dns);
      await this.set(connection, index, dns).catch((error: unknown) => {
        this.options.log('warn', `systemd-resolved refuses the settings of ${dns.device}: ${(error as Error).message}`);
      });
    }
    for (const index of this.given.keys()) {
      if (wanted.has(index)) continue;
      // Emptied and not reverted, since the link's other settings are someone else's. The link may be gone.
      await this.set(connection, index, { servers: [], domains: [] }).catch(() => undefined);
      if (this.connection === connection && !connection.closed.aborted) this.given.delete(index);
    }
    this.record(this.given.keys());
  }

  private async set(connection: DbusConnection, index: number, dns: Omit<LinkDns, 'device'>): Promise<void> {
    const servers = dns.servers.map((server) => [
      server.includes(':') ? AF_INET6 : AF_INET,
      Buffer.from(this.options.addressBytes(server)),
    ]);
    await connection.call(RESOLVED, 'SetLinkDNS', 'ia(iay)', [index, servers]);
    await connection.call(RESOLVED, 'SetLinkDomains', 'ia(sb)', [index, dns.domains.map((domain) => [domain, false])]);
  }

  private record(indexes: Iterable<number>): void {
    const { recordFile, log } = this.options;
    try {
      writeFileSync(`${recordFile}.new`, [...indexes].join('\n'));
      renameSync(`${recordFile}.new`, recordFile);
    } catch (error) {
      log('warn', `cannot note which links systemd-resolved was told of: ${(error as Error).message}`);
    }
  }
}
