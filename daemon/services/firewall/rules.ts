/** Compiles the sections `rule` and `forwarding`. */
import type { Family } from '../../../protocols/api/ip';
import { BOTH, familiesOf, familiesOfOption, headerOf, matchAddresses, matchFamily, resolveHosts } from './addresses';
import { actionOf, familiesOfSet, hasPorts, matchHelper, matchPorts, matchProtocol, matchSenders } from './matches';
import { matchSet, matchShared, protocolsOf, setOf } from './matches';
import { ANY_ZONE, type Forwarding, type Rule } from './model';
import { ICMP, ICMPV6, TCP, UDP } from './numbers';
import { rulesFor, splitByFamily, zoneNamed, type Context, type Placed } from './ruleset';
import { allOf, anyOf, hex, matchDevices, quote, words, type Match } from './syntax';
import { ALL_BITS, type IcmpType, type Policy } from './values';
import type { ResolvedZone } from './zones';

/** The chain that gives this verdict to packets from, or to, a zone, and returns for all others. */
export function verdictChain(policy: Policy, side: 'from' | 'to', zone: string): string {
  return `${policy.toLowerCase()}_${side}_${zone}`;
}

export function verdictOf(policy: Policy): string {
  return policy === 'REJECT' ? 'jump handle_reject' : policy.toLowerCase();
}

function mangleHookOf({ src, dest }: Rule): string {
  if (src === undefined) return 'output';
  if (dest === undefined) return 'input';
  if ((src === ANY_ZONE) === (dest === ANY_ZONE)) return 'forward';
  return src === ANY_ZONE ? 'postrouting' : 'prerouting';
}

function chainOf(rule: Rule): string {
  const { src, dest, target } = rule;
  if (target === 'NOTRACK' || target === 'HELPER') return `${target.toLowerCase()}_${src ?? ''}`;
  if (target === 'MARK' || target === 'DSCP') return `mangle_${mangleHookOf(rule)}`;
  const [path, zone] = src === undefined ? ['output', dest] : [dest === undefined ? 'input' : 'forward', src];
  return zone === undefined || zone === ANY_ZONE ? path : `${path}_${zone}`;
}

function setMark({ set_mark, set_xmark }: Rule): string {
  const { value = 0, mask = ALL_BITS } = set_mark ?? set_xmark ?? {};
  const kept = ~(set_mark === undefined ? mask : mask | value);
  return words('meta mark set', kept !== 0 && `meta mark & ${hex(kept)} ^`, hex(value));
}

function statementOf(
  rule: Rule,
  family: Family | undefined,
  src?: ResolvedZone,
  dest?: ResolvedZone,
): string | undefined {
  const { target } = rule;
  switch (target) {
    case undefined:
      return undefined;
    case 'NOTRACK':
      return 'notrack';
    case 'HELPER':
      return `ct helper set "${rule.set_helper?.name ?? ''}"`;
    case 'MARK':
      return setMark(rule);
    case 'DSCP':
      return `${headerOf(family ?? 4)} dscp set ${hex(rule.set_dscp ?? 0)}`;
    default:
      if (dest !== undefined) return `jump ${verdictChain(target, 'to', dest.name)}`;
      // That chain has the zone's logging.
      if (src !== undefined && src.log > 0 && target !== 'ACCEPT')
        return `jump ${verdictChain(target, 'from', src.name)}`;
      return verdictOf(target);
  }
}

function matchIcmp(icmpTypes: readonly IcmpType[], family: Family): Match {
  const header = family === 4 ? 'icmp' : 'icmpv6';
  const kinds = icmpTypes.map((each) => each[family]).filter((kind) => kind !== undefined);
  const whole = kinds.flatMap(([type, code]) => (code === undefined ? type : []));
  const pairs = new Set(kinds.flatMap(([type, code]) => (code === undefined ? [] : `${type} . ${code}`)));
  return [
    ...(whole.length > 0 ? [`${header} type ${anyOf(whole)}`] : []),
    ...(pairs.size > 0 ? [`${header} type . ${header} code { ${[...pairs].join(', ')} }`] : []),
  ];
}

