/** dnsmasq's file of leases. */
import { join } from 'node:path';
import { familyOf, parseAddress, type Address } from '../../../protocols/api/ip';

export type Lease = Readonly<{
  address: Address;
  /** Only for IPv4. */
  mac?: string;
  /** Only for IPv6. */
  duid?: string;
  hostname?: string;
  /** Seconds since 1970; absent if it never does. */
  expires?: number;
}>;

export function leaseFileIn(stateDirectory: string): string {
  return join(stateDirectory, 'dhcp.leases');
}

/** The leases that hold at `time`, IPv4 first. A line has the expiry, MAC address or IAID, address, name and client id. */
export function parseLeases(text: string, time: number): Lease[] {
  const leases = [...text.matchAll(/^(\d+) (\S+) (\S+) (\S+) (\S+)\n/gm)].flatMap(([, ...fields]): Lease[] => {
    const [expiry, mac, leased, hostname, duid] = fields.map((field) => (field === '*' ? undefined : field));
    const [address, expires] = [parseAddress(leased ?? ''), Number(expiry) || undefined];
    if (address === undefined || (expires ?? Infinity) <= time) return [];
    return [{ address, ...(familyOf(address) === 4 ? { mac } : { duid }), hostname, expires }];
  });
  return leases.sort(
    (a, b) => familyOf(a.address) - familyOf(b.address) || a.address.localeCompare(b.address, 'en', { numeric: true }),
  );
}
