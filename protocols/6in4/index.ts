import { defineProtocol } from '../api/contract';
import { everywhere, familyOf } from '../api/ip';
import { option } from '../api/options';
import type { Route } from '../api/report';
import { ip6prefix } from '../static';
import * as shared from '../tunnel/options';
import { connect } from '../tunnel/point-to-point';
import { routingOf, TUNNEL } from '../tunnel/underlay';
import { MAX_DEVICE_NAME, types } from '../api/value-types';
import type { ValueType } from '../api/value-types';
import { Broker } from './broker';

const webAddress: ValueType<string> = {
  expected: 'an http or https address',
  validate: 'string',
  parse: (text) => (/^https?:\/\//.test(text) && URL.canParse(text) ? text : undefined),
};

const ownName = types.matching(
  new RegExp(`^[\\w.-]{1,${MAX_DEVICE_NAME}}$`),
  `a device's name of at most ${MAX_DEVICE_NAME} characters`,
  'string',
);

function deviceName(name: string, options?: { readonly device?: string }): string {
  return options?.device ?? `6in4-${name}`;
}

export const sixInFour = defineProtocol({
  ...TUNNEL,
  name: '6in4',
  summary: 'IPv6 in IPv4, as tunnel brokers offer it.',
  options: {
    peeraddr: option(types.host(4), 'The other end.', { required: true, code: 'MISSING_PEER_ADDRESS' }),
    ipaddr: shared.ipaddr,
    ip6addr: option(types.prefix(6), 'The IPv6 address of this end, with its prefix length.'),
    ip6prefix,
    addresses: shared.addresses,
    sourcerouting: option(types.boolean, 'The default route is only for packets from these addresses and prefixes.', {
      default: true,
    }),
    device: option(ownName, 'The name of the device to make.'),
    tunlink: shared.tunlink,
    nohostroute: shared.nohostroute,
    mtu: shared.mtu,
    ttl: shared.ttl,
    tos: shared.tos,
    tunnelid: option(types.string, "The tunnel's number at the broker, to tell it this end's address."),
    username: option(types.string, 'The account at the broker.'),
    password: option(types.string, "The account's password.", { secret: true }),
    updatekey: option(types.string, "The tunnel's own key, in place of the password.", { secret: true }),
    update_url: option(webAddress, 'Where the broker takes updates.', {
      default: 'https://ipv4.tunnelbroker.net/nic/update',
    }),
  },
  deviceName,
  setup(session) {
    const { options } = session;
    const { peeraddr: peer, ipaddr: local, ip6prefix: prefixes, mtu, ttl, tos } = options;
    const addresses = [...(options.ip6addr === undefined ? [] : [options.ip6addr]), ...options.addresses];
    const own = addresses.filter(({ address }) => familyOf(address) === 6);
    const sources = options.sourcerouting ? [...own, ...prefixes] : [undefined];
    const routes = sources.map((source): Route => ({ target: everywhere(6), source }));

    const { tunnelid: tunnel, username, update_url: url } = options;
    const password = options.updatekey ?? options.password;
    const hasAccount = tunnel !== undefined && username !== undefined && password !== undefined;
    const broker = new Broker(session, hasAccount ? { url, tunnel, username, password } : undefined);
    return connect(session, { family: 4, peer, local, ...routingOf(options) }, (ends) => {
      broker.announce(ends.local);
      const link = { kind: 'sit', ...ends, ttl, tos } as const;
      return { device: deviceName(session.name, options), link, mtu, addresses, prefixes, routes };
    });
  },
});
