/** The sections for routes and rules, and the gateways and name servers of the interfaces. */
import { everywhere, familyOf, formatPrefix, parsePrefix, prefixContains } from '../../../protocols/api/ip';
import type { Draft, DraftSection, Options } from './draft';
import type { DeviceBinding } from './interfaces';
import type { Machine, MachineRoute, MachineRule } from './machine';

type Attachments = ReadonlyMap<string, DeviceBinding>;

const BY_HAND = ['boot', 'static'];
/** They come back with the addresses, leases and advertisements that caused them. */
const AUTOMATIC = ['kernel', 'dhcp', 'ra', 'redirect'];
const DEFAULT_METRICS = { 4: 0, 6: 1024 };
const WITHOUT_DEVICE = ['blackhole', 'unreachable', 'prohibit', 'throw'];
const BUILT_IN_RULES = ['0 local', '32766 main', '32767 default'];

const RULE_KEYS = [
  ...['family', 'priority', 'protocol', 'not'],
  ...['src', 'srclen', 'dst', 'dstlen', 'iif', 'oif', 'tos', 'fwmark', 'fwmask'],
  ...['uid_start', 'uid_end', 'ipproto', 'sport', 'sport_start', 'sport_end', 'dport', 'dport_start', 'dport_end'],
  ...['table', 'suppress_prefixlen', 'goto', 'action'],
];

const isDefault = ({ dst, table, type }: MachineRoute): boolean =>
  dst === 'default' && table === 'main' && type === 'unicast';

export function draftRoutes(draft: Draft, { routes }: Machine, attachments: Attachments): void {
  const leftOut = new Map<string, number>();
  const remaining = routes.filter((route) => !takeAsLeased(route, attachments.get(route.dev ?? '')));
  for (const route of remaining) {
    if (BY_HAND.includes(route.protocol)) draftRoute(draft, route, attachments);
    else if (!AUTOMATIC.includes(route.protocol)) leftOut.set(route.protocol, (leftOut.get(route.protocol) ?? 0) + 1);
  }
  for (const [protocol, count] of leftOut) draft.note(`Routes of the protocol ${protocol} are left out: ${count}.`);
}

/** Some DHCP clients do not mark their routes. Of a lease's default route only the metric is worth keeping. */
function takeAsLeased(route: MachineRoute, attachment: DeviceBinding | undefined): boolean {
  const lease = attachment?.lease;
  if (lease === undefined || route.family !== 4 || !isDefault(route)) return false;
  if (route.protocol !== 'dhcp' && !prefixContains(lease.subnet, route.gateway ?? '0.0.0.0')) return false;
  lease.section.options.metric ??= route.metric;
  return true;
}

function draftRoute(draft: Draft, route: MachineRoute, attachments: Attachments): void {
  const { family, type, dev, gateway, table, metric = 0 } = route;
  const target = route.dst === 'default' ? formatPrefix(everywhere(family)) : route.dst;
  if ((route.nexthops ?? route.via ?? route.encap) !== undefined) {
    draft.note(`The route to ${target} is left out: a route section has one next hop, of its own family.`);
    return;
  }
  const attachment = WITHOUT_DEVICE.includes(type) ? undefined : attachments.get(dev ?? '');
  if (attachment === undefined && !WITHOUT_DEVICE.includes(type)) return;
  const inherits = attachment?.main.options.metric !== undefined;
  const extras: Options = {
    metric: metric === DEFAULT_METRICS[family] && !inherits ? undefined : metric,
    table: table === 'main' ? undefined : table,
    source: family === 4 ? route.prefsrc : route.from,
    mtu: route.metrics?.[0]?.mtu,
    onlink: route.flags.includes('onlink') || undefined,
    type: type === 'unicast' ? undefined : type,
  };
  const isPlain = isDefault(route) && Object.values(extras).every((value) => value === undefined);
  if (isPlain && gateway !== undefined && takeAsGateway(attachment?.fixed, gateway)) return;
  draft.add(family === 4 ? 'route' : 'route6', { interface: attachment?.main.name, target, gateway, ...extras });
}

function takeAsGateway(section: DraftSection | undefined, gateway: string): boolean {
  const [addresses, option] = familyOf(gateway) === 4 ? ['ipaddr', 'gateway'] : ['ip6addr', 'ip6gw'];
  const own = section?.options[addresses];
  if (section === undefined || !Array.isArray(own) || own.length === 0 || option in section.options) return false;
  section.options[option] = gateway;
  return true;
}

/** With a lease, they most likely came from there. */
export function draftNameServers(machine: Machine, attachments: Attachments): void {
  const uplink = attachments.get(machine.routes.find(isDefault)?.dev ?? '');
  if (uplink === undefined || uplink.lease !== undefined) return;
  Object.assign(uplink.main.options, { dns: machine.nameServers, dns_search: machine.searchDomains });
}

export function draftRules(draft: Draft, { rules }: Machine, attachments: Attachments): void {
  const interfaceOf = (device: unknown): string | undefined => attachments.get(String(device))?.main.name;
  for (const rule of rules) {
    const isBare = rule.src === 'all' && Object.keys(rule).length === 4;
    // The kernel adds the rule for VRFs itself.
    if ('l3mdev' in rule || (isBare && BUILT_IN_RULES.includes(`${rule.priority} ${String(rule.table)}`))) continue;
    const unknown =
      Object.keys(rule).find((key) => !RULE_KEYS.includes(key)) ??
      (['iif', 'oif'] as const).find((key) => key in rule && interfaceOf(rule[key]) === undefined);
    if (unknown === undefined) {
      const devices = { in: rule.iif && interfaceOf(rule.iif), out: rule.oif && interfaceOf(rule.oif) };
      draft.add(rule.family === 4 ? 'rule' : 'rule6', { priority: rule.priority, ...devices, ...ruleOptions(rule) });
    } else {
      draft.note(`The IPv${rule.family} rule ${rule.priority} is left out: no option can say its '${unknown}'.`);
    }
  }
}

function ruleOptions(rule: MachineRule): Options {
  const joined = (first: string, separator: string, second: string): string | undefined =>
    [rule[first], rule[second]].filter((part) => part !== undefined).join(separator) || undefined;
  const prefix = (name: string): string | undefined => {
    const text = joined(name, '/', `${name}len`);
    return parsePrefix(text ?? '') && text;
  };
  return {
    invert: 'not' in rule || undefined,
    src: prefix('src'),
    dest: prefix('dst'),
    tos: rule.tos,
    mark: joined('fwmark', '/', 'fwmask'),
    uidrange: joined('uid_start', '-', 'uid_end'),
    ipproto: rule.ipproto,
    sport: rule.sport ?? joined('sport_start', '-', 'sport_end'),
    dport: rule.dport ?? joined('dport_start', '-', 'dport_end'),
    lookup: rule.table,
    suppress_prefixlength: rule.suppress_prefixlen,
    goto: rule.goto,
    action: rule.action,
  };
}
