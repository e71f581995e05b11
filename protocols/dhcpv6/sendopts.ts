/** `sendopts`, in the syntax of odhcp6c's `-x`. dhcpcd sends only the options that it has a directive for. */
import { types } from '../api/value-types';
import { hexBytes, userClasses, vendorClass, type VendorClass } from './wire-values';

/** Bytes are in hexadecimal. */
export interface Extras {
  readonly token?: string;
  readonly userClasses?: readonly string[];
  readonly vendorClass?: VendorClass;
  readonly vendorOptions?: readonly VendorOption[];
  readonly fqdn?: { readonly name: string; readonly updates: string };
  readonly mudUrl?: string;
}

interface VendorOption {
  readonly enterprise: number;
  readonly code: number;
  readonly data: string;
}

interface Sendable {
  readonly code: number;
  /** odhcp6c's name for it. */
  readonly name?: string;
  readonly expected: string;
  readonly caveat?: string;
  read(value: string): Extras | undefined;
}

/** dhcpcd's words for the flags of RFC 4704. */
const DNS_UPDATES = new Map([
  [0, 'ptr'],
  [1, 'both'],
  [4, 'none'],
]);

function bytesOf(value: string): Buffer {
  return Buffer.from(hexBytes(1, 1024).parse(value) ?? '', 'hex');
}

/** Protocol, algorithm and method of replay detection must be 0. dhcpcd fills in the 8 bytes for that itself. */
function readToken(value: string): Extras | undefined {
  const [, token] = /^0{6}.{16}(.+)$/.exec(bytesOf(value).toString('hex')) ?? [];
  return token === undefined ? undefined : { token };
}

function readVendorOptions(value: string): Extras | undefined {
  const bytes = bytesOf(value);
  const vendorOptions: VendorOption[] = [];
  let offset = 4;
  while (offset + 4 < bytes.length) {
    const [code, length] = [bytes.readUInt16BE(offset), bytes.readUInt16BE(offset + 2)];
    if (code === 0 || length === 0) return undefined;
    offset += 4 + length;
    vendorOptions.push({
      enterprise: bytes.readUInt32BE(),
      code,
      data: bytes.toString('hex', offset - length, offset),
    });
  }
  return offset === bytes.length && vendorOptions.length > 0 ? { vendorOptions } : undefined;
}

function readFqdn(value: string): Extras | undefined {
  const bytes = bytesOf(value);
  const labels: string[] = [];
  let offset = 1;
  for (let length = bytes[offset] ?? 0; length > 0; length = bytes[offset] ?? 0) {
    offset += 1 + length;
    labels.push(bytes.toString('latin1', offset - length, offset));
  }
  const [name, updates] = [labels.join('.'), DNS_UPDATES.get(bytes[0] ?? -1)];
  const isWhole = offset === bytes.length || offset + 1 === bytes.length;
  const isName = name.length <= 250 && name !== '' && labels.every((label) => /^[\w-]{1,63}$/.test(label));
  return isWhole && isName && updates !== undefined ? { fqdn: { name, updates } } : undefined;
}

const SENDABLE: readonly Sendable[] = [
  {
    code: 11,
    name: 'authentication',
    expected: 'a token in hexadecimal, after 3 bytes of zero and 8 for replay detection',
    read: readToken,
  },
  {
    code: 15,
    name: 'userclass',
    expected: 'texts with commas between them, of up to 250 bytes in all',
    read: (value) => (Buffer.byteLength(value) > 250 ? undefined : { userClasses: userClasses(value) }),
  },
  {
    code: 16,
    name: 'vendorclass',
    expected: vendorClass.expected,
    read(value) {
      const parsed = vendorClass.parse(value);
      return parsed && { vendorClass: parsed };
    },
  },
  {
    code: 17,
    expected: 'an enterprise number of 4 bytes and then options that are not empty, in hexadecimal',
    caveat: 'is sent only by dhcpcd 10.2 and later',
    read: readVendorOptions,
  },
  { code: 39, expected: 'the flags 00, 01 or 04 and then the labels of a host name, in hexadecimal', read: readFqdn },
  {
    code: 112,
    name: 'mud_url_v6',
    expected: 'a URL of up to 255 characters',
    read: (value) => (/^[!-~]{1,255}$/.test(value) ? { mudUrl: Buffer.from(value).toString('hex') } : undefined),
  },
];

/** odhcp6c's other names. */
const UNSENDABLE = ['dns', 'search', 'sipserver_a', 'sipserver_d', 'sntpservers', 'ntpserver', 'vss'];

/** A warning repeats nothing that could be part of a secret. */
function readWord(word: string): { readonly extras?: Extras; readonly warning?: string } {
  const [, key = '', value = ''] = /^([^:]+):(.+)$/.exec(word) ?? [];
  const number = types.integer(1, 0xffff).parse(key);
  const sendable = SENDABLE.find(({ code, name }) => code === number || name === key);
  if (sendable === undefined) {
    if (number === undefined && !UNSENDABLE.includes(key))
      return { warning: 'an entry that is not OPTION:VALUE is ignored' };
    const codes = SENDABLE.map(({ code }) => code).join(', ');
    return { warning: `option ${number ?? key} is not sent: dhcpcd can send only ${codes}` };
  }
  const { code, expected, caveat } = sendable;
  const extras = sendable.read(value);
  if (extras === undefined) return { warning: `option ${code} is not sent: its value must be ${expected}` };
  return { extras, warning: caveat && `option ${code} ${caveat}` };
}

function wordsOf(entry: string): string[] {
  return entry.match(/\S+/g) ?? [];
}

export function warningsAbout(entry: string): string[] {
  return wordsOf(entry).flatMap((word) => readWord(word).warning ?? []);
}

/** Of two values for an option, the later counts. */
export function extrasOf(entries: readonly string[]): Extras {
  return entries.flatMap(wordsOf).reduce<Extras>((all, word) => ({ ...all, ...readWord(word).extras }), {});
}
