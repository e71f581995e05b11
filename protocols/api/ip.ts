import { isIPv6 } from 'node:net';

/**
 * An IP address in the spelling of `inet_ntop`, as {@link parseAddress} returns it.
 * Equal addresses are therefore equal strings.
 */
export type Address = string;

export type Family = 4 | 6;

/** An address with a prefix length. It keeps its host bits; {@link networkOf} clears them. */
export interface Prefix {
  readonly address: Address;
  readonly length: number;
}

const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)$/;
const DOT = 46;
const ZERO = 48;

export function familyOf(address: Address): Family {
  return address.includes(':') ? 6 : 4;
}

export function bitsOf(family: Family): number {
  return family === 4 ? 32 : 128;
}

/** `0.0.0.0` or `::`. */
export function anyAddress(family: Family): Address {
  return family === 4 ? '0.0.0.0' : '::';
}

/** The canonical spelling of `text`, or `undefined` if it is no address (of that family). */
export function parseAddress(text: string, family?: Family): Address | undefined {
  if (family !== 6 && IPV4.test(text)) return text;
  if (family !== 4 && isIPv6(text) && !text.includes('%')) return addressFromBytes(addressBytes(text));
  return undefined;
}

/** Reads `24` or `255.255.255.0`. A mask with holes is no mask. */
export function parsePrefixLength(text: string, family: Family): number | undefined {
  if (/^\d{1,3}$/.test(text)) return Number(text) <= bitsOf(family) ? Number(text) : undefined;
  if (family === 6 || !IPV4.test(text)) return undefined;
  const hostBits = ~ipv4Number(text);
  return (hostBits & (hostBits + 1)) === 0 ? Math.clz32(hostBits) : undefined;
}

/** Reads `address`, `address/length` or `address/netmask`. A bare address is a single host. */
export function parsePrefix(text: string, family?: Family): Prefix | undefined {
  const slash = text.indexOf('/');
  const address = parseAddress(slash < 0 ? text : text.slice(0, slash), family);
  if (address === undefined) return undefined;
  if (slash < 0) return hostPrefix(address);
  const length = parsePrefixLength(text.slice(slash + 1), familyOf(address));
  return length === undefined ? undefined : { address, length };
}

export function formatPrefix(prefix: Prefix): string {
  return `${prefix.address}/${prefix.length}`;
}

/** `192.0.2.1:80` or `[2001:db8::1]:80`. */
export function formatEndpoint(address: Address, port: number): string {
  return familyOf(address) === 4 ? `${address}:${port}` : `[${address}]:${port}`;
}

export function hostPrefix(address: Address): Prefix {
  return { address, length: bitsOf(familyOf(address)) };
}

/** The prefix that holds every address: the target of a default route. */
export function everywhere(family: Family): Prefix {
  return { address: anyAddress(family), length: 0 };
}

export function networkOf(prefix: Prefix): Prefix {
  const { address, length } = prefix;
  const isNetwork = familyOf(address) === 4 ? length === 32 || ipv4Number(address) << length === 0 : length === 128;
  return isNetwork ? prefix : { address: withHostBits(prefix, 0x00), length };
}

/** The last address of a prefix: in IPv4, its broadcast address. */
export function lastAddressOf(prefix: Prefix): Address {
  return withHostBits(prefix, 0xff);
}

export function prefixContains(prefix: Prefix, address: Address): boolean {
  const family = familyOf(address);
  if (familyOf(prefix.address) !== family) return false;
  if (family === 4) return Math.clz32(ipv4Number(prefix.address) ^ ipv4Number(address)) >= prefix.length;
  return networkOf({ address, length: prefix.length }).address === networkOf(prefix).address;
}

export function isLinkLocal6(address: Address): boolean {
  return /^fe[89ab][0-9a-f]:/.test(address);
}

