/** The kinds of value in the firewall file. Each is parsed into data from which only we write nftables' syntax. */
import { addressBytes, addressFromBytes, bitsOf, familyOf, networkOf, parseAddress } from '../../../protocols/api/ip';
import { parsePrefix, type Address, type Family } from '../../../protocols/api/ip';
import { MAX_DEVICE_NAME, types, type ValueType } from '../../../protocols/api/value-types';
import { refined } from '../../config/sections/value-types';
import { dscpOfClass, HELPERS, ICMP_TYPES, lookUp, PROTOCOLS, TCP, UDP, type IcmpKind } from './numbers';

export const ALL_BITS = 0xffffffff;

function parsed<T>(expected: string, parse: (text: string) => T | undefined): ValueType<T> {
  return refined(types.string, expected, parse);
}

export interface Negatable<T> {
  readonly negated: boolean;
  readonly value: T;
}

export function negatable<T>(type: ValueType<T>): ValueType<Negatable<T>> {
  return parsed(type.expected, (text) => {
    const negated = text.startsWith('!');
    const value = type.parse(negated ? text.slice(1).trim() : text);
    return value === undefined ? undefined : { negated, value };
  });
}

/** One of some words, in any case. As in firewall4, its first letters will do: `sec`, `Mon`. */
export function word<const Word extends string>(...words: readonly Word[]): ValueType<Word> {
  return parsed(`one of ${words.join(', ')}`, (text) =>
    text === '' ? undefined : words.find((each) => each.toLowerCase().startsWith(text.toLowerCase())),
  );
}

/** Decimal even with a leading zero. */
export function count(max = ALL_BITS): ValueType<number> {
  return parsed(types.integer(0, max).expected, (text) =>
    /^(\d{1,10}|0x[\da-f]{1,8})$/i.test(text) && Number(text) <= max ? Number(text) : undefined,
  );
}

export const policy = word('ACCEPT', 'REJECT', 'DROP');
export type Policy = 'ACCEPT' | 'REJECT' | 'DROP';

export const identifier = types.matching(
  /^[A-Za-z_.][\w/.-]{0,199}$/,
  'a name of letters, digits, _, - and ., with no digit first',
  'string',
);

export const zoneName = types.matching(/^\S+$/, 'the name of one zone, or *', 'string');

export const family = parsed<Family | 'any'>('one of ipv4, ipv6, any', (text) => {
  if (/^(any|all|\*)$/.test(text)) return 'any';
  if (text === 'inet' || text.includes('4')) return 4;
  return text.includes('6') ? 6 : undefined;
});

export interface DevicePattern {
  readonly name: string;
  /** It stands for all names that begin so. */
  readonly wildcard: boolean;
}

