/** dhcpcd's configuration file. Text from the user goes in as hexadecimal, so none can become a directive. */
import { formatPrefix } from '../api/ip';
import { Code } from './lease';
import type { Options } from './options';
import { extrasOf, type Extras } from './sendopts';
import { userClasses } from './wire-values';

/**
 * SIP servers, resolvers, search domains and time servers. Not the excluded prefix: dhcpcd 9 sends that
 * back malformed, and then gets no lease.
 */
const USUAL_REQUESTS = [21, 22, Code.dnsServers, Code.dnsSearch, 31, 56];
/** The exchange's own options, which dhcpcd sends or asks for as it must. */
const NEVER_REQUESTED = [1, 2, 3, 4, 5, 6, 8, 9, 13, 14, 15, 16, 18, 19, 20, 25, 26];

/** Orange France's logins begin with `login`, and its servers reply with the token `answer`. */
const ORANGE = { login: 'fti/', answer: 'dhcpliveboxfr250' };

const ALWAYS = [
  'ipv6only',
  'noconfigure',
  // The daemon watches the carrier.
  'nodev',
  'nolink',
  'nodelay',
  'timeout 0',
  // A lease on disk may be that of another identity or another provider.
  'reboot 0',
  // Route information (RFC 4191), which older versions do not know.
  'definend 24 index embed route',
  'embed byte length',
  'embed byte flags',
  'embed uint32 lifetime',
  'embed optional binhex prefix',
];

function withColons(hex: string): string {
  return hex.replace(/..(?!$)/g, '$&:');
}

function bytes(hex: string): string {
  return hex.replace(/../g, '\\x$&');
}

function associations({ reqaddress, reqprefix = {} }: Options, iaid: string): string[] {
  if (reqprefix === 'no') {
    // With neither line, the routers' flags decide between an address and information alone.
    return { force: ['ia_na'], none: ['inform6'], try: [] }[reqaddress];
  }
  const hint = reqprefix.hint === undefined ? '' : `/${formatPrefix(reqprefix.hint)}`;
  return [...(reqaddress === 'none' ? [] : ['ia_na']), `ia_pd ${withColons(reqprefix.iaid ?? iaid)}${hint}`];
}

function classes({ userclass = '', vendorclass }: Options, extras: Extras): string[] {
  const vendor = extras.vendorClass ?? vendorclass;
  return [
    ...(extras.userClasses ?? userClasses(userclass)).map((item) => `userclass ${bytes(item)}`),
    // Its own vendor class would tell the kernel's version and the processor.
    ...(vendor === undefined
      ? ['nooption dhcp6_vivco']
      : (vendor.items.length > 0 ? vendor.items : ['']).map((item) => `vendclass ${vendor.enterprise} ${bytes(item)}`)),
    ...(extras.vendorOptions ?? []).map(({ enterprise, code, data }) => `vsio6 ${enterprise} ${code},${bytes(data)}`),
  ];
}

/** Unlike odhcp6c, dhcpcd drops an answer with a token that it does not expect. */
function login({ servertoken }: Options, { token }: Extras): string[] {
  if (token === undefined) return [];
  const usual = Buffer.from(token, 'hex').includes(ORANGE.login) ? Buffer.from(ORANGE.answer).toString('hex') : token;
  return [
    'authprotocol token 1/2',
    `authtoken 1 "" forever ${bytes(token)}`,
    `authtoken 2 "" forever ${bytes(servertoken ?? usual)}`,
    'noauthrequired',
  ];
}

export function dhcpcdConfig(options: Options, iaid: string, wantsDslite: boolean): string {
  const { verbose } = options;
  const extras = extrasOf(options.sendopts);
  const { fqdn, mudUrl } = extras;
  const requests = new Set([
    ...(options.defaultreqopts ? USUAL_REQUESTS : []),
    ...(wantsDslite ? [Code.aftr] : []),
    ...options.reqopts.filter((code) => !NEVER_REQUESTED.includes(code)),
  ]);
  const lines = [
    ...ALWAYS,
    `iaid ${withColons(iaid)}`,
    ...associations(options, iaid),
    ...[...requests].map((code) => `define6 ${code} request binhex option${code}`),
    `${options.noacceptreconfig ? 'nooption' : 'option'} dhcp6_reconfigure_accept`,
    ...(options.noclientfqdn ? [] : ['hostname']),
    ...(fqdn === undefined ? [] : [`hostname "${fqdn.name}"`, `fqdn ${fqdn.updates}`]),
    ...(options.norelease ? [] : ['release']),
    ...classes(options, extras),
    ...login(options, extras),
    ...(mudUrl === undefined ? [] : [`mudurl ${bytes(mudUrl)}`]),
    ...(verbose === 1 || verbose === 7 ? ['debug'] : []),
  ];
  return `${lines.join('\n')}\n`;
}
