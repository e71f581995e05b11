/** Kernel objects and changes in words, close to those of `ip`. No secret of a link's spec appears. */
import { familyOf, formatPrefix } from '../../protocols/api/ip';
import { sameData } from '../../protocols/api/json';
import type { LinkSpec } from '../../protocols/api/links';
import type { Change, ObjectChange } from './changes';
import { linkKind } from './link-kinds';
import { MAIN_TABLE } from './objects';
import type { KernelAddress, KernelNeighbor, KernelRoute, KernelRule, LinkSettings, Range } from './objects';

type Value = string | number | boolean | undefined;

/** `name value` for each value that is there, and just `name` for one that is true. */
function words(head: string, values: Readonly<Record<string, Value>>): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined && value !== false);
  return [head, ...given.map(([name, value]) => (value === true ? name : `${name} ${String(value)}`))].join(' ');
}

function range(bounds: Range | undefined): string | undefined {
  return bounds?.join('-');
}

function describeAddress(address: KernelAddress): string {
  return words(`address ${formatPrefix(address)}`, { peer: address.peer, dev: address.link.name });
}

function describeRoute(route: KernelRoute): string {
  const { target, source, type } = route;
  const destination = target.length === 0 && familyOf(target.address) === 4 ? 'default' : formatPrefix(target);
  const sourceIs6 = source !== undefined && familyOf(source.address) === 6;
  return words(type === undefined ? `route ${destination}` : `route ${type} ${destination}`, {
    from: sourceIs6 ? formatPrefix(source) : undefined,
    via: route.gateway,
    dev: route.link?.name,
    src: sourceIs6 ? undefined : source?.address,
    table: route.table === MAIN_TABLE ? undefined : route.table,
    metric: route.metric || undefined,
    mtu: route.mtu,
    onlink: route.onLink,
  });
}

function describeRule(rule: KernelRule): string {
  return words(`${rule.family === 6 ? 'rule6' : 'rule'} ${rule.priority}:`, {
    not: rule.invert,
    from: rule.source ? formatPrefix(rule.source) : 'all',
    to: rule.destination && formatPrefix(rule.destination),
    tos: rule.tos,
    fwmark: rule.markMask === undefined ? rule.mark : `${rule.mark ?? 0}/${rule.markMask}`,
    iif: rule.inDevice,
    oif: rule.outDevice,
    uidrange: range(rule.uids),
    ipproto: rule.ipProtocol,
    sport: range(rule.sourcePorts),
    dport: range(rule.destinationPorts),
    [rule.action]: (rule.action === 'lookup' ? rule.table : rule.goto) ?? true,
    suppress_prefixlength: rule.suppressPrefixLength,
  });
}

function describeNeighbor({ address, link, mac, proxy, router }: KernelNeighbor): string {
  return words(`neighbor ${address}`, { dev: link.name, lladdr: mac, proxy, router });
}

export function describeObject(change: ObjectChange): string {
  switch (change.kind) {
    case 'address':
      return describeAddress(change.object);
    case 'route':
      return describeRoute(change.object);
    case 'rule':
      return describeRule(change.object);
    case 'neighbor':
      return describeNeighbor(change.object);
  }
}

function describeSettings(name: string, settings: LinkSettings): string {
  const { up, master, vlans, port, ...plain } = settings;
  if (up !== undefined) return up ? 'up' : 'down';
  if (master !== undefined) return master === '' ? 'nomaster' : `master ${master}`;
  if (vlans !== undefined) {
    const members = vlans.map(({ id, untagged, primary }) => words(String(id), { pvid: primary, untagged }));
    return `vlans ${members.join(', ') || 'none'}`;
  }
  return Object.entries(port ?? plain)
    .map(([setting, value]) => `${setting.replace('sysctl:', '').replace('*', () => name)} ${String(value)}`)
    .join(', ');
}

function describeSpecChange(from: LinkSpec | undefined, to: LinkSpec): string {
  if (from === undefined) return `${to.kind} settings`;
  const [before, after] = [
    new Map<string, unknown>(Object.entries(from)),
    new Map<string, unknown>(Object.entries(to)),
  ];
  const secrets: readonly string[] = linkKind(to).secret ?? [];
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((member) => !sameData(before.get(member), after.get(member)))
    .map((member) => {
      const value = after.get(member) ?? 'default';
      const short = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
      return short && !secrets.includes(member) ? `${member} ${String(value)}` : member;
    })
    .join(', ');
}

/** What the change is about; its `action` says what becomes of that. */
export function describeChange(change: Change): string {
  switch (change.kind) {
    case 'link':
      if (change.action === 'add')
        return words(`link ${change.name}`, { type: change.spec.kind, on: change.spec.parent });
      if (change.action === 'remove') return `link ${change.link.name}`;
      return `link ${change.link.name} ${describeSpecChange(change.from, change.spec)}`;
    case 'setting':
      return `link ${change.link.name} ${describeSettings(change.link.name, change.to) || 'port defaults'}`;
    case 'sysctl':
      return `sysctl ${change.path} ${change.value}`;
    default:
      return describeObject(change);
  }
}
