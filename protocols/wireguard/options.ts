import { parsePrefix } from '../api/ip';
import type { Prefix } from '../api/ip';
import { list, option, sections } from '../api/options';
import type { OptionValues } from '../api/options';
import { ip6prefix } from '../static';
import * as shared from '../tunnel/options';
import { types } from '../api/value-types';
import type { ValueType } from '../api/value-types';
import { keyType } from './keys';

/** WireGuard's own files separate them with commas, and people paste from there. */
const prefixes: ValueType<readonly Prefix[]> = {
  ...types.prefix(),
  parse(text) {
    const parsed = (text.match(/[^\s,]+/g) ?? []).map((word) => parsePrefix(word));
    return parsed.every((prefix) => prefix !== undefined) ? parsed : undefined;
  },
};

/** `wg` takes `off` for 0. */
function numberOrOff(max?: number): ValueType<number> {
  const number = types.integer(0, max);
  return { ...number, parse: (text) => (text === 'off' ? 0 : number.parse(text)) };
}

const PEER = {
  public_key: option(keyType, 'Its public key.', { required: true }),
  preshared_key: option(keyType, 'A secret that both ends know.', { secret: true }),
  allowed_ips: list(prefixes, 'The addresses that it may send from, and that are sent to it.'),
  route_allowed_ips: option(types.boolean, 'Add a route for each of them.', { default: false }),
  endpoint_host: option(types.host(), 'Where it is; without this, it must call first.'),
  endpoint_port: option(shared.portType, 'Its UDP port.', { default: 51820 }),
  persistent_keepalive: option(numberOrOff(0xffff), 'Seconds between packets that keep a NAT open.', {
    default: 0,
    droppable: true,
  }),
  private_key: option(types.string, "Not used: web interfaces keep the peer's own key here.", { secret: true }),
};

export const OPTIONS = {
  private_key: option(
    types.either(keyType, { ...types.oneOf('generate'), expected: 'generate' }),
    'The private key. `generate` makes one and keeps it.',
    { default: 'generate', secret: true, code: 'INVALID_PRIVATE_KEY' },
  ),
  private_key_file: option(
    types.matching(/^\/[^\0]+$/, 'an absolute path', 'file'),
    'A file with the private key, in place of `private_key`.',
    { secret: false },
  ),
  listen_port: option(types.integer(0, 0xffff), 'The UDP port; by default a random one.'),
  addresses: list(prefixes, shared.addresses.summary, { code: 'INVALID_ADDRESS' }),
  ip6prefix,
  mtu: option(shared.mtuType, "The tunnel's MTU; by default 1420.", { droppable: true }),
  fwmark: option(numberOrOff(), 'The mark of the outer packets.'),
  tunlink: shared.tunlink,
  nohostroute: shared.nohostroute,
  peers: sections({ sectionType: 'wireguard_{interface}', ignoredWithout: 'public_key' }, 'A peer.', PEER),
};

export type Options = OptionValues<typeof OPTIONS>;
export type PeerOptions = OptionValues<typeof PEER>;
