/** Turns `network.interface dump` into all that the network_* shell functions can be asked. */
import { shellQuote } from '../../../proto-shell/shell';
import { isJsonArray, isJsonObject, type Json, type JsonObject } from '../../../protocols/api/json';
import { failure, success, type Answer } from './answer';

/** The values of each fact; an empty list means unknown. */
type Facts = Readonly<Record<string, readonly string[]>>;

/** The facts about the whole machine: the first interface that has a certain fact of its own. */
const UPLINKS = {
  wan: 'gateway',
  wan6: 'gateway6',
  inactive_wan: 'inactive_gateway',
  inactive_wan6: 'inactive_gateway6',
};

/**
 * `network-facts DUMP`: defines the shell function `_network_fact INTERFACE FACT`, which sets `_network_value`
 * if it knows. The facts about the whole machine have an empty INTERFACE.
 */
export function networkFacts([text = '']: readonly string[]): Answer {
  let dump: unknown;
  try {
    dump = JSON.parse(text);
  } catch {
    return failure('network.sh: the list of interfaces is not JSON');
  }
  const statuses = objects(isJsonObject(dump) ? dump.interface : undefined);
  const interfaces = statuses.map((status) => [words(status.interface).join(), factsOf(status)] as const);
  const firstWith = (fact: string): string[] => words(interfaces.find(([, facts]) => facts[fact]?.length)?.[0]);
  const machine = Object.fromEntries(Object.entries(UPLINKS).map(([name, fact]) => [name, firstWith(fact)]));
  const cases = [['', machine] as const, ...interfaces].map(([name, facts]) => `${shellQuote(name)}) ${asCase(facts)}`);
  return success(`_network_fact() { case $1 in\n${cases.join(' ;;\n')}\nesac; }\n`);
}

function asCase(facts: Facts): string {
  const known = Object.entries(facts).filter(([, value]) => value.length > 0);
  const cases = known.map(([fact, value]) => `${fact}) _network_value=${shellQuote(value.join(' '))} ;; `);
  return `case $2 in ${cases.join('')}esac`;
}

function factsOf(status: JsonObject): Facts {
  const ipv4 = objects(status['ipv4-address']);
  const prefixes = objects(status['ipv6-prefix']);
  const assignments = objects(status['ipv6-prefix-assignment']);
  const ipv6 = [
    ...objects(status['ipv6-address']),
    ...assignments.map(({ mask, 'local-address': local }) => ({ address: objects([local ?? null])[0]?.address, mask })),
  ];
  const inactive = isJsonObject(status.inactive) ? status.inactive : {};
  const lists = {
    ipaddr: addresses(ipv4),
    subnet: subnets(ipv4),
    ipaddr6: addresses(ipv6),
    subnet6: subnets(ipv6).sort((a, b) => scopeRank(a) - scopeRank(b)),
    prefix6: subnets(prefixes),
    prefix_assignment6: subnets(assignments),
  };
  return {
    ...Object.fromEntries(Object.entries(lists).map(([fact, values]) => [fact, values.slice(0, 1)])),
    ipaddrs: lists.ipaddr,
    ipaddrs6: lists.ipaddr6,
    ipaddrs_all: [...lists.ipaddr, ...lists.ipaddr6],
    subnets: lists.subnet,
    subnets6: subnets(ipv6),
    prefixes6: lists.prefix6,
    prefix_assignments6: lists.prefix_assignment6,
    ...routingFacts('', status),
    ...routingFacts('inactive_', inactive),
    up: status.up === true ? ['1'] : [],
    protocol: words(status.proto),
    uptime: words(status.uptime),
    metric: words(status.metric),
    device: words(status.l3_device),
    physdev: words(status.device),
  };
}

function routingFacts(prefix: string, part: JsonObject): Facts {
  const gateway = (target: string): string[] =>
    words(objects(part.route).find((route) => route.target === target && route.table === undefined)?.nexthop);
  return {
    [`${prefix}gateway`]: gateway('0.0.0.0'),
    [`${prefix}gateway6`]: gateway('::'),
    [`${prefix}dnsserver`]: words(part['dns-server']),
    [`${prefix}dnssearch`]: words(part['dns-search']),
  };
}

/** Global addresses come before unique local ones, and those before link-local ones. */
function scopeRank(subnet: string): number {
  return /^fe[89ab].:/.test(subnet) ? 2 : /^f[cd]..:/.test(subnet) ? 1 : 0;
}

function addresses(entries: readonly JsonObject[]): string[] {
  return entries.flatMap(({ address }) => words(address));
}

function subnets(entries: readonly JsonObject[]): string[] {
  return entries.flatMap(({ address, mask }) => words(address).map((each) => [each, ...words(mask)].join('/')));
}

function objects(value: Json | undefined): JsonObject[] {
  return isJsonArray(value) ? value.filter(isJsonObject) : [];
}

function words(value: Json | undefined): string[] {
  if (isJsonArray(value)) return value.flatMap(words);
  return typeof value === 'string' || typeof value === 'number' ? [String(value)] : [];
}
