/** The variables that OpenWrt's client gives /etc/odhcp6c.user, one to a line. */
import { formatPrefix, type Prefix } from '../api/ip';
import type { Deadline, Report } from '../api/report';
import { stillValid, type Expiring } from './lifetimes';
import type { Knowledge } from './outcome';

const FOR_EVER = 0xffffffff;

export function hookVariables(
  { advertised, lease, server }: Knowledge,
  report: Report | undefined,
  time: number,
): string {
  const left = (end: Deadline | undefined): number =>
    end === undefined ? FOR_EVER : Math.max(0, Math.round(end - time));
  const timed = (entries: readonly (Prefix & Expiring)[] = []): string[] =>
    stillValid(entries, time).map((each) =>
      [formatPrefix(each), left(each.preferredUntil), left(each.validUntil)].join(),
    );
  const variables = {
    SERVER: [server],
    ADDRESSES: timed(lease?.addresses),
    PREFIXES: timed(lease?.prefixes),
    RDNSS: lease?.dnsServers ?? [],
    DOMAINS: lease?.dnsSearch ?? [],
    AFTR: [lease?.aftr],
    PASSTHRU: [lease?.passthru],
    RA_ADDRESSES: timed(report?.addresses?.filter(({ length }) => length === 64)),
    RA_ROUTES: stillValid(advertised.routes, time).map(({ target, gateway, validUntil, metric }) =>
      [formatPrefix(target), gateway, left(validUntil), metric].join(),
    ),
    RA_DNS: stillValid(advertised.dnsServers, time).map(({ name }) => name),
    RA_DOMAINS: stillValid(advertised.dnsSearch, time).map(({ name }) => name),
    RA_MTU: [advertised.mtu],
    RA_HOPLIMIT: [advertised.hopLimit],
  };
  return Object.entries(variables)
    .map(([name, words]) => `${name}=${words.join(' ')}\n`)
    .join('');
}
