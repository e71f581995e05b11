/** Where the pools are: their devices and addresses. Both follow the configuration, so a flap restarts nothing. */
import { addressFromBytes, familyOf, ipv4Number, type Address } from '../../../protocols/api/ip';
import type { OptionValues } from '../../../protocols/api/options';
import { staticReport, type STATIC_OPTIONS } from '../../../protocols/static';
import type { InterfaceConfig } from '../../config/model';
import type { Snapshots } from '../../interfaces/snapshot';
import type { Dhcp, Pool } from './model';

export interface AddressRange {
  readonly first: Address;
  readonly last: Address;
  readonly netmask: Address;
}

/** By the name of the interface. */
export type Devices = ReadonlyMap<string, string>;

function addressOf(number: number): Address {
  return addressFromBytes(Uint8Array.of(number >>> 24, number >>> 16, number >>> 8, number));
}

/** The pool lies in the first IPv4 subnet. As on OpenWrt, `start` wraps around in a small one, and `limit` is cut. */
export function addressRange(
  pool: Pick<Pool, 'start' | 'limit' | 'netmask'>,
  config: InterfaceConfig | undefined,
): AddressRange | undefined {
  if (config?.proto !== 'static' || config.errors.length > 0) return undefined;
  const { addresses = [] } = staticReport(config.options as unknown as OptionValues<typeof STATIC_OPTIONS>);
  const own = addresses.find(({ address }) => familyOf(address) === 4);
  if (own === undefined) return undefined;
  const size = 2 ** (32 - (pool.netmask ?? own.length));
  const network = Math.floor(ipv4Number(own.address) / size) * size;
  const first = Math.max(pool.start % size, 1);
  const last = Math.min(first + Math.max(pool.limit, 1) - 1, size - 2);
  if (first > last) return undefined;
  return { first: addressOf(network + first), last: addressOf(network + last), netmask: addressOf(2 ** 32 - size) };
}

/** The interfaces, or devices, on which dnsmasq answers. */
export function servedNames({ server, pools }: Dhcp): readonly string[] {
  return server?.interface.length ? server.interface : pools.map((pool) => pool.interface);
}

/** A name that is no interface's is taken for a device's, as on OpenWrt. */
export function devicesOf(dhcp: Dhcp, snapshots: Snapshots = new Map()): Devices {
  const deviceOf = (name: string, above: readonly string[] = []): string | undefined => {
    const config = dhcp.interfaces.get(name);
    const snapshot = snapshots.get(name);
    if (config === undefined && snapshot === undefined) return name;
    const device = snapshot?.up?.link.name ?? snapshot?.ownDevice ?? snapshot?.device ?? config?.device;
    if (device?.startsWith('@') !== true) return device;
    return above.includes(name) ? undefined : deviceOf(device.slice(1), [...above, name]);
  };
  const names = [
    ...servedNames(dhcp),
    ...dhcp.pools.map((pool) => pool.interface),
    ...(dhcp.server?.notinterface ?? []),
  ];
  return new Map(
    names.flatMap((name) => {
      const device = deviceOf(name);
      return device === undefined ? [] : [[name, device]];
    }),
  );
}

/** dnsmasq advertises a prefix without SLAAC only if it advertises on every link that has DHCPv6. */
export function needsGlobalRa({ ipv6 }: Pool): boolean {
  return ipv6?.advertises === true && !ipv6.slaac;
}
