/** From the text of /etc/config/dhcp to a {@link Dhcp}, and what is wrong with it. */
import type { OptionDeclarations } from '../../../protocols/api/options';
import type { Config } from '../../config/model';
import { didYouMean, quoted, type ProblemList } from '../../config/problems';
import { OptionSet, SectionReader } from '../../config/sections/reader';
import type { UciSection } from '../../config/syntax/model';
import { parseUci } from '../../config/syntax/uci';
import { compile, isTooLong } from './compile';
import type { ClientClass, Dhcp, Host, Ipv6Service, Pool, Section, Server, Summary } from './model';
import * as options from './options';
import { addressRange, devicesOf, needsGlobalRa, servedNames } from './pools';

type Read<D extends OptionDeclarations> = readonly [values: Section<D>, reader: SectionReader];

const UNSUPPORTED_TYPES = ['relay', 'ipset', 'circuitid', 'remoteid', 'subscrid', 'dnsrr', 'boot6'];
/** Where OpenWrt's netifd writes the interfaces' name servers. */
const STOCK_RESOLVFILE = /^\/(tmp|var)\/(resolv\.conf\.d\/)?resolv\.conf\.auto$/;
/** The first of these that a section has tells it from others of its type. */
const NAMING_OPTIONS = ['name', 'cname', 'srv', 'networkid', 'mac', 'duid', 'filename'];

function homesOf(option: string): string[] {
  return options.SECTIONS.filter((group) => Object.hasOwn(group.options, option)).map(({ home }) => home);
}

/** Returns the sections that have no errors. */
function readAll<D extends OptionDeclarations>(
  sections: readonly UciSection[],
  declarations: D,
  problems: ProblemList,
): Read<D>[] {
  const set = new OptionSet(declarations);
  return sections.flatMap((section) => {
    // For uci an empty option is none.
    const given = new Map([...section.options].filter(([, { value }]) => value !== ''));
    const reader = new SectionReader({ ...section, options: given }, { problems, homesOf });
    const values = { ...reader.read(set), line: section.line };
    reader.warnOfUnknownOptions([set]);
    return reader.valid ? [[values, reader] as const] : [];
  });
}

function readServer(section: UciSection, problems: ProblemList): Server | undefined {
  const declarations = { ...options.DIRECTIVES, ...options.SERVER_OPTIONS };
  const [[values, reader] = []] = readAll([section], declarations, problems);
  if (values === undefined || reader === undefined) return undefined;
  const plain = values as Server['plain'];
  const server = {
    ...values,
    resolvfile: STOCK_RESOLVFILE.test(values.resolvfile ?? '') ? undefined : values.resolvfile,
  };
  // Without a root, dnsmasq would serve every file that all may read.
  if (plain.enable_tftp === true && plain.tftp_root === undefined) {
    reader.warn(reader.lineOf('enable_tftp'), 'there is no tftp_root, so TFTP stays off');
    return { ...server, plain: { ...plain, enable_tftp: false } };
  }
  return { ...server, plain };
}

function ipv6ServiceOf([pool, reader]: Read<typeof options.POOL_OPTIONS>): Ipv6Service | undefined {
  const [advertises = false, answers = false] = (['ra', 'dhcpv6'] as const).map((name) => {
    const isServer = pool[name] === 'server' || (pool[name] === 'hybrid' && !pool.ignore && !reader.flag('master'));
    if (pool[name] === 'relay' || pool[name] === 'hybrid')
      reader.warn(reader.lineOf(name), `${name}: only odhcpd can relay, so it is ${isServer ? 'a server' : 'off'}`);
    return isServer;
  });
  if (!advertises && !answers) return undefined;
  const { ra_flags: flags, ra_management: management } = pool;
  const slaac = advertises && (pool.ra_slaac ?? management !== 2);
  const isManaged = flags.length > 0 ? flags.includes('managed-config') : management !== 0;
  if (answers) return { advertises, slaac, dhcp: isManaged || !slaac ? 'stateful' : 'stateless' };
  if (slaac) return { advertises, slaac, dhcp: 'none' };
  reader.warn(reader.lineOf('ra'), 'only odhcpd can advertise with neither ra_slaac nor dhcpv6, so ra is off');
  return undefined;
}

