/** Works out which ports a configuration expects of its machine, and where it expects DHCP servers. */
import type { Protocol } from '../../../protocols/api/contract';
import type { Config } from '../../config/model';

/** The way from a device to the wire: a port, and the VLAN tags that frames carry there, outermost first. */
export interface DeviceBinding {
  readonly port: string;
  readonly vlans: readonly number[];
}

export interface DhcpUplink extends DeviceBinding {
  /** The interfaces that get their leases here. */
  readonly interfaces: readonly string[];
  /** The first three bytes of its /24, as in `203.0.113`. */
  readonly subnet: string;
}

/** Where a machine on an interface's network is plugged in. */
export interface ClientPort {
  readonly interface: string;
  readonly port: string;
}

type Protocols = ReadonlyMap<string, Pick<Protocol, 'deviceName'>>;

export interface Cabling {
  readonly ports: readonly string[];
  readonly uplinks: readonly DhcpUplink[];
  /** Where a `dhcpv6` interface expects a router. */
  readonly ipv6Uplinks?: readonly DeviceBinding[];
}

/** The name of the VLAN device, or of the port, at which an attachment ends. */
export function deviceOf({ port, vlans }: DeviceBinding): string {
  return [port, ...vlans].join('.');
}

/** The documentation networks, then those set aside for tests, without any that a static interface is on. */
function freeSubnets(config: Config): string[] {
  const taken = JSON.stringify([...config.interfaces.values()].map(({ options }) => options.ipaddr));
  const spare = Array.from({ length: 512 }, (_, index) => `198.${18 + (index >> 8)}.${index & 255}`);
  return ['203.0.113', '198.51.100', '192.0.2', ...spare].filter((subnet) => !taken.includes(`"${subnet}.`));
}

/** The names that need no stand-in, because something else makes them. */
function madeElsewhere(config: Config, protocols: Protocols): Set<string | undefined> {
  return new Set([
    'lo',
    ...[...config.interfaces.values()].map(({ name, proto, options }) =>
      protocols.get(proto)?.deviceName?.(name, options),
    ),
    ...[...config.devices.values()].map(({ link }) => (link?.kind === 'veth' ? link.peerName : undefined)),
  ]);
}

function attachmentsIn(config: Config, protocols: Protocols): (device: string | undefined) => DeviceBinding[] {
  const noPorts = madeElsewhere(config, protocols);

  /** Where the frames that enter a device with these tags come out. */
  function attachments(name: string | undefined, vlans: readonly number[] = [], above: string[] = []): DeviceBinding[] {
    if (name === undefined || noPorts.has(name) || above.includes(name)) return [];
    const below = (lower: string | undefined, tags: readonly number[]): DeviceBinding[] =>
      attachments(lower, tags, [...above, name]);
    if (name.startsWith('@')) return below(config.interfaces.get(name.slice(1))?.device, vlans);
    const { link, ports = [], portSettings = {} } = config.devices.get(name) ?? {};
    if (link === undefined) return [{ port: name, vlans }];
    if (link.kind === 'vlan') return below(link.parent, [link.id, ...vlans]);
    const throughPort = (port: string): DeviceBinding[] => {
      const memberships = portSettings[port]?.vlans;
      if (memberships === undefined || vlans.length === 0) return below(port, vlans);
      const membership = memberships.find(({ id }) => id === vlans[0]);
      return membership === undefined ? [] : below(port, membership.untagged ? vlans.slice(1) : vlans);
    };
    return [...below(link.parent, vlans), ...ports.flatMap(throughPort)];
  }

  return attachments;
}

export function planCabling(config: Config, protocols: Protocols): Cabling {
  const interfaces = [...config.interfaces.values()];
  const attachments = attachmentsIn(config, protocols);

  const named = [...interfaces.map(({ device }) => device), ...config.devices.keys()];
  const ports = new Set(named.flatMap((name) => attachments(name)).map(({ port }) => port));

  const subnets = freeSubnets(config);
  const uplinks = new Map<string, DhcpUplink>();
  for (const { name, device } of interfaces.filter(({ proto }) => proto === 'dhcp')) {
    const [attachment] = attachments(device);
    if (attachment === undefined) continue;
    const shared = uplinks.get(deviceOf(attachment));
    const subnet = shared?.subnet ?? subnets.shift();
    if (subnet === undefined) continue;
    uplinks.set(deviceOf(attachment), { ...attachment, subnet, interfaces: [...(shared?.interfaces ?? []), name] });
  }
  const ipv6 = interfaces.flatMap(({ proto, device }) => (proto === 'dhcpv6' ? attachments(device).slice(0, 1) : []));
  const ipv6Uplinks = [...new Map(ipv6.map((binding) => [deviceOf(binding), binding])).values()];
  return { ports: [...ports], uplinks: [...uplinks.values()], ipv6Uplinks };
}

/** Gives each of these interfaces a port on which it is untagged, if one is left that leads to no provider. */
export function planClients(
  config: Config,
  protocols: Protocols,
  names: readonly string[],
  cabling: Cabling,
): ClientPort[] {
  const attachments = attachmentsIn(config, protocols);
  const uplinks = [...cabling.uplinks, ...(cabling.ipv6Uplinks ?? [])];
  const free = new Set(cabling.ports.filter((port) => !uplinks.some((uplink) => uplink.port === port)));
  return [...new Set(names)].flatMap((name) => {
    const ways = attachments(config.interfaces.get(name)?.device);
    const port = ways.find((way) => way.vlans.length === 0 && free.has(way.port))?.port;
    return port !== undefined && free.delete(port) ? { interface: name, port } : [];
  });
}
