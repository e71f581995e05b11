/** The sections `rule`, `redirect` and `nat`, from the file or from a protocol handler. */
import type { OptionValues } from '../../../protocols/api/options';
import { didYouMean, quoted, type ProblemList } from '../../config/problems';
import type { UciSection } from '../../config/syntax/model';
import { familiesOf, familiesOfOption, resolveHosts } from './addresses';
import { ANY_ZONE, type IpSet, type Rules, type Section } from './model';
import { ICMP, ICMPV6, TCP, UDP } from './numbers';
import { NAT_OPTIONS, REDIRECT_OPTIONS, RULE_OPTIONS, type MATCH_OPTIONS } from './options';
import { readSets } from './read-sets';
import { disabledNames, readSections, type FirewallSection } from './section';
import { identifier, type Hosts, type Negatable, type Protocol, type SetReference } from './values';

/** What sections may refer to. */
export interface Names {
  readonly zones: readonly string[];
  /** Whoever switches a zone off means its rules too. */
  readonly disabledZones?: readonly string[];
  readonly interfaces: readonly string[];
  hasInterface(name: string): boolean;
}

interface Context extends Names {
  readonly sets: readonly IpSet[];
  readonly disabledSets: readonly string[];
  /** The targets whose marks a section matches, so that they too decide what gets through. */
  readonly decisive: ReadonlySet<string | undefined>;
}

type AnySection = FirewallSection<unknown>;
type SectionWith<Options extends typeof MATCH_OPTIONS> = FirewallSection<OptionValues<Options>>;
type HostOptions = Readonly<Record<string, Negatable<Hosts> | readonly Negatable<Hosts>[] | undefined>>;

export function readRules(
  sections: readonly UciSection[],
  names: Names,
  otherSets: readonly IpSet[],
  problems: ProblemList,
): Rules {
  const rules = readSections(sections, 'rule', RULE_OPTIONS, problems);
  const redirects = readSections(sections, 'redirect', REDIRECT_OPTIONS, problems);
  const nats = readSections(sections, 'nat', NAT_OPTIONS, problems);
  const guards = [...rules, ...redirects].flatMap(({ values: { ipset, target } }) =>
    ipset?.negated === permits(target) ? ipset.value.name : [],
  );
  const sets = readSets(sections, new Set(guards), otherSets, problems);
  const decisive = new Set([
    ...([...rules, ...redirects].some(({ values }) => values.mark !== undefined) ? ['MARK'] : []),
    ...(rules.some(({ values }) => values.dscp !== undefined) ? ['DSCP'] : []),
  ]);
  const context = { ...names, sets: [...otherSets, ...sets], disabledSets: disabledNames(sections, 'ipset'), decisive };
  const usable = <Values>(
    all: FirewallSection<Values>[],
    check: (each: (typeof all)[number], context: Context) => void,
  ): (Values & Section)[] =>
    all.flatMap((section) => {
      if (section.reader.valid) check(section, context);
      return section.isUsable ? [section.values] : [];
    });
  return {
    sets,
    rules: usable(rules, checkRule),
    redirects: usable(redirects, checkRedirect),
    nats: usable(nats, checkNat),
  };
}

/** Whether more gets through if a section with this target matches more. */
function permits(target: string | undefined): boolean {
  return target === 'ACCEPT' || target === 'DNAT' || target === 'HELPER' || target === 'NOTRACK';
}

function mayBeLeftOut(target: string | undefined): boolean {
  return target !== 'DROP' && target !== 'REJECT';
}

export function checkZones(
  section: AnySection,
  options: Readonly<Record<string, string | readonly string[] | undefined>>,
  { zones, disabledZones = [] }: Names,
  isHarmless: boolean,
): void {
  for (const [option, given] of Object.entries(options)) {
    for (const name of [given ?? []].flat().filter((each) => each !== ANY_ZONE && !zones.includes(each))) {
      if (disabledZones.includes(name)) section.leaveOut(option, `the zone ${quoted(name)} is off`, true);
      else section.leaveOut(option, `there is no zone ${quoted(name)}`, isHarmless, didYouMean(name, zones));
    }
  }
}

export function checkHosts(section: AnySection, options: HostOptions, names: Names): void {
  for (const [option, given] of Object.entries(options)) {
    for (const { value } of [given ?? []].flat()) {
      if (value.kind !== 'interface' || names.hasInterface(value.name)) continue;
      const message = `${option} ${quoted(value.name)} is neither an address nor an interface of the network file`;
      section.error(option, message, didYouMean(value.name, names.interfaces));
    }
  }
}

function checkSet(
  section: AnySection,
  match: Negatable<SetReference> | undefined,
  { sets, disabledSets }: Context,
  isHarmless: boolean,
): void {
  if (match === undefined) return;
  const { name, sides } = match.value;
  const set = sets.find((each) => each.name === name);
  if (set === undefined && disabledSets.includes(name)) {
    section.leaveOut('ipset', `the set ${quoted(name)} is off`, true);
  } else if (set === undefined) {
    const advice = didYouMean(
      name,
      sets.map((each) => each.name),
    );
    section.leaveOut('ipset', `there is no set ${quoted(name)}`, isHarmless, advice);
  } else if (set.fields.some(({ type, side }, field) => type === 'mac' && (sides[field] ?? side) === 'dest')) {
    section.leaveOut('ipset', "a destination's MAC address cannot be matched", isHarmless);
  }
}

