/** Compiles the sections `redirect` and `nat`, and a zone's masquerading. */
import { bitsOf, familyOf, networkOf, type Family } from '../../../protocols/api/ip';
import { BOTH, contains, familiesOf, familiesOfOption, formatSubnet, headerOf, matchAddresses } from './addresses';
import { matchFamily, resolveHosts, type Addresses } from './addresses';
import { actionOf, familiesOfSet, formatPorts, hasPorts, matchHelper, matchPorts, matchProtocol } from './matches';
import { matchSenders, matchSet, matchShared, protocolsOf, setOf, transportOf } from './matches';
import type { Firewall, Nat, Networks, Redirect } from './model';
import { ICMPV6, TCP, UDP } from './numbers';
import { rulesFor, splitByFamily, zoneNamed, type Context, type Placed } from './ruleset';
import { allOf, matchDevices, quote, words, type Match } from './syntax';
import type { Hosts, Negatable, Ports, Protocol, Subnet } from './values';
import type { ResolvedZone } from './zones';

function plain(value: Subnet): Negatable<Subnet> {
  return { negated: false, value };
}

function hostOf({ address }: Subnet): Subnet {
  return { kind: 'prefix', address, length: bitsOf(familyOf(address)) };
}

function ofFamily(subnets: readonly Subnet[], family: Family): Subnet[] {
  return subnets.filter(({ address }) => familyOf(address) === family);
}

/** The addresses to rewrite to. An interface stands for its own address, and a subnet for its first. */
function resolveNew(given: Hosts | undefined, { networks }: Context): Addresses {
  const { entries, families } = resolveHosts(given && { negated: false, value: given }, networks);
  const first = (subnet: Subnet): Subnet =>
    subnet.kind !== 'prefix'
      ? subnet
      : hostOf(given?.kind === 'interface' ? subnet : { ...subnet, ...networkOf(subnet) });
  return { entries: entries.map(({ value }) => plain(first(value))), families };
}

function firstOf({ entries }: Addresses, family: Family | undefined): Subnet | undefined {
  return entries.find(({ value }) => familyOf(value.address) === family)?.value;
}

function translate(
  kind: 'dnat' | 'snat',
  to: Subnet | undefined,
  protocol: Protocol,
  ports: Ports | undefined,
): string {
  const port = ports && transportOf(protocol) ? `:${formatPorts(ports)}` : '';
  if (to === undefined) return kind === 'dnat' ? words('redirect', port && `to ${port}`) : port && `snat to ${port}`;
  const family = familyOf(to.address);
  const address = family === 6 && port ? formatSubnet(to).replace(/[^-]+/g, '[$&]') : formatSubnet(to);
  return `${kind} ${headerOf(family)} to ${address}${port}`;
}

/** Unlike in a rule, `icmp` is that of IPv6 only where firewall4 writes a line for that family alone. */
function matchRewritten(protocol: Protocol, family: Family | undefined): string | undefined {
  return matchProtocol(protocol, family ?? 4);
}

/** The zone that a forwarded port leads to. */
export function destinationOf(redirect: Redirect, context: Context): ResolvedZone | undefined {
  if (redirect.dest !== undefined) return zoneNamed(context, redirect.dest);
  const { entries } = resolveHosts(redirect.dest_ip, context.networks);
  return context.zones.find(({ subnets }) =>
    subnets.some((subnet) => entries.some(({ value }) => contains(subnet, value.address))),
  );
}

/** Without `dest_port` the port stays, or moves into the range that was matched. */
function newPortOf({ dest_port, src_dport }: Redirect): Ports | undefined {
  return dest_port?.value ?? (src_dport?.negated === false ? src_dport.value : undefined);
}

/** Lets hosts inside use the outer address. Their source is rewritten too, so that replies pass through this machine. */
function reflect(redirect: Redirect, protocol: Protocol, to: Subnet, zone: ResolvedZone, context: Context): Placed[] {
  const family = familyOf(to.address);
  const src = zoneNamed(context, redirect.src);
  if (src?.[family === 4 ? 'masq' : 'masq6'] !== true) return [];
  const inner = ofFamily(zone.subnets, family);
  const outer =
    redirect.src_dip === undefined
      ? ofFamily(src.subnets, family).map((subnet) => plain(hostOf(subnet)))
      : resolveHosts(redirect.src_dip, context.networks).entries;
  const source =
    redirect.reflection_src === 'external'
      ? firstOf({ entries: outer, families: BOTH }, family)
      : (inner.find((subnet) => contains(subnet, to.address)) ?? inner[0]);
  if (source === undefined || inner.length === 0 || outer.length === 0) return [];
  const newPort = newPortOf(redirect);
  const place = (chain: string, match: Match, verdict: string): Placed[] => {
    const all = allOf(
      matchProtocol(protocol, family),
      matchAddresses('saddr', family, inner.map(plain)),
      match,
      matchHelper(redirect.helper),
      matchShared(redirect, context),
    );
    const action = {
      counter: redirect.counter && chain === 'dstnat',
      verdict,
      comment: `comment ${quote(`${redirect.label} (reflection)`)}`,
    };
    return rulesFor(all, action).map((text) => ({ chain: `${chain}_${zone.name}`, text, origin: redirect }));
  };
  return [
    ...place(
      'dstnat',
      allOf(matchAddresses('daddr', family, outer), matchPorts(protocol, redirect.src_port, redirect.src_dport)),
      translate('dnat', to, protocol, newPort),
    ),
    ...place(
      'srcnat',
      allOf(
        matchAddresses('daddr', family, [plain(to)]),
        matchPorts(protocol, undefined, newPort ? { negated: false, value: newPort } : redirect.src_dport),
      ),
      translate('snat', hostOf(source), protocol, undefined),
    ),
  ];
}