/** The mangle chains are not divided by zone, so a rule there names the zone's devices. `device` takes their place. */
function matchSide(
  rule: Rule,
  side: 'in' | 'out',
  zone: ResolvedZone | undefined,
  family: Family | undefined,
): Match | undefined {
  const selector = side === 'in' ? 'iifname' : 'oifname';
  const isOut = rule.direction === 'out' || rule.direction === 'egress';
  if (rule.device !== undefined && isOut === (side === 'out'))
    return matchDevices(selector, [{ negated: false, value: rule.device }]);
  if (zone === undefined || (rule.target !== 'MARK' && rule.target !== 'DSCP')) return undefined;
  const devices = zone.devices.filter(({ negated }) => !negated);
  return devices.length > 0 ? matchDevices(selector, devices) : zone.match(side === 'in' ? 'from' : 'to', family);
}

export function compileRule(rule: Rule, context: Context): Placed[] {
  const { dscp, helper, target } = rule;
  const [src, dest] = [zoneNamed(context, rule.src), zoneNamed(context, rule.dest)];
  const [sources, destinations] = [
    resolveHosts(rule.src_ip, context.networks),
    resolveHosts(rule.dest_ip, context.networks),
  ];
  const set = setOf(context, rule.ipset);
  const chain = chainOf(rule);
  const limits = [
    ...[familiesOfSet(set), sources.families, destinations.families, src?.families, dest?.families],
    ...[helper?.value.family, rule.set_helper?.family].map(familiesOfOption),
  ];
  const logZone =
    chain === 'forward' ? dest : /^(input|output|forward|helper|notrack)_/.test(chain) ? (src ?? dest) : undefined;
  const readsHeader =
    sources.entries.length + destinations.entries.length > 0 ||
    dscp !== undefined ||
    target === 'DSCP' ||
    (target === 'MARK' && [src, dest].some((zone) => zone?.subnet.length));
  return protocolsOf(rule.proto, [TCP, UDP], hasPorts(set)).flatMap((protocol) => {
    const icmpTypes = protocol === ICMP || protocol === ICMPV6 ? rule.icmp_type : [];
    const families = familiesOf(protocol === ICMPV6 ? [6] : familiesOfOption(rule.family), ...limits);
    return splitByFamily(families, readsHeader || icmpTypes.length > 0).flatMap((family) => {
      const match = allOf(
        matchFamily(family),
        matchProtocol(protocol, family),
        matchSide(rule, 'in', src, family),
        matchSide(rule, 'out', dest, family),
        matchAddresses('saddr', family, sources.entries),
        matchAddresses('daddr', family, destinations.entries),
        matchPorts(protocol, rule.src_port, rule.dest_port),
        matchSenders(rule.src_mac),
        family && icmpTypes.length > 0 ? matchIcmp(icmpTypes, family) : undefined,
        matchHelper(helper?.value, helper?.negated),
        family && dscp && words(`${headerOf(family)} dscp`, dscp.negated && '!=', hex(dscp.value)),
        matchSet(context, rule.ipset, protocol),
        matchShared(rule, context),
      );
      const action = actionOf(rule, statementOf(rule, family, src, dest), logZone);
      return rulesFor(match, action).map((text) => ({ chain, text, origin: rule }));
    });
  });
}

export function compileForwarding(forwarding: Forwarding, context: Context): Placed[] {
  const [src, dest] = [zoneNamed(context, forwarding.src), zoneNamed(context, forwarding.dest)];
  const families = familiesOf(familiesOfOption(forwarding.family), src?.families, dest?.families);
  const verdict = dest === undefined ? 'accept' : `jump ${verdictChain('ACCEPT', 'to', dest.name)}`;
  const comment = `comment ${quote(forwarding.name ?? `${forwarding.src} to ${forwarding.dest}`)}`;
  const match = families.length === BOTH.length ? allOf() : families.map((family) => matchFamily(family) ?? '');
  const chain = src === undefined ? 'forward' : `forward_${src.name}`;
  return rulesFor(match, { counter: true, verdict, comment }).map((text) => ({ chain, text, origin: forwarding }));
}