/** Interfaces are left out, because their addresses are not known yet. */
export function checkFamilies(
  section: AnySection,
  family: Parameters<typeof familiesOfOption>[0],
  options: HostOptions,
): void {
  const written = Object.values(options)
    .map((given) => [given ?? []].flat())
    .filter((entries) => entries.every(({ value }) => value.kind !== 'interface'))
    .map((entries) => resolveHosts(entries, new Map()).families);
  if (familiesOf(familiesOfOption(family), ...written).length === 0)
    section.warn('family', 'this section matches nothing, because its addresses and family do not agree');
}

function checkProtocols(
  section: AnySection,
  given: readonly Protocol[],
  options: readonly string[],
  needed: readonly Protocol[],
): void {
  const protocols = given.length === 0 ? [TCP, UDP] : given;
  if (protocols.some((each) => needed.includes(each))) return;
  for (const option of options.filter((each) => section.reader.has(each)))
    section.warn(
      option,
      `as in firewall4, '${option}' has no effect with this proto, and the section matches without it`,
    );
}

function checkShared(section: FirewallSection<OptionValues<typeof MATCH_OPTIONS>>, isPermissive: boolean): void {
  const { start_date: start, stop_date: stop } = section.values;
  section.judgeUnsupported(['extra', 'monthdays'], isPermissive);
  section.judgeMisplaced(isPermissive);
  if (start !== undefined && stop !== undefined && start > stop)
    section.warn('stop_date', 'stop_date is before start_date');
}

function checkRule(section: SectionWith<typeof RULE_OPTIONS>, context: Context): void {
  const { values } = section;
  const { src, dest, src_ip, dest_ip, target } = values;
  const isHarmless = mayBeLeftOut(target);
  checkShared(section, permits(target) || context.decisive.has(target));
  checkZones(section, { src, dest }, context, isHarmless);
  checkHosts(section, { src_ip, dest_ip }, context);
  checkSet(section, values.ipset, context, isHarmless);
  checkFamilies(section, values.family, { src_ip, dest_ip });
  checkProtocols(section, values.proto.flat(), ['src_port', 'dest_port'], [TCP, UDP]);
  checkProtocols(section, values.proto.flat(), ['icmp_type'], [ICMP, ICMPV6]);
  const needs = (what: string, given: unknown): void => {
    if (given === undefined) section.leaveOut('target', `the target ${target ?? ''} needs ${what}`, true);
  };
  if (target === 'HELPER' || target === 'NOTRACK') needs('a zone as src', identifier.parse(src ?? ''));
  if (target === 'HELPER') needs('set_helper', values.set_helper);
  if (target === 'MARK') needs('set_mark or set_xmark', values.set_mark ?? values.set_xmark);
  if (target === 'DSCP') needs('set_dscp', values.set_dscp);
  if (target === undefined && values.log === undefined)
    section.warn('target', 'this rule has no target, so it only counts');
}

function checkNewAddress(section: AnySection, option: string, given: Negatable<Hosts> | undefined): void {
  if (given?.negated === true || given?.value.kind === 'masked')
    section.error(option, `${option} is the new address, so it takes no ! and no mask with gaps`);
}

function checkRedirect(section: SectionWith<typeof REDIRECT_OPTIONS>, context: Context): void {
  const { values } = section;
  const { src, dest, src_ip, src_dip, dest_ip, reflection_zone, target } = values;
  checkShared(section, permits(target));
  checkZones(section, { src, dest, reflection_zone }, context, true);
  checkHosts(section, { src_ip, src_dip, dest_ip }, context);
  checkSet(section, values.ipset, context, true);
  checkFamilies(section, values.family, { src_ip, src_dip, dest_ip });
  checkProtocols(section, values.proto.flat(), ['src_port', 'src_dport', 'dest_port'], [TCP, UDP]);
  const [side, zone] = target === 'DNAT' ? ['src', src] : ['dest', dest];
  if (zone === undefined || zone === ANY_ZONE)
    section.leaveOut(side, `the target ${target} needs a zone as ${side}`, true);
  if (target === 'DNAT') return checkNewAddress(section, 'dest_ip', dest_ip);
  checkNewAddress(section, 'src_dip', src_dip);
  if (src_dip === undefined) section.leaveOut('target', 'the target SNAT needs src_dip', true);
  for (const option of ['src_mac', 'helper'].filter((each) => section.reader.has(each)))
    section.leaveOut(option, `the target SNAT takes no ${option}`, true);
}

function checkNat(section: SectionWith<typeof NAT_OPTIONS>, context: Context): void {
  const { values } = section;
  const { src, src_ip, dest_ip, target } = values;
  const snat_ip = values.snat_ip && { negated: false, value: values.snat_ip };
  checkShared(section, false);
  checkZones(section, { src }, context, true);
  checkHosts(section, { src_ip, dest_ip, snat_ip }, context);
  checkFamilies(section, values.family, { src_ip, dest_ip, snat_ip });
  checkNewAddress(section, 'snat_ip', snat_ip);
  if ((target === 'SNAT') !== ((snat_ip ?? values.snat_port) !== undefined))
    section.leaveOut('target', 'the target SNAT needs snat_ip or snat_port, and no other takes them', true);
  const protocols = values.proto.flat();
  const hasPorts = (values.src_port ?? values.dest_port ?? values.snat_port) !== undefined;
  if (hasPorts && !protocols.includes(TCP) && !protocols.includes(UDP) && protocols.some((each) => each !== 'all'))
    section.leaveOut('proto', 'ports need TCP or UDP', true);
}
