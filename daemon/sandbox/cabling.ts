/** Works out which ports a configuration expects of its machine, and where it expects DHCP servers. */
import type { Protocol } from '../../protocols/contract';
import type { Config } from '../config/model';

/** The way from a device to the wire: a port, and the VLAN tags that frames carry there, outermost first. */
export interface Attachment {
  readonly port: string;
  readonly vlans: readonly number[];
}

export interface DhcpUplink extends Attachment {
  /** The interfaces that get their leases here. */
  readonly interfaces: readonly string[];
  /** The first three bytes of its /24, as in `203.0.113`. */
  readonly subnet: string;
}

export interface Cabling {
  readonly ports: readonly string[];
  readonly uplinks: readonly DhcpUplink[];
}

/** The name of the VLAN device, or of the port, at which an attachment ends. */
export function deviceOf({ port, vlans }: Attachment): string {
  return [port, ...vlans].join('.');
}

/** The documentation networks, then those set aside for tests, without any that a static interface is on. */
function freeSubnets(config: Config): string[] {
  const taken = JSON.stringify([...config.interfaces.values()].map(({ options }) => options.ipaddr));
  const spare = Array.from({ length: 512 }, (_, index) => `198.${18 + (index >> 8)}.${index & 255}`);
  return ['203.0.113', '198.51.100', '192.0.2', ...spare].filter((subnet) => !taken.includes(`"${subnet}.`));
}

export function planCabling(config: Config, protocols: ReadonlyMap<string, Pick<Protocol, 'deviceName'>>): Cabling {
  const interfaces = [...config.interfaces.values()];
  const noPorts = new Set(['lo', ...interfaces.map(({ name, proto }) => protocols.get(proto)?.deviceName?.(name))]);

  function attachments(name: string | undefined, visited: readonly string[] = []): Attachment[] {
    if (name === undefined || noPorts.has(name) || visited.includes(name)) return [];
    const below = (lower: string | undefined): Attachment[] => attachments(lower, [...visited, name]);
    const [, parent, tag] = /^(.+)\.(\d+)$/.exec(name) ?? [];
    if (parent !== undefined) return below(parent).map(({ port, vlans }) => ({ port, vlans: [...vlans, Number(tag)] }));
    if (name.startsWith('@')) return below(config.interfaces.get(name.slice(1))?.device);
    const device = config.devices.get(name);
    return device?.link ? [device.link.parent, ...device.ports].flatMap(below) : [{ port: name, vlans: [] }];
  }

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
  return { ports: [...ports], uplinks: [...uplinks.values()] };
}
