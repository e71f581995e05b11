/** The one merge of DNS settings, for the resolver file and for systemd-resolved. */
import type { Address } from '../../protocols/api/ip';
import type { InterfaceEvent } from '../interfaces/events';
import type { LinkReference } from '../kernel/objects';
import {
  byName,
  isDemoted,
  type EffectiveConfig,
  type InterfaceSnapshot,
  type Snapshots,
} from '../interfaces/snapshot';

export interface DnsSettings {
  readonly servers: readonly Address[];
  readonly domains: readonly string[];
}

export interface InterfaceDns extends DnsSettings {
  readonly name: string;
  readonly link: LinkReference;
  readonly demoted: boolean;
}

/** The section's settings come before the protocol's. */
export function dnsOf({ config, report }: EffectiveConfig): DnsSettings {
  const { dnsServers = [], dnsSearch = [] } = config.peerDns ? report : {};
  return { servers: [...config.dnsServers, ...dnsServers], domains: [...config.dnsSearch, ...dnsSearch] };
}

function hasDns(iface: InterfaceSnapshot | undefined): boolean {
  const { servers = [], domains = [] } = iface?.up ? dnsOf(iface.up) : {};
  return servers.length + domains.length > 0;
}

/** The interfaces that are up and have DNS settings, the preferred one first and the demoted ones last. */
export function mergeDns(interfaces: Snapshots): InterfaceDns[] {
  return [...interfaces.values()]
    .filter(hasDns)
    .flatMap((iface) => {
      const { name, config, up } = iface;
      return up ? { name, config, link: up.link, demoted: isDemoted(iface), ...dnsOf(up) } : [];
    })
    .sort(
      (a, b) =>
        Number(a.demoted) - Number(b.demoted) ||
        a.config.dnsMetric - b.config.dnsMetric ||
        a.config.metric - b.config.metric ||
        byName(a, b),
    );
}

/** Keeps the merge, so that the event of an interface without DNS settings costs nothing among thousands. */
export class DnsMerge {
  private merged: readonly InterfaceDns[] | undefined;

  /** Any change to an interface's DNS settings comes with an event. */
  after(events: readonly InterfaceEvent[], interfaces: Snapshots): readonly InterfaceDns[] {
    const names = new Set(events.map((event) => event.interface));
    const had = this.merged?.some(({ name }) => names.has(name)) === true;
    if (had || [...names].some((name) => hasDns(interfaces.get(name)))) this.merged = undefined;
    return (this.merged ??= mergeDns(interfaces));
  }
}