function readPool(read: Read<typeof options.POOL_OPTIONS>, server: Server, { interfaces }: Config): Pool[] {
  const [values, reader] = read;
  const name = values.interface ?? reader.section.name;
  const ipv6 = ipv6ServiceOf(read);
  if (values.ignore === true && ipv6 === undefined) return [];
  const warn = (message: string, advice?: ReturnType<typeof didYouMean>): Pool[] => {
    reader.warn(reader.lineOf('interface'), message, advice);
    return [];
  };
  const config = interfaces.get(name);
  if (config === undefined)
    return warn(`the network file has no interface ${quoted(name)}`, didYouMean(name, interfaces.keys()));
  const isStatic = config.proto === 'static';
  if (!isStatic && (ipv6 === undefined || config.assignment === undefined))
    return warn(`${name} is not static, so it is not served`, "if it is an uplink, write option ignore '1'");
  const lists = (names: readonly string[]): boolean =>
    names.some((each) => each === name || each === config.device || each.endsWith('*'));
  if (server.interface.length > 0 && !lists(server.interface))
    warn(`${name} is not among the dnsmasq section's interfaces, so it is not served`);
  const pool = { ...values, interface: name, ipv6, ipv4: isStatic && !values.ignore && values.dhcpv4 === 'server' };
  if (pool.ipv4 && addressRange(pool, config) === undefined && (ipv6 === undefined || reader.has('start')))
    warn(`${name} has no IPv4 subnet with room for this pool, so it leases no IPv4 addresses`);
  return [pool];
}

/** dnsmasq has one switch for advertising on all links that have DHCPv6. */
function withoutUnwantedAdvertisements(pools: readonly Pool[], problems: ProblemList): readonly Pool[] {
  if (!pools.some(needsGlobalRa)) return pools;
  return pools.map((pool) => {
    if (pool.ipv6?.advertises !== false) return pool;
    problems.warning(pool.line, 'only odhcpd can serve dhcpv6 without ra beside a section without ra_slaac; it is off');
    return { ...pool, ipv6: undefined };
  });
}

function checkHosts(hosts: readonly Read<typeof options.HOST_OPTIONS>[]): Host[] {
  const taken = new Map<string, number>();
  return hosts.flatMap(([host, reader]) => {
    const { enable, name, mac, duid, ip = 'ignore', line } = host;
    if (!enable) return [];
    if (name === undefined && mac.length + duid.length === 0) {
      reader.warn(line, 'this host has no mac, duid or name, and is ignored');
      return [];
    }
    if (host.networkid === undefined && host.dhcp_option.length + host.dhcp_option_force.length > 0)
      reader.warn(
        reader.lineOf('dhcp_option', 'dhcp_option_force'),
        "without a networkid, a host's options are ignored",
      );
    if (taken.has(ip)) {
      const message = `the host in line ${taken.get(ip)} has ${ip} already`;
      reader.error(reader.lineOf('ip'), message, 'one section can list several MAC addresses');
      return [];
    }
    if (ip !== 'ignore') taken.set(ip, line);
    return [host];
  });
}

function summaryOf({ type, name, anonymous, line, options: given }: UciSection): Summary {
  const declared = options.SECTION_TYPES.get(type) ?? {};
  const known = [...given].filter(([option]) => Object.hasOwn(declared, option));
  const facts = Object.fromEntries(known.map(([option, { value }]) => [option, [value].flat().join(' ')]));
  const naming = (type === 'dhcp' ? ['interface'] : NAMING_OPTIONS).find((option) => option in facts) ?? '';
  const { [naming]: label = anonymous ? '' : name, ...others } = facts;
  return { title: `${type === 'dhcp' ? 'pool' : type} ${label}`.trim(), line, facts: others };
}