/** Such an address is behind NAT: RFC 1918 and RFC 6598. */
export function isPrivate4(address: Address): boolean {
  return /^(10|192\.168|172\.(1[6-9]|2\d|3[01])|100\.(6[4-9]|[7-9]\d|1[01]\d|12[0-7]))\./.test(address);
}

export function isMulticast(address: Address): boolean {
  return familyOf(address) === 4 ? ipv4Number(address) >>> 28 === 0xe : /^ff[0-9a-f]{2}:/.test(address);
}

/** An IPv4 address as an unsigned 32-bit number. */
export function ipv4Number(address: Address): number {
  let value = 0;
  let octet = 0;
  for (let index = 0; index < address.length; index++) {
    const code = address.charCodeAt(index);
    if (code === DOT) {
      value = value * 256 + octet;
      octet = 0;
    } else {
      octet = octet * 10 + code - ZERO;
    }
  }
  return value * 256 + octet;
}

/** The 4 or 16 bytes of an address, in network order. */
export function addressBytes(address: Address): Uint8Array {
  if (familyOf(address) === 4) {
    const value = ipv4Number(address);
    return Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value);
  }
  const bytes = new Uint8Array(16);
  const groups = address.split(':');
  let at = 0;
  groups.forEach((group, index) => {
    if (group.includes('.')) bytes.set(addressBytes(group), 12);
    else if (group !== '') {
      const value = parseInt(group, 16);
      bytes[at++] = value >>> 8;
      bytes[at++] = value;
    } else {
      // What follows `::` ends the address.
      at = 16 - 2 * (groups.length - index - (address.includes('.') ? 0 : 1));
    }
  });
  return bytes;
}

export function addressFromBytes(bytes: Uint8Array): Address {
  const dotted = (at: number): string =>
    `${bytes[at] ?? 0}.${bytes[at + 1] ?? 0}.${bytes[at + 2] ?? 0}.${bytes[at + 3] ?? 0}`;
  if (bytes.length === 4) return dotted(0);
  const groups: string[] = [];
  // RFC 5952: the first of the longest runs of two or more zero groups becomes `::`.
  const longest = { end: 0, length: 1 };
  for (let at = 0, zeros = 0; at < 16; at += 2) {
    const value = ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);
    groups.push(value.toString(16));
    zeros = value === 0 ? zeros + 1 : 0;
    if (zeros > longest.length) Object.assign(longest, { end: groups.length, length: zeros });
  }
  const { end, length } = longest;
  if (end === 0) return groups.join(':');
  if (end === 5 && length === 5 && groups[5] === 'ffff') return `::ffff:${dotted(12)}`;
  if (end === 6 && length === 6) return `::${dotted(12)}`;
  return [groups.slice(0, end - length).join(':'), groups.slice(end).join(':')].join('::');
}

/** A MAC address as six lower-case pairs, or `undefined` if `text` is none. */
export function parseMac(text: string): string | undefined {
  if (!/^[0-9a-f]{1,2}([:-][0-9a-f]{1,2}){5}$/i.test(text)) return undefined;
  const octets = text.toLowerCase().split(/[:-]/);
  return octets.map((octet) => octet.padStart(2, '0')).join(':');
}

function withHostBits({ address, length }: Prefix, fill: number): Address {
  return addressFromBytes(
    addressBytes(address).map((byte, index) => {
      const hostMask = 0xff >> Math.min(8, Math.max(0, length - index * 8));
      return (byte & ~hostMask) | (fill & hostMask);
    }),
  );
}

/** The address in a /64 whose last 64 bits come from a MAC address, as in appendix A of RFC 4291. */
export function eui64(network: Address, mac: string): Address {
  const [first = 0, ...rest] = mac.split(':').map((pair) => parseInt(pair, 16));
  const id = [first ^ 2, ...rest.toSpliced(2, 0, 0xff, 0xfe)];
  return addressFromBytes(Uint8Array.of(...addressBytes(network).subarray(0, 8), ...id));
}