/** nftables has no way to write a quote, and gives `*` and `\` a meaning. */
export function isPlainDeviceName(name: string): boolean {
  return /^[^\s"*\\\p{Cc}\p{Cs}]*$/u.test(name) && Buffer.byteLength(name) <= MAX_DEVICE_NAME;
}

export const device = parsed<DevicePattern>('the name of a device, or its beginning and +', (text) => {
  const name = text.replace(/[+*]$/, '');
  const isRight = text !== '' && !name.startsWith('!') && isPlainDeviceName(name);
  return isRight ? { name, wildcard: name !== text } : undefined;
});

export type Subnet =
  | { readonly kind: 'prefix'; readonly address: Address; readonly length: number }
  | { readonly kind: 'range'; readonly address: Address; readonly last: Address }
  | { readonly kind: 'masked'; readonly address: Address; readonly mask: Address };

/** Addresses as they are written, or those that an interface has. */
export type Hosts = Subnet | { readonly kind: 'interface'; readonly name: string };

export function applyMask(address: Address, mask: Address): Address {
  const bytes = addressBytes(mask);
  return addressFromBytes(addressBytes(address).map((byte, index) => byte & (bytes[index] ?? 0)));
}

/** `/-64` is the mask of all but the first 64 bits. */
function parseMask(text: string, of: Family): Address | undefined {
  const length = /^-\d{1,3}$/.test(text) ? -Number(text) : undefined;
  if (length === undefined || length > bitsOf(of)) return parseAddress(text, of);
  const ones = addressFromBytes(new Uint8Array(bitsOf(of) / 8).fill(0xff));
  return addressFromBytes(addressBytes(networkOf({ address: ones, length }).address).map((byte) => ~byte));
}

function parseMasked(address: Address, text: string): Subnet | undefined {
  const mask = parseMask(text, familyOf(address));
  if (mask === undefined) return undefined;
  const bits = Array.from(addressBytes(mask), (byte) => byte.toString(2).padStart(8, '0')).join('');
  if (/^1*0*$/.test(bits)) return { kind: 'prefix', address, length: bits.lastIndexOf('1') + 1 };
  return { kind: 'masked', address: applyMask(address, mask), mask };
}

export function parseSubnet(text: string): Subnet | undefined {
  const prefix = parsePrefix(text);
  if (prefix !== undefined) return { kind: 'prefix', ...prefix };
  const [, first = '', separator, second = ''] = /^([^/-]+)([/-])(.+)$/.exec(text) ?? [];
  const address = parseAddress(first);
  if (address === undefined) return undefined;
  if (separator === '/') return parseMasked(address, second);
  const last = parseAddress(second, familyOf(address));
  const isInOrder = last !== undefined && Buffer.compare(addressBytes(address), addressBytes(last)) <= 0;
  return isInOrder ? { kind: 'range', address, last } : undefined;
}

export const hosts = parsed<Hosts>(
  'an address, a subnet, a range or the name of an interface',
  (text) => parseSubnet(text) ?? (/^\w+$/.test(text) ? { kind: 'interface', name: text } : undefined),
);

export type Ports = readonly [first: number, last: number];

export const ports = parsed<Ports>('a port, or a range FIRST-LAST', (text) => {
  const [, from, to = from] = /^(\d{1,5})(?:[-:](\d{1,5}))?$/.exec(text) ?? [];
  const [first, last] = [Number(from), Number(to)];
  return first <= last && last <= 0xffff ? [first, last] : undefined;
});

export const mac = parsed('a MAC address', (text) =>
  /^([\da-f]{1,2}[:-]){5}[\da-f]{1,2}$/i.test(text)
    ? text
        .toLowerCase()
        .split(/[:-]/)
        .map((byte) => byte.padStart(2, '0'))
        .join(':')
    : undefined,
);

export type Protocol = number | 'all';

/** As in firewall4, a `!` is read and has no effect. */
export const protocols = parsed<readonly Protocol[]>("a protocol's name or number, tcpudp or all", (text) => {
  const name = text.replace(/^!\s*/, '').toLowerCase();
  if (/^(all|any|\*)$/.test(name)) return ['all'];
  const number = lookUp(PROTOCOLS, name) ?? count(255).parse(name);
  return name === 'tcpudp' ? [TCP, UDP] : number === undefined ? undefined : [number];
});

/** What it means in each family that has it. */
export type IcmpType = Readonly<Partial<Record<Family, IcmpKind>>>;

export const icmpType = parsed<IcmpType>('the name of an ICMP type, its number, or TYPE/CODE', (text) => {
  const name = text.toLowerCase().replace('neighbour', 'neighbor');
  const [v4, v6] = [lookUp(ICMP_TYPES[4], name), lookUp(ICMP_TYPES[6], name)];
  if (v4 !== undefined || v6 !== undefined) return { 4: v4, 6: v6 };
  const [, type, code] = /^(\d{1,3})(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  if (type === undefined || Number(type) > 255 || Number(code) > 255) return undefined;
  const kind: IcmpKind = code === undefined ? [Number(type)] : [Number(type), Number(code)];
  return { 4: kind, 6: kind };
});

const unit = word('second', 'minute', 'hour', 'day');

/** `25/second`, which is nftables' spelling too. As in firewall4, a `!` has no effect. */
export const rate = parsed('a rate such as 10/second, /minute, /hour or /day', (text) => {
  const [, number, per = 'second'] = /^!?\s*(\d{1,9})(?:\/([a-z]+))?$/i.exec(text) ?? [];
  const period = unit.parse(per);
  return Number(number) > 0 && period !== undefined ? `${Number(number)}/${period}` : undefined;
});

export interface Mark {
  readonly value: number;
  readonly mask: number;
}

export const mark = parsed<Mark>('a number, or MARK/MASK', (text) => {
  const numbers = text.split('/').map((part) => count().parse(part));
  const [value, mask = ALL_BITS] = numbers;
  return value === undefined || numbers.length > 2 || numbers.includes(undefined) ? undefined : { value, mask };
});

export const dscp = parsed(
  'a class such as CS1, AF21 or EF, or a number up to 63',
  (text) => dscpOfClass(text.toLowerCase()) ?? count(63).parse(text),
);

export const helper = parsed(`one of ${HELPERS.map(({ name }) => name).join(', ')}`, (text) =>
  HELPERS.find(({ name }) => name.toLowerCase() === text.toLowerCase()),
);

/** Seconds since midnight. */
export const time = parsed('a time of day, HH:MM:SS', (text) => {
  const [, hours, minutes = 0, seconds = 0] = /^(\d\d?)(?::(\d\d?)(?::(\d\d?))?)?$/.exec(text) ?? [];
  const isRight = Number(hours) < 24 && Number(minutes) < 60 && Number(seconds) < 60;
  return isRight ? Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds) : undefined;
});

/** Seconds since 1970, as if it were in UTC. */
export const date = parsed('a date from 1970 to 2200, YYYY-MM-DD or YYYY-MM-DDTHH:MM:SS', (text) => {
  const [, year, month = 1, day = 1, clock = '0'] = /^(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:T(.+))?)?)?$/.exec(text) ?? [];
  const seconds = time.parse(clock);
  const isRight = Number(year) >= 1970 && Number(year) <= 2200 && Number(month) <= 12 && Number(day) <= 31;
  if (!isRight || seconds === undefined) return undefined;
  return Date.UTC(Number(year), (Number(month) || 1) - 1, Number(day) || 1) / 1000 + seconds;
});

