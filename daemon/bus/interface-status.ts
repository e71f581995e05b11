/** An interface's status, in netifd's fields and a few more. */
import type { BusTable } from '../../ipc/bus';
import { anyAddress, familyOf, prefixContains, type Family, type Prefix } from '../../protocols/api/ip';
import { now, ROUTE_TYPES } from '../../protocols/api/report';
import type { Deadline, InterfaceAddress, Neighbor, Route } from '../../protocols/api/report';
import { copyRouteOptions } from '../../protocols/api/route-options';
import { routesOf } from '../interfaces/desired/effective-config';
import { assignmentsIn } from '../interfaces/delegation/delegation';
import type { Network } from '../interfaces/network';
import type { InterfaceSnapshot, UpState } from '../interfaces/snapshot';
import { dnsOf } from '../services/dns';
import { trackingFields } from './tracking';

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

function routeEntry(route: Route): BusTable {
  const { target, gateway, type, origin, metric, table, validUntil, source } = route;
  const anywhere = anyAddress(familyOf(target.address));
  return {
    target: target.address,
    mask: target.length,
    nexthop: gateway ?? anywhere,
    type: type && ROUTE_TYPES[type],
    proto: origin,
    ...copyRouteOptions(route, {}),
    metric,
    table,
    valid: secondsLeft(validUntil),
    source: `${source?.address ?? anywhere}/${source?.length ?? 0}`,
  };
}

function neighborEntry({ mac, address, proxy, router }: Neighbor): BusTable {
  return { mac, address, proxy: proxy === true ? 1 : undefined, router: router === true ? 1 : undefined };
}

function prefixFields({ view, kernel }: Network, name: string, { link, report, assigned }: UpState): BusTable {
  // The kernel may have refused an address.
  const present = new Set(kernel.mirror.addressesOn(link.index).map(({ address }) => address));
  const own = assigned.filter(({ address, withdrawn }) => withdrawn !== true && present.has(address));
  return {
    'ipv6-prefix': (report.prefixes ?? []).map((prefix) => ({
      ...prefixEntry(prefix),
      ...lifetimes(prefix),
      class: prefix.class ?? name,
      assigned: Object.fromEntries(
        assignmentsIn(view, prefix, name).map(([user, assignment]) => [user, prefixEntry(assignment)]),
      ),
    })),
    'ipv6-prefix-assignment': (view.assignments.get(name) ?? []).map((assignment) => {
      const local = own.find(({ address }) => prefixContains(assignment, address));
      return {
        ...prefixEntry(assignment),
        ...lifetimes(assignment.parent),
        'local-address': local ? prefixEntry(local) : {},
      };
    }),
  };
}

function upFields(network: Network, name: string, up: UpState): BusTable {
  const { config, report } = up;
  const { servers, domains } = dnsOf(up);
  const { dnsServers = [], dnsSearch = [] } = config.peerDns ? {} : report;
  const unused = { 'dns-server': dnsServers, 'dns-search': dnsSearch };
  const updated = network.updatesOf(name);
  const unusedRoutes = config.defaultRoute ? [] : (report.routes ?? []).filter(({ target }) => target.length === 0);
  return {
    updated: updated.length > 0 ? updated : undefined,
    ip4table: config.ip4table,
    ip6table: config.ip6table,
    metric: config.metric,
    dns_metric: config.dnsMetric,
    delegation: config.delegate,
    ip6weight: config.general.ip6weight === 0 ? undefined : config.general.ip6weight,
    'ipv4-address': addressEntries(report.addresses, 4),
    'ipv6-address': addressEntries(report.addresses, 6),
    ...prefixFields(network, name, up),
    route: routesOf(up).map(routeEntry),
    'dns-server': servers,
    'dns-search': domains,
    neighbors: up.neighbors.map(neighborEntry),
    inactive: { 'ipv4-address': [], 'ipv6-address': [], route: unusedRoutes.map(routeEntry), ...unused, neighbors: [] },
  };
}

export function uptimeOf({ up }: InterfaceSnapshot): number | undefined {
  return up && Math.floor(now() - up.since);
}

export function interfaceStatus(network: Network, iface: InterfaceSnapshot): BusTable {
  const { name, up, config, state, reason, blocker, runtime } = iface;
  const errors = network.errorsOf(iface);
  return {
    up: up !== undefined,
    pending: state === 'starting',
    available: blocker?.unavailable !== true,
    autostart: runtime.autostart && runtime.blocked !== true && blocker?.blocksStart !== true,
    dynamic: runtime.dynamic !== undefined,
    uptime: uptimeOf(iface),
    l3_device: up?.link.name,
    proto: config.proto,
    device: iface.device,
    tags: config.tags.length > 0 ? config.tags : undefined,
    ...(up && upFields(network, name, up)),
    data: { zone: config.zone, ...up?.report.data, ...runtime.data },
    errors: errors.length > 0 ? errors.map((error) => ({ ...error })) : undefined,
    ...trackingFields(network, iface),
    state,
    reason: reason || undefined,
  };
}

/** With what its protocol adds, which cannot replace a field. */
export async function fullInterfaceStatus(network: Network, iface: InterfaceSnapshot): Promise<BusTable> {
  const more = await network.protocolStatus(iface.name);
  const status = interfaceStatus(network, iface);
  return more === undefined ? status : { ...status, ...more, ...status };
}
