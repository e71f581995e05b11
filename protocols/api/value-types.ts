import { familyOf, parseAddress, parseMac, parsePrefix, parsePrefixLength } from './ip';
import type { Address, Family, Prefix } from './ip';

/** One kind of value that an option can hold. */
export interface ValueType<T> {
  /** What a right value is, as it reads after "is not": "an IPv4 address". */
  readonly expected: string;
  /** The name that `get_proto_handlers` gives the type, in OpenWrt's vocabulary. */
  readonly validate: string;
  /** The fixed words that it accepts, to suggest in place of a misspelt one. */
  readonly words?: readonly string[];
  /** The value as plain data, or `undefined` if `text` is not of this type. */
  parse(text: string): T | undefined;
}

/** A prefix whose length may come from another option, such as `netmask`. */
export interface OpenPrefix {
  readonly address: Address;
  readonly length?: number;
}

/** The kernel's limit on the name of a device. */
export const MAX_DEVICE_NAME = 15;

const MAX_UINT32 = 0xffffffff;

function familyName(family: Family | undefined): string {
  return family === undefined ? 'IP' : `IPv${family}`;
}

function matching(pattern: RegExp, expected: string, validate: string): ValueType<string> {
  return { expected, validate, parse: (text) => (pattern.test(text) ? text : undefined) };
}

const string: ValueType<string> = { expected: 'text', validate: 'string', parse: (text) => text };

const boolean: ValueType<boolean> = {
  expected: 'a boolean (1 or 0)',
  validate: 'bool',
  parse(text) {
    if (/^(1|true|yes|on|enabled)$/i.test(text)) return true;
    return /^(0|false|no|off|disabled)$/i.test(text) ? false : undefined;
  },
};

/** A whole number as C reads it, and so netifd: decimal, `0x` hexadecimal, or octal after a leading zero. */
function integer(min = 0, max = MAX_UINT32): ValueType<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    validate: min === 0 && max === MAX_UINT32 ? 'uinteger' : `range(${min},${max})`,
    parse(text) {
      const [, sign, digits] = /^([+-]?)(0x[0-9a-f]+|0[0-7]*|[1-9]\d*)$/i.exec(text) ?? [];
      if (digits === undefined) return undefined;
      const magnitude = /^0\d/.test(digits) ? parseInt(digits, 8) : Number(digits);
      const value = sign === '-' ? 0 - magnitude : magnitude;
      return value >= min && value <= max ? value : undefined;
    },
  };
}

function oneOf<const Word extends string>(...words: readonly Word[]): ValueType<Word> {
  return {
    expected: `one of ${words.join(', ')}`,
    validate: `or(${words.map((word) => `"${word}"`).join(',')})`,
    words,
    parse: (text) => words.find((word) => word === text.toLowerCase()),
  };
}

/** The value of the first type that accepts the text. */
function either<A, B>(first: ValueType<A>, second: ValueType<B>): ValueType<A | B> {
  return {
    expected: `${first.expected}, or ${second.expected}`,
    validate: `or(${first.validate},${second.validate})`,
    words: [...(first.words ?? []), ...(second.words ?? [])],
    parse: (text) => first.parse(text) ?? second.parse(text),
  };
}

function address(family?: Family): ValueType<Address> {
  return {
    expected: `an ${familyName(family)} address`,
    validate: `ip${family ?? ''}addr`,
    parse: (text) => parseAddress(text, family),
  };
}

function prefix(family?: Family): ValueType<Prefix> {
  return {
    expected: `an ${familyName(family)} address with an optional prefix length`,
    validate: `ip${family ?? ''}addr`,
    parse: (text) => parsePrefix(text, family),
  };
}

function openPrefix(family: Family): ValueType<OpenPrefix> {
  return {
    ...prefix(family),
    parse(text) {
      const parsed = parsePrefix(text, family);
      return parsed === undefined || text.includes('/') ? parsed : { address: parsed.address };
    },
  };
}

function netmask(family: Family): ValueType<number> {
  return {
    expected: family === 4 ? 'a netmask (255.255.255.0 or 24)' : 'a prefix length from 0 to 128',
    validate: 'netmask',
    parse: (text) => parsePrefixLength(text, family),
  };
}

/** A host name, or an address in its canonical spelling. */
function host(family?: Family): ValueType<string> {
  return {
    expected: `a host name or an ${familyName(family)} address`,
    validate: 'host',
    parse(text) {
      const literal = parseAddress(text.replace(/^\[(.*)\]$/, '$1'));
      if (literal !== undefined) return family === undefined || familyOf(literal) === family ? literal : undefined;
      return /^(?![\d.]+$)\w[\w.-]{0,253}$/.test(text) ? text : undefined;
    },
  };
}

const mac: ValueType<string> = { expected: 'a MAC address', validate: 'macaddr', parse: parseMac };

const interfaceName = matching(/^[\w.-]+$/, 'the name of an interface', 'network');

/** One word of a resolver file: nothing in it can start another line or another word. */
const domain = matching(/^[^\s\p{Cc}]{1,253}$/u, 'a domain name', 'hostname');

/** The types that options are declared with. */
export const types = {
  string,
  boolean,
  integer,
  oneOf,
  either,
  matching,
  address,
  prefix,
  openPrefix,
  netmask,
  host,
  mac,
  interfaceName,
  domain,
};
