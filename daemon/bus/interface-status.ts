/** An interface's status, in netifd's fields and a few more. */
import type { BusTable } from '../../ipc/bus';
import { messageOf } from '../../protocols/api/errors';
import { anyAddress, familyOf, prefixContains, type Family, type Prefix } from '../../protocols/api/ip';
import { now, ROUTE_TYPES } from '../../protocols/api/report';
import type { Deadline, InterfaceAddress, Neighbor, Route } from '../../protocols/api/report';
import { routesOf } from '../interfaces/desired/effective-config';
import { errorsOf } from '../interfaces/status/errors';
import type { Interface } from '../interfaces/lifecycle/interface';
import type { EffectiveConfig, World } from '../interfaces/world';

function secondsLeft(deadline: Deadline | undefined): number | undefined {
  return deadline === undefined ? undefined : Math.max(0, Math.round(deadline - now()));
}

function lifetimes(item: { readonly preferredUntil?: Deadline; readonly validUntil?: Deadline }): BusTable {
  return { preferred: secondsLeft(item.preferredUntil), valid: secondsLeft(item.validUntil) };
}

function prefixEntry({ address, length }: Prefix): BusTable {
  return { address, mask: length };
}

function addressEntries(addresses: readonly InterfaceAddress[] = [], family: Family): BusTable[] {
  return addresses
    .filter(({ address }) => familyOf(address) === family)
    .map((each) => ({ ...prefixEntry(each), ptpaddress: each.peer, ...lifetimes(each), class: each.class }));
}

function routeEntry({ target, gateway, type, origin, mtu, metric, table, validUntil, source }: Route): BusTable {
  const anywhere = anyAddress(familyOf(target.address));
  return {
    target: target.address,
    mask: target.length,
    nexthop: gateway ?? anywhere,
    type: type && ROUTE_TYPES[type],
    proto: origin,
    mtu,
    metric,
    table,
    valid: secondsLeft(validUntil),
    source: `${source?.address ?? anywhere}/${source?.length ?? 0}`,
  };
}

function neighborEntry({ mac, address, proxy, router }: Neighbor): BusTable {
  return { mac, address, proxy: proxy === true ? 1 : undefined, router: router === true ? 1 : undefined };
}

function prefixFields({ delegation }: World, { name, presence }: Interface, { report }: EffectiveConfig): BusTable {
  const own = presence?.record.shared.filter(({ withdrawn }) => withdrawn !== true) ?? [];
  return {
    'ipv6-prefix': (report.prefixes ?? []).map((prefix) => ({
      ...prefixEntry(prefix),
      ...lifetimes(prefix),
      class: prefix.class ?? name,
      assigned: Object.fromEntries(
        delegation.sharesIn(prefix, name).map(([user, share]) => [user, prefixEntry(share)]),
      ),
    })),
    'ipv6-prefix-assignment': delegation.sharesOf(name).map((share) => {
      const local = own.find(({ address }) => prefixContains(share, address));
      return { ...prefixEntry(share), ...lifetimes(share.parent), 'local-address': local ? prefixEntry(local) : {} };
    }),
  };
}

function activeFields(world: World, iface: Interface, active: EffectiveConfig): BusTable {
  const { config, report } = active;
  const resolvers = { 'dns-server': report.dnsServers ?? [], 'dns-search': report.dnsSearch ?? [] };
  const none = { 'dns-server': [], 'dns-search': [] };
  const [used, unused] = config.peerDns ? [resolvers, none] : [none, resolvers];
  const unusedRoutes = config.defaultRoute ? [] : (report.routes ?? []).filter(({ target }) => target.length === 0);
  return {
    updated: iface.updated.length > 0 ? iface.updated : undefined,
    ip4table: config.ip4table,
    ip6table: config.ip6table,
    metric: config.metric,
    dns_metric: config.dnsMetric,
    delegation: config.delegate,
    'ipv4-address': addressEntries(report.addresses, 4),
    'ipv6-address': addressEntries(report.addresses, 6),
    ...prefixFields(world, iface, active),
    route: routesOf(active).map(routeEntry),
    'dns-server': [...config.dnsServers, ...used['dns-server']],
    'dns-search': [...config.dnsSearch, ...used['dns-search']],
    neighbors: active.neighbors.map(neighborEntry),
    inactive: { 'ipv4-address': [], 'ipv6-address': [], route: unusedRoutes.map(routeEntry), ...unused, neighbors: [] },
  };
}

export function uptimeOf({ active, presence }: Interface): number | undefined {
  return active && presence && Math.floor(now() - presence.record.upSince);
}

export function interfaceStatus(world: World, iface: Interface): BusTable {
  const { active, config, history, wishes } = iface;
  const errors = errorsOf(world, iface);
  return {
    up: active !== undefined,
    pending: history.state === 'starting',
    available: iface.obstacle?.unavailable !== true,
    autostart: wishes.autostart && wishes.blocked !== true && iface.obstacle?.blocks !== true,
    dynamic: wishes.dynamic !== undefined,
    uptime: uptimeOf(iface),
    l3_device: active?.link.name,
    proto: config.proto,
    device: iface.attachment.device,
    tags: config.tags.length > 0 ? config.tags : undefined,
    ...(active && activeFields(world, iface, active)),
    data: { zone: config.zone, ...active?.report.data, ...wishes.data },
    errors: errors.length > 0 ? errors.map((error) => ({ ...error })) : undefined,
    state: history.state,
    reason: history.reason || undefined,
  };
}

/** With what its protocol adds, which cannot replace a field. */
export async function fullInterfaceStatus(world: World, iface: Interface): Promise<BusTable> {
  const { session, active } = iface;
  let more: BusTable | undefined;
  try {
    if (active !== undefined && session?.protocol?.status !== undefined) more = await session.protocol.status(session);
  } catch (error) {
    world.log('warn', `cannot read the protocol's status: ${messageOf(error)}`, { interface: iface.name });
  }
  const status = interfaceStatus(world, iface);
  return more === undefined ? status : { ...status, ...more, ...status };
}
