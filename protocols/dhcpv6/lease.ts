/** Reads a DHCPv6 reply (RFC 8415). What is malformed in it is left out. */
import { addressFromBytes, formatPrefix, isLinkLocal6, isMulticast, networkOf } from '../api/ip';
import type { Address, Prefix } from '../api/ip';
import type { DelegatedPrefix } from '../api/report';
import { deadline, refresh, type Expiring } from './lifetimes';

export interface Lease {
  readonly addresses: readonly (Prefix & Expiring)[];
  /** The class of each is the IAID that it came under. */
  readonly prefixes: readonly DelegatedPrefix[];
  readonly dnsServers: readonly Address[];
  readonly dnsSearch: readonly string[];
  /** The provider's end of a DS-Lite tunnel. */
  readonly aftr?: string;
  /** The options that a server on the LAN may pass on, in hexadecimal. */
  readonly passthru: string;
}

export const Code = {
  addressAssociation: 3,
  address: 5,
  dnsServers: 23,
  dnsSearch: 24,
  prefixAssociation: 25,
  prefix: 26,
  aftr: 64,
  excludedPrefix: 67,
} as const;

/** The options that concern only this client and its server. */
const OWN_OPTIONS = [1, 2, 3, 4, 7, 11, 12, 13, 14, 19, 20, 25, 32, 39, 64, 82, 83, 94, 95, 96];
const MESSAGE_HEADER = 4;
const ASSOCIATION_HEADER = 12;
const ADDRESS_SIZE = 16;

interface Option {
  readonly code: number;
  readonly body: Buffer;
  readonly whole: Buffer;
}

function optionsIn(bytes: Buffer): Option[] {
  const options: Option[] = [];
  for (let start = 0; start + 4 <= bytes.length;) {
    const end = start + 4 + bytes.readUInt16BE(start + 2);
    if (end > bytes.length) break;
    options.push({
      code: bytes.readUInt16BE(start),
      body: bytes.subarray(start + 4, end),
      whole: bytes.subarray(start, end),
    });
    start = end;
  }
  return options;
}

function bodiesOf(options: readonly Option[], code: number, leastSize = 0): Buffer[] {
  return options.filter((each) => each.code === code && each.body.length >= leastSize).map(({ body }) => body);
}

function addressAt(bytes: Buffer, offset: number): Address {
  return addressFromBytes(bytes.subarray(offset, offset + ADDRESS_SIZE));
}

/** Whether an address could be routed to this machine. */
export function isAssignable(address: Address): boolean {
  return !address.startsWith('::') && !isMulticast(address) && !isLinkLocal6(address);
}

export function isDomain(name: string): boolean {
  return /^\w[\w.-]{0,252}$/.test(name);
}

function domainsIn(bytes: Buffer): string[] {
  const names: string[][] = [[]];
  for (let start = 0; start < bytes.length; start += 1 + bytes.readUInt8(start)) {
    const length = bytes.readUInt8(start);
    if (length === 0) names.push([]);
    else names.at(-1)?.push(bytes.toString('latin1', start + 1, start + 1 + length));
  }
  // The last name has no terminating zero, so it is incomplete.
  return names
    .slice(0, -1)
    .map((labels) => labels.join('.'))
    .filter(isDomain);
}

function lifetimesAt(bytes: Buffer, offset: number, time: number): Expiring | undefined {
  const [preferred, valid] = [bytes.readUInt32BE(offset), bytes.readUInt32BE(offset + 4)];
  return preferred > valid
    ? undefined
    : { preferredUntil: deadline(time, preferred), validUntil: deadline(time, valid) };
}

/** RFC 6603: a length, then the bits that follow those of the delegated prefix. */
function excludedFrom(prefix: Buffer, prefixLength: number, option: Buffer): Prefix | undefined {
  const length = Math.min(option.readUInt8(), 64);
  if (length <= prefixLength) return undefined;
  const subnet = Buffer.concat([option.subarray(1)], 8).readBigUInt64BE() >> BigInt(prefixLength);
  const hostBits = BigInt(64 - prefixLength);
  const bytes = Buffer.alloc(ADDRESS_SIZE);
  bytes.writeBigUInt64BE(((prefix.readBigUInt64BE() >> hostBits) << hostBits) | subnet);
  return networkOf({ address: addressFromBytes(bytes), length });
}

function readAddress(body: Buffer, time: number): (Prefix & Expiring)[] {
  const address = addressAt(body, 0);
  const lifetimes = lifetimesAt(body, ADDRESS_SIZE, time);
  return lifetimes && isAssignable(address) ? [{ address, length: 128, ...lifetimes }] : [];
}

function readPrefix(body: Buffer, iaid: string, time: number): DelegatedPrefix[] {
  const lifetimes = lifetimesAt(body, 0, time);
  const length = body.readUInt8(8);
  if (lifetimes === undefined || length < 1 || length > 64) return [];
  const prefix = networkOf({ address: addressAt(body, 9), length });
  const [exclusion] = bodiesOf(optionsIn(body.subarray(25)), Code.excludedPrefix, 2);
  const excluded = exclusion && excludedFrom(body.subarray(9), length, exclusion);
  return isAssignable(prefix.address) ? [{ ...prefix, ...lifetimes, excluded, class: iaid }] : [];
}

/** `time` is when the reply came. It adds entries to the lease that it renews, and removes those with a lifetime of 0. */
export function readLease(message: Buffer, time: number, renewed?: Lease): Lease {
  const options = optionsIn(message.subarray(MESSAGE_HEADER));
  const associations = (code: number): { iaid: string; inner: Option[] }[] =>
    bodiesOf(options, code, ASSOCIATION_HEADER).map((body) => ({
      iaid: body.toString('hex', 0, 4),
      inner: optionsIn(body.subarray(ASSOCIATION_HEADER)),
    }));
  const addresses = associations(Code.addressAssociation).flatMap(({ inner }) =>
    bodiesOf(inner, Code.address, 24).flatMap((body) => readAddress(body, time)),
  );
  const prefixes = associations(Code.prefixAssociation).flatMap(({ iaid, inner }) =>
    bodiesOf(inner, Code.prefix, 25).flatMap((body) => readPrefix(body, iaid, time)),
  );
  const passed = options.filter(({ code }) => !OWN_OPTIONS.includes(code));
  return {
    addresses: refresh(renewed?.addresses ?? [], addresses, formatPrefix, time),
    prefixes: refresh(renewed?.prefixes ?? [], prefixes, formatPrefix, time),
    dnsServers: bodiesOf(options, Code.dnsServers).flatMap((body) =>
      Array.from({ length: Math.floor(body.length / ADDRESS_SIZE) }, (_, index) =>
        addressAt(body, index * ADDRESS_SIZE),
      ),
    ),
    dnsSearch: bodiesOf(options, Code.dnsSearch).flatMap(domainsIn),
    aftr: bodiesOf(options, Code.aftr).flatMap(domainsIn)[0],
    passthru: Buffer.concat(passed.map(({ whole }) => whole)).toString('hex'),
  };
}
