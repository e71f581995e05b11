/** From the text of /etc/config/firewall to a {@link Firewall}, and what is wrong with it. */
import { existsSync } from 'node:fs';
import { closest } from '../../../ipc/suggest';
import type { OptionValues } from '../../../protocols/api/options';
import type { Config } from '../../config/model';
import { didYouMean, quoted, type ProblemList } from '../../config/problems';
import { OptionSet } from '../../config/sections/reader';
import type { UciSection } from '../../config/syntax/model';
import { parseUci } from '../../config/syntax/uci';
import { PATHS, type Defaults, type Firewall, type Path, type Zone } from './model';
import { expectedNetworks } from './networks';
import { HELPERS, type Helper } from './numbers';
import { DEFAULTS_OPTIONS, FORWARDING_OPTIONS, ZONE_OPTIONS } from './options';
import { readIncludes } from './read-includes';
import { checkFamilies, checkHosts, checkZones, readRules, type Names } from './read-rules';
import { disabledNames, readSections, type FirewallSection } from './section';
import type { Policy } from './values';

const TYPES = ['defaults', 'zone', 'forwarding', 'rule', 'redirect', 'nat', 'ipset', 'include'];

/** The interfaces that DHCP and PPP add beside their own. */
const DYNAMIC_SUFFIX = /_(4|6|6_4)$/;

export function readFirewall(text: string | undefined, problems: ProblemList, network: Config): Firewall {
  const { sections, errors, warnings } = parseUci(text ?? '');
  for (const { line, message } of errors) problems.error(line, message);
  for (const { line, message } of warnings) problems.warning(line, message);
  checkTypes(sections, problems);
  const interfaces = [...network.interfaces.keys()];
  const hasInterface = (name: string): boolean =>
    network.interfaces.has(name) || network.interfaces.has(name.replace(DYNAMIC_SUFFIX, ''));
  const helpers = HELPERS.filter(({ module }) => existsSync(`/sys/module/${module}`));

  const defaults = readDefaults(sections, problems, text !== undefined);
  const zones = readSections(sections, 'zone', ZONE_OPTIONS, problems).flatMap((section) =>
    readZone(section, defaults, { interfaces, hasInterface, zones: [] }, helpers),
  );
  const names: Names = {
    interfaces,
    hasInterface,
    zones: zones.map(({ name }) => name),
    disabledZones: disabledNames(sections, 'zone'),
  };
  checkMembers(zones, network, problems);
  const forwardings = readSections(sections, 'forwarding', FORWARDING_OPTIONS, problems).flatMap((section) => {
    const { src, dest } = section.values;
    section.judgeMisplaced(true);
    checkZones(section, { src, dest }, names, true);
    return section.isUsable ? section.values : [];
  });
  const includes = readIncludes(sections, defaults.auto_includes, names.zones, problems);
  return {
    defaults,
    zones,
    forwardings,
    ...readRules(sections, names, [], problems),
    includes,
    helpers,
    expected: expectedNetworks(network),
  };
}

function checkTypes(sections: readonly UciSection[], problems: ProblemList): void {
  for (const { type, line } of sections) {
    if (TYPES.includes(type) || type.startsWith('disabled_')) continue;
    const meant = closest(type, TYPES);
    if (meant === undefined) problems.warning(line, `unknown type ${quoted(type)}: this section is ignored`);
    else problems.error(line, `unknown type ${quoted(type)}`, { meant });
  }
}

function readDefaults(sections: readonly UciSection[], problems: ProblemList, hasFile: boolean): Firewall['defaults'] {
  const [first, ...others] = sections.filter(({ type }) => type === 'defaults');
  for (const { line } of others) problems.warning(line, 'only the first defaults section counts');
  const [section] = readSections(first ? [first] : [], 'defaults', DEFAULTS_OPTIONS, problems);
  section?.judgeMisplaced(false);
  if (section !== undefined) return section.values;
  if (hasFile) problems.warning(0, 'there is no defaults section, so all that no zone or rule accepts is dropped');
  return new OptionSet(DEFAULTS_OPTIONS).defaults as Defaults;
}

/** A zone with errors stays, so that a first start still shields this machine. A policy that is misspelt drops. */
function readZone(
  section: FirewallSection<OptionValues<typeof ZONE_OPTIONS>>,
  defaults: Defaults,
  names: Names,
  helpers: readonly Helper[],
): Zone[] {
  const { values } = section;
  const { subnet, masq_src, masq_dest } = values;
  section.judgeUnsupported(['extra', 'extra_src', 'extra_dest'], true);
  section.judgeMisplaced(false);
  checkHosts(section, { subnet, masq_src, masq_dest }, names);
  checkFamilies(section, values.family, { subnet });
  for (const { value: name } of values.network.filter(({ value }) => !names.hasInterface(value))) {
    section.warn('network', `the network file has no interface ${quoted(name)}`, didYouMean(name, names.interfaces));
  }
  for (const { name, module } of values.helper.filter((helper) => !helpers.includes(helper))) {
    section.warn('helper', `the helper ${name} is not loaded, and is left out`, `load the module ${module}`);
  }
  const policyOf = (path: Path): Policy => values[path] ?? (values.source.options.has(path) ? 'DROP' : defaults[path]);
  const policies = Object.fromEntries(PATHS.map((path) => [path, policyOf(path)])) as Record<Path, Policy>;
  return (values.name as string | undefined) === undefined ? [] : [{ ...values, ...policies }];
}

function checkMembers(zones: readonly Zone[], network: Config, problems: ProblemList): void {
  const names = zones.map(({ name }) => name);
  for (const zone of zones) {
    const { name, source } = zone;
    const first = zones[names.indexOf(name)] ?? zone;
    if (PATHS.some((path) => zone[path] !== first[path]))
      problems.error(source.line, `there is a zone '${name}' already, with other policies`, 'rename one of them');
    else if (zone !== first) problems.warning(source.line, `there is a zone '${name}' already; the two are one`);
  }
  for (const { name, zone } of network.interfaces.values()) {
    if (zone === undefined || names.includes(zone)) continue;
    problems.warning(
      0,
      `the interface ${name} names the zone ${quoted(zone)}, which is not here`,
      didYouMean(zone, names),
    );
  }
}