export function compileRedirect(redirect: Redirect, context: Context): Placed[] {
  const isDnat = redirect.target === 'DNAT';
  const [src, dest] = [zoneNamed(context, redirect.src), destinationOf(redirect, context)];
  const sources = resolveHosts(redirect.src_ip, context.networks);
  const destinations = resolveHosts(isDnat ? redirect.src_dip : redirect.dest_ip, context.networks);
  const targets = resolveNew((isDnat ? redirect.dest_ip : redirect.src_dip)?.value, context);
  const hasAddresses = [sources, destinations, targets].some(({ entries }) => entries.length > 0);
  const set = setOf(context, redirect.ipset);
  const limits = [
    ...[sources, destinations, targets, src, dest].map((each) => each?.families),
    ...[familiesOfSet(set), familiesOfOption(redirect.helper?.family)],
  ];
  const zone = isDnat ? src : dest;
  const chain = `${isDnat ? 'dstnat' : 'srcnat'}_${zone?.name ?? ''}`;
  const named = redirect.reflection_zone.flatMap((name) => zoneNamed(context, name) ?? []);
  const reflected = isDnat && redirect.reflection && dest ? (named.length > 0 ? named : [dest]) : [];
  return protocolsOf(redirect.proto, [TCP, UDP], hasPorts(set)).flatMap((protocol) => {
    const allowed = familiesOf(protocol === ICMPV6 ? [6] : familiesOfOption(redirect.family), ...limits);
    const families = redirect.family === undefined && !hasAddresses ? allowed.slice(0, 1) : allowed;
    return splitByFamily(families, hasAddresses).flatMap((family) => {
      const to = firstOf(targets, family);
      const match = allOf(
        matchFamily(family),
        matchRewritten(protocol, family),
        matchAddresses('saddr', family, sources.entries),
        matchAddresses('daddr', family, destinations.entries),
        matchPorts(protocol, redirect.src_port, isDnat ? redirect.src_dport : redirect.dest_port),
        matchSenders(redirect.src_mac),
        matchHelper(redirect.helper),
        matchSet(context, redirect.ipset, protocol),
        matchShared(redirect, context),
      );
      const verdict = isDnat
        ? translate('dnat', to, protocol, newPortOf(redirect))
        : translate('snat', to, protocol, redirect.src_dport?.value);
      return [
        ...reflected.flatMap((inside) => (to ? reflect(redirect, protocol, to, inside, context) : [])),
        ...rulesFor(match, actionOf(redirect, verdict, zone)).map((text) => ({ chain, text, origin: redirect })),
      ];
    });
  });
}

export function compileNat(nat: Nat, context: Context): Placed[] {
  const zone = zoneNamed(context, nat.src);
  const [sources, destinations] = [
    resolveHosts(nat.src_ip, context.networks),
    resolveHosts(nat.dest_ip, context.networks),
  ];
  const targets = resolveNew(nat.snat_ip, context);
  const allowed = familiesOf(
    familiesOfOption(nat.family),
    ...[sources, destinations, targets, zone].map((each) => each?.families),
  );
  const hasAddresses = [sources, destinations, targets].some(({ entries }) => entries.length > 0);
  const families = splitByFamily(nat.family === undefined ? allowed.slice(0, 1) : allowed, hasAddresses);
  const chain = zone === undefined ? 'srcnat' : `srcnat_${zone.name}`;
  const needsPorts = (nat.src_port ?? nat.dest_port ?? nat.snat_port) !== undefined;
  return protocolsOf(nat.proto, ['all'], needsPorts).flatMap((protocol) =>
    families.flatMap((family) => {
      const match = allOf(
        matchFamily(family),
        matchRewritten(protocol, family),
        nat.device && matchDevices('oifname', [{ negated: false, value: nat.device }]),
        matchAddresses('saddr', family, sources.entries),
        matchAddresses('daddr', family, destinations.entries),
        matchPorts(protocol, nat.src_port, nat.dest_port),
        matchShared(nat, context),
      );
      const verdict =
        nat.target === 'SNAT'
          ? translate('snat', firstOf(targets, family), protocol, nat.snat_port)
          : nat.target.toLowerCase();
      return rulesFor(match, actionOf(nat, verdict, zone)).map((text) => ({ chain, text, origin: nat }));
    }),
  );
}

/** As in firewall4, a list with addresses of only one family does not limit the other. */
export function compileMasquerading(zone: ResolvedZone, { networks }: Context): Placed[] {
  const [sources, destinations] = [resolveHosts(zone.masq_src, networks), resolveHosts(zone.masq_dest, networks)];
  if (sources.families.length === 0 || destinations.families.length === 0) return [];
  return BOTH.filter((family) => zone[family === 4 ? 'masq' : 'masq6'] === true)
    .flatMap((family) =>
      allOf(
        matchFamily(family),
        matchAddresses('saddr', family, sources.entries),
        matchAddresses('daddr', family, destinations.entries),
        'masquerade',
      ),
    )
    .map((text) => ({ chain: `srcnat_${zone.name}`, text, origin: zone }));
}

/** Sends the replies of a forwarded port back through the uplink that was called, unless a rule has marked them. */
export function markReplies({ redirects }: Firewall, networks: Networks): string[] {
  if (!redirects.some(({ target }) => target === 'DNAT')) return [];
  return [...networks.values()].flatMap(({ mark, addresses }) =>
    mark === undefined
      ? []
      : addresses.map(({ address }) => {
          const called = `ct original ${familyOf(address) === 4 ? 'ip' : 'ip6'} daddr ${address}`;
          return `ct direction reply ct status dnat ${called} meta mark 0 meta mark set ${mark}`;
        }),
  );
}
