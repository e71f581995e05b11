/** The one merge of DNS settings, for the resolver file and for systemd-resolved. */
import type { Address } from '../../protocols/api/ip';
import type { LinkReference } from '../kernel/objects';
import { byName, isDemoted, type EffectiveConfig, type Snapshots } from '../interfaces/snapshot';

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

/** The interfaces that are up and have DNS settings, the preferred one first and the demoted ones last. */
export function mergeDns(interfaces: Snapshots): InterfaceDns[] {
  return [...interfaces.values()]
    .flatMap((iface) => {
      const { name, config, up } = iface;
      const dns = up && { ...dnsOf(up), demoted: isDemoted(iface) };
      return dns && dns.servers.length + dns.domains.length > 0 ? { name, config, link: up.link, ...dns } : [];
    })
    .sort(
      (a, b) =>
        Number(a.demoted) - Number(b.demoted) ||
        a.config.dnsMetric - b.config.dnsMetric ||
        a.config.metric - b.config.metric ||
        byName(a, b),
    );
}
