/** The values of /etc/config/dhcp. Each is a closed pattern, so that none can become dnsmasq's syntax. */
import { ipv4Number, parseAddress, parseMac, parsePrefix } from '../../../protocols/api/ip';
import { types } from '../../../protocols/api/value-types';
import { refined } from '../../config/sections/value-types';

const { matching, string } = types;

const LABEL = String.raw`\w[\w-]{0,62}`;
const NAME = String.raw`${LABEL}(\.${LABEL})*`;
/** `/a.example/b.example/`. `#` is any domain, and nothing is a name without dots. */
const DOMAINS = String.raw`/((#|\*?\.?${NAME}\.?)?/)+`;

function whole(pattern: string): RegExp {
  return new RegExp(`^(?:${pattern})$`, 'i');
}

const [IS_NAME, IS_ALIAS, STARTS_WITH_DOMAINS] = [whole(NAME), whole(`(\\*\\.)?${NAME}`), new RegExp(`^${DOMAINS}`)];

/** dnsmasq tells the fields of a record apart by their looks, so a name must not look like a number or an address. */
function nameOf(text: string, pattern: RegExp): string | undefined {
  const name = text.replace(/\.$/, '');
  return name.length <= 253 && pattern.test(name) && !/^[\d.]+$/.test(name) ? name : undefined;
}

export const dnsName = refined(string, 'a domain name', (text) => nameOf(text, IS_NAME));

export const aliasName = refined(string, 'a domain name, perhaps after *.', (text) => nameOf(text, IS_ALIAS));

export const leaseTime = refined(
  matching(/^(\d{1,9}[smhdw]?|infinite)$/i, '', 'string'),
  'a time such as 90m, 12h or 7d, or infinite',
  (text) => text.toLowerCase(),
);

export const hostName = refined(dnsName, 'a host name that cannot be taken for a time or a keyword', (name) =>
  /^(_|ignore$)/.test(name) || leaseTime.parse(name) !== undefined ? undefined : name,
);

export const tag = matching(/^[\w.-]{1,64}$/, 'a tag of letters, digits, dots and dashes', 'string');

export const tagCondition = matching(/^!?[\w.-]{1,64}$/, 'a tag, perhaps after !', 'string');

export const interfaceOrDevice = matching(/^[\w.-]{1,64}\*?$/, 'the name of an interface or a device', 'string');

export const filePath = matching(/^\/[\w./@+-]*$/, 'an absolute path without spaces or punctuation', 'file');

export const bootFile = matching(/^(?!(tag|net):)[\w./:@+=?&%~-]+$/, 'a file name or a URL', 'string');

export const bootLine = matching(/^[\w./:@+=?&%~!,-]+$/, 'FILE[,SERVER[,ADDRESS]]', 'string');

export const classText = matching(/^(?!enterprise:)\w([\w .:;/()+-]*[\w.:)])?$/, 'plain text', 'string');

export const optionMatch = matching(
  /^(\d{1,3}|option6?:[\w-]+|vi-encap:\d+)(,[\w .:/-]+)?$/,
  'an option and perhaps its value, as in 60,PXEClient',
  'string',
);

export const macPattern = refined(string, 'a MAC address, in which a byte may be *', (text) =>
  /^([\da-f]{2}|\*)(:([\da-f]{2}|\*)){5}$/i.test(text) ? text.toLowerCase() : parseMac(text),
);

/** odhcpd's `%IAID` at the end is left out. */
export const duid = refined(string, 'a DUID in hexadecimal', (text) => {
  const digits = text.replace(/%[\da-f]{1,8}$/i, '').replaceAll(':', '');
  return /^([\da-f]{2}){2,130}$/i.test(digits) ? digits.toLowerCase().replace(/..(?!$)/g, '$&:') : undefined;
});

export const hostId = refined(string, 'up to 16 hexadecimal digits, or an ending such as ::10:1', (text) => {
  if (/^:(:[\da-f]{1,4}){1,4}$/i.test(text)) return text;
  const digits = /^(?:0x)?([\da-f]{1,16})$/i.exec(text)?.[1];
  return digits && `::${digits.replace(/\B(?=(.{4})+$)/g, ':')}`;
});

/** Decimal even after a zero, as in OpenWrt's script. */
export const poolOffset = refined(string, 'a number, or an IPv4 address', (text) => {
  const address = parseAddress(text, 4);
  if (address !== undefined) return ipv4Number(address);
  return /^\d{1,9}$/.test(text) ? Number(text) : undefined;
});

/** `ADDRESS[#PORT][@SOURCE]`, where the address may have a `%DEVICE`. */
function isServer(text: string): boolean {
  const address = /^([\da-f.:]+)(%[\w.-]+)?(#\d{1,5})?(@[\w.:-]+(#\d{1,5})?){0,2}$/i.exec(text)?.[1];
  return address !== undefined && parseAddress(address) !== undefined;
}

function afterDomains(text: string): string | undefined {
  return STARTS_WITH_DOMAINS.test(text) ? text.replace(STARTS_WITH_DOMAINS, '') : undefined;
}

export const server = refined(string, 'a name server, as in 192.0.2.53#5353 or /example.org/192.0.2.53', (text) => {
  const rest = afterDomains(text);
  return rest === '' || rest === '#' || isServer(rest ?? text) ? text : undefined;
});

export const reverseServer = refined(string, 'a subnet and its name server, as in 10.0.0.0/8,192.0.2.53', (text) => {
  const [subnet = '', target = '', ...rest] = text.split(',');
  return /^[\da-f.:]+\/\d+$/i.test(subnet) && parsePrefix(subnet) && isServer(target) && rest.length === 0
    ? text
    : undefined;
});

export const fixedAnswer = refined(string, 'domains and an address, as in /example.org/192.0.2.9', (text) => {
  const rest = afterDomains(text);
  return rest === '' || rest === '#' || parseAddress(rest ?? '') !== undefined ? text : undefined;
});

export const domains = refined(string, 'a domain, or several as in /lan/home.arpa/', (text) => {
  if (afterDomains(text) === '') return text;
  const name = dnsName.parse(text);
  return name && `/${name}/`;
});

const OPTION_HEAD = String.raw`((tag:!?|vendor:|encap:|vi-encap:)?[\w.-]*,)*?(\d{1,3}|option6?:[\w-]+)`;
/** Outside quotes, a `#` after a space would begin a comment. */
const OPTION_VALUE = String.raw`([^"#\p{Cc}]|(?<!\s)#|"([^"\\\p{Cc}]|\\[^\p{Cc}])*")*`;
const IS_DHCP_OPTION = new RegExp(`^${OPTION_HEAD}(,${OPTION_VALUE})?$`, 'u');
const LONGEST_OPTION = 900;

export const dhcpOption = refined(string, 'a DHCP option, as in 6,192.0.2.53 or option:ntp-server,192.0.2.1', (text) =>
  text.length <= LONGEST_OPTION && IS_DHCP_OPTION.test(text) ? text : undefined,
);

/** A device that dnsmasq can name. The kernel also allows commas, quotes and stars. */
export function isPlainDevice(name: string): boolean {
  return /^[\w.@+-]{1,15}$/.test(name);
}
