import { parsePrefix, type Prefix } from '../api/ip';
import { droppable, list, option, type OptionValues } from '../api/options';
import { types, type ValueType } from '../api/value-types';
import { warningsAbout } from './sendopts';
import { hexBytes, vendorClass } from './wire-values';

export interface PrefixRequest {
  /** The prefix to hint at; its address may be `::`. */
  readonly hint?: Prefix;
  /** Eight hexadecimal digits. */
  readonly iaid?: string;
}

const prefixRequest: ValueType<PrefixRequest | 'no'> = {
  expected: 'auto, no, a prefix length up to 64 or a prefix',
  validate: 'string',
  parse(text) {
    if (text === 'no') return text;
    if (text === 'auto') return {};
    const [, address = '::', length, iaid] = /^(?:([\da-f:]+)\/|\/)?(\d+)(?::([\da-f]{1,8}))?$/i.exec(text) ?? [];
    const hint = length === undefined ? undefined : parsePrefix(`${address}/${length}`, 6);
    if (hint === undefined || hint.length > 64) return undefined;
    return { hint: hint.length === 0 ? undefined : hint, iaid: iaid?.toLowerCase().padStart(8, '0') };
  },
};

const sharedPrefix: ValueType<Prefix> = {
  ...types.prefix(6),
  expected: 'an IPv6 prefix with a length from 1 to 64',
  parse(text) {
    const prefix = parsePrefix(text, 6);
    return prefix !== undefined && prefix.length >= 1 && prefix.length <= 64 ? prefix : undefined;
  },
};

const off = { default: false };
const on = { default: true };

function ignored(reason: string): ReturnType<typeof option<string>> {
  return option(types.string, `Ignored: ${reason}.`, { ignored: reason });
}

const NO_MAP = 'MAP and lightweight 4over6 are not supported';
const NO_464XLAT = '464XLAT is not supported';

export const OPTIONS = {
  reqaddress: option(types.oneOf('try', 'force', 'none'), 'Ask for an address; `force` stays down without one.', {
    default: 'try',
  }),
  reqprefix: option(
    prefixRequest,
    'Ask for a prefix: `auto` (the default), `no`, or a length or prefix to hint at, with an optional `:IAID`.',
  ),
  noslaaconly: option(types.boolean, 'Stay down until a DHCPv6 server has answered.', off),
  extendprefix: option(types.boolean, "Without a delegated prefix, share out the link's own /64 (RFC 7278).", off),
  sourcefilter: option(types.boolean, 'Its routes serve only packets from its own addresses and prefixes.', on),
  fakeroutes: option(types.boolean, 'While no router advertises, take the DHCPv6 server for the gateway.', on),
  clientid: option(hexBytes(3, 130), 'The client identifier (DUID).'),
  sendclientid: option(
    types.oneOf('auto', 'global', 'hardware'),
    'The DUID to send: `global` (`dhcp_default_duid` in `globals`), `hardware` (from the MAC address), or `auto` (the first there is of `clientid`, global and hardware).',
    { default: 'auto' },
  ),
  userclass: option(
    types.matching(/^[ -~]{1,250}$/, 'ASCII text of up to 250 characters', 'string'),
    'The user classes to send, with commas between them.',
  ),
  vendorclass: option(vendorClass, 'The vendor class to send, in hexadecimal, beginning with the enterprise number.'),
  noclientfqdn: option(types.boolean, 'Do not send the host name.', off),
  noacceptreconfig: option(types.boolean, 'Do not let the server call for a renewal.', off),
  dynamic: option(types.boolean, 'Add a DS-Lite interface if the server offers one.', on),
  iface_dslite: option(
    types.matching(/^\w[\w.-]{0,127}$/, 'the name of an interface', 'string'),
    'The name of the DS-Lite interface; by default this name with `_4`, and none for 0.',
  ),
  zone_dslite: option(types.string, 'The firewall zone of the DS-Lite interface; by default `zone`.'),
  encaplimit_dslite: option(types.string, 'The `encaplimit` of the DS-Lite interface.'),
  sendopts: list(types.string, 'Further options to send, each as `OPTION:VALUE`: 11, 15, 16, 17, 39 and 112.', {
    secret: true,
    warnings: warningsAbout,
  }),
  servertoken: option(hexBytes(1, 1024), "The token that the server answers option 11 with, if not the client's own.", {
    secret: true,
  }),
  skpriority: ignored('dhcpcd cannot set the priority of its packets'),
  strict_rfc7550: ignored('dhcpcd takes an address without a prefix, and a prefix without an address'),
  iface_map: ignored(NO_MAP),
  zone_map: ignored(NO_MAP),
  encaplimit_map: ignored(NO_MAP),
  iface_464xlat: ignored(NO_464XLAT),
  zone_464xlat: ignored(NO_464XLAT),
  ...droppable({
    forceprefix: option(types.boolean, 'Stay down until a prefix is delegated.', off),
    ip6prefix: list(sharedPrefix, 'Further prefixes that are routed here.'),
    ifaceid: option(
      types.address(6),
      'The lower half of addresses from advertisements; by default a fixed `ip6ifaceid`, or that of the link-local address.',
    ),
    reqopts: list(types.integer(1, 0xffff), 'Further options to ask for, by number.'),
    defaultreqopts: option(types.boolean, 'Ask for the usual options.', on),
    noserverunicast: option(types.boolean, 'Always so: all messages go to the multicast address of the servers.'),
    norelease: option(types.boolean, 'Do not give the lease back when the interface goes down.', off),
    soltimeout: option(types.integer(1, 86_400), 'The longest pause between calls for a server, in seconds.', {
      default: 120,
    }),
    ra_holdoff: option(types.integer(), 'An advertisement must lengthen a lifetime by so many seconds to count.', {
      default: 3,
    }),
    keep_ra_dnslifetime: option(types.boolean, 'Advertised resolvers may outlast the router that named them.', off),
    verbose: option(types.integer(0, 7), 'From 7, or 1 as in older files, the client logs each message.'),
    mtu_dslite: option(types.integer(68, 65_535), 'The MTU of the DS-Lite interface.'),
  }),
};

export type Options = OptionValues<typeof OPTIONS>;

/** The name of the DS-Lite interface to add, if one is wanted. */
export function dsliteName(name: string, { dynamic, iface_dslite: given = '1' }: Options): string | undefined {
  if (!dynamic || given === '0') return undefined;
  return given === '1' ? `${name}_4` : given;
}
