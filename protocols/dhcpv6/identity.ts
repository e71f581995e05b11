/** The client's identifiers: its DUID, its IAID and its link-local address. */
import { readdirSync, readFileSync } from 'node:fs';
import { addressFromBytes, type Address } from '../api/ip';

const DEVICES = '/sys/class/net';
const LINK_SCOPE = '20';

/** Empty if the file is not there. */
export function readFact(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}

/** The IAID that OpenWrt derives from the device's name, so that a provider sees the same client. */
export async function iaidOf(device: string): Promise<string> {
  const { createHash } = await import('node:crypto');
  return createHash('md5').update(device).digest('hex').slice(0, 8);
}

/** A DUID-LL. A device without a MAC address, such as a PPP link, borrows one, if possible one that is burnt in. */
export function hardwareDuid(device: string): string | undefined {
  const macOf = (name: string): string | undefined => {
    const mac = readFact(`${DEVICES}/${name}/address`).replaceAll(':', '');
    return mac.length === 12 && /[^0]/.test(mac) ? mac : undefined;
  };
  const borrow = (): string | undefined => {
    const names = readdirSync(DEVICES).sort();
    const permanent = names.filter((name) => readFact(`${DEVICES}/${name}/addr_assign_type`) === '0');
    return [...permanent, ...names].map(macOf).find((mac) => mac !== undefined);
  };
  const mac = macOf(device) ?? borrow();
  return mac && `00030001${mac}`;
}

export function linkLocalAddress(device: string): Address | undefined {
  const rows = readFact('/proc/net/if_inet6').split('\n');
  const [hex] = rows.map((row) => row.split(/\s+/)).find((row) => row[3] === LINK_SCOPE && row[5] === device) ?? [];
  return hex === undefined ? undefined : addressFromBytes(Buffer.from(hex, 'hex'));
}