function readSections(text: string | undefined, problems: ProblemList, network: Config): Dhcp {
  const { sections, errors, warnings } = parseUci(text ?? '');
  for (const { line, message } of errors) problems.error(line, message);
  for (const { line, message } of warnings) problems.warning(line, message);
  for (const { type, line } of sections.filter((each) => !options.SECTION_TYPES.has(each.type))) {
    if (UNSUPPORTED_TYPES.includes(type)) problems.warning(line, `${type} sections are not supported, and are ignored`);
    else
      problems.warning(line, `unknown type ${quoted(type)} is ignored`, didYouMean(type, options.SECTION_TYPES.keys()));
  }

  const instances = sections.filter(({ type }) => type === 'dnsmasq');
  const enabled = instances.filter((section) => !new SectionReader(section, { problems, homesOf }).disabled);
  for (const { line } of enabled.slice(1)) problems.warning(line, 'only one dnsmasq runs, so this section is ignored');
  const implied: UciSection = { type: 'dnsmasq', name: '', anonymous: true, line: 0, options: new Map() };
  const instance = instances.length === 0 && text !== undefined ? implied : enabled[0];
  const server = instance && readServer(instance, problems);

  const isOurs = (section: UciSection): boolean =>
    [undefined, '', instance?.name].some((name) => name === section.options.get('instance')?.value);
  const read = <D extends OptionDeclarations>(declarations: D, ...types: string[]): Read<D>[] =>
    readAll(
      sections.filter((section) => types.includes(section.type) && isOurs(section)),
      declarations,
      problems,
    );
  const valuesOf = <D extends OptionDeclarations>(declarations: D, ...types: string[]): Section<D>[] =>
    read(declarations, ...types).map(([values]) => values);
  for (const { line } of sections.filter((section) => server !== undefined && !isOurs(section)))
    problems.warning(line, 'this section is for a dnsmasq that does not run, and is ignored');
  const pools = read(options.POOL_OPTIONS, 'dhcp').flatMap((pool) => (server ? readPool(pool, server, network) : []));
  const classes = Object.entries(options.CLASS_VALUES).flatMap(([type, declaration]) =>
    read({ ...options.CLASS_OPTIONS, [type]: { ...declaration, required: true } }, type).map(
      ([values]): ClientClass => ({ ...values, type, value: String(Reflect.get(values, type)) }),
    ),
  );
  return {
    server,
    classes,
    summaries: sections.filter(({ type }) => type !== 'odhcpd' && options.SECTION_TYPES.has(type)).map(summaryOf),
    pools: withoutUnwantedAdvertisements(pools, problems),
    hosts: checkHosts(read(options.HOST_OPTIONS, 'host')),
    tags: read(options.TAG_OPTIONS, 'tag').map(([values, { section }]) => ({ ...values, name: section.name })),
    boots: valuesOf(options.BOOT_OPTIONS, 'boot'),
    domains: valuesOf(options.DOMAIN_OPTIONS, 'domain', 'hostrecord'),
    cnames: valuesOf(options.CNAME_OPTIONS, 'cname'),
    services: valuesOf(options.SRVHOST_OPTIONS, 'srvhost'),
    mailServers: valuesOf(options.MXHOST_OPTIONS, 'mxhost'),
    interfaces: network.interfaces,
  };
}

export function readDhcp(text: string | undefined, problems: ProblemList, network: Config): Dhcp {
  const dhcp = readSections(text, problems, network);
  const { server } = dhcp;
  if (server !== undefined && [servedNames(dhcp), server.plain.listen_address].flat().length === 0) {
    const advice = 'for DNS alone, name the interfaces with list interface in the dnsmasq section';
    problems.warning(server.line, 'no interface is served, so dnsmasq does not run', advice);
    return { ...dhcp, server: undefined };
  }
  for (const { line, text: long } of compile(dhcp, { devices: devicesOf(dhcp), hostname: '' }).filter(isTooLong))
    problems.error(line, `this section makes a line that is too long for dnsmasq: ${quoted(long)}`);
  return dhcp;
}