export const DAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'] as const;
/** From Monday, so that `S` is Saturday. */
const day = word(...DAYS.slice(1), DAYS[0]);

/** Positions in {@link DAYS}. */
export const weekdays = parsed('days of the week, such as Sat Sun', (text) => {
  const days = text.split(/\s+/).map((each) => DAYS.findIndex((name) => name === day.parse(each)));
  return days.includes(-1) ? undefined : days;
});

export type Side = 'src' | 'dest';

function sideOf(text: string | undefined): Side | undefined {
  if (text === 'src') return text;
  return text === 'dst' || text === 'dest' ? 'dest' : undefined;
}

export interface SetReference {
  readonly name: string;
  /** They take the place of the set's own. */
  readonly sides: readonly (Side | undefined)[];
}

export const setReference = parsed<SetReference>(
  'the name of a set, and src or dest for each of its fields',
  (text) => {
    const [name = '', ...rest] = text.split(/[\s,]+/);
    return identifier.parse(name) === undefined ? undefined : { name, sides: rest.map(sideOf) };
  },
);

export interface SetField {
  readonly side: Side;
  readonly type: 'ip' | 'port' | 'mac' | 'net';
}

export const setField = parsed<SetField>('ip, net, port or mac, after src_ or dest_', (text) => {
  const [, side, rest = text] = /^(src|dst|dest)_(.+)$/.exec(text) ?? [];
  const type = word('ip', 'port', 'mac', 'net').parse(rest);
  return type && { side: sideOf(side) ?? 'src', type };
});
