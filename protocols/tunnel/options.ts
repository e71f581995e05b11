/** The options that several tunnels have. */
import { SetupError } from '../api/contract';
import type { TunnelEnds } from '../api/links';
import { droppable, list, option } from '../api/options';
import { types } from '../api/value-types';
import type { ValueType } from '../api/value-types';

export const DEFAULT_TTL = 64;

export const typeOfService: ValueType<number | 'inherit'> = {
  expected: "a hexadecimal byte or 'inherit'",
  validate: 'string',
  parse(text) {
    if (text === 'inherit') return text;
    return /^(0x)?0*[\da-f]{1,2}$/i.test(text) ? parseInt(text, 16) : undefined;
  },
};

export const mtuType = types.integer(68, 65535);
export const portType = types.integer(1, 65535);

export const addresses = list(types.prefix(), "The tunnel's own addresses, with their prefix lengths.", {
  code: 'INVALID_ADDRESS',
});
export const tunlink = option(
  types.interfaceName,
  'The interface to run over; by default the one with the best route.',
);
export const nohostroute = option(types.boolean, 'Neither pin a route to the peer nor wait for one.', {
  default: false,
});
export const mtu = option(mtuType, "The tunnel's MTU.", { default: 1280, droppable: true });
export const ttl = option(types.integer(0, 255), 'The TTL of the outer packets.', {
  default: DEFAULT_TTL,
  droppable: true,
});
export const tos = option(typeOfService, 'The type of service of the outer packets: hexadecimal, or `inherit`.', {
  droppable: true,
});
export const multicast = option(types.boolean, 'Mark the device as able to carry multicast.', {
  default: true,
  droppable: true,
});
export const encaplimit = option(
  types.either(types.integer(0, 255), types.oneOf('ignore')),
  'How many more tunnels a packet may enter; `ignore` sends no limit.',
  { default: 'ignore', droppable: true },
);

export const ipaddr = option(types.address(4), "This end; by default the uplink's address.");
export const ip6addr = option(types.address(6), "This end; by default the uplink's address.");
export const weakif = option(types.interfaceName, 'The interface whose address serves if the uplink has none.', {
  default: 'lan',
});

/** Over IPv4, where a TTL goes only with "don't fragment". */
export const fragmentation = droppable({
  df: option(types.boolean, 'Forbid the fragmentation of the outer packets.', { default: true }),
  ttl: option(types.integer(0, 255), `Their TTL: by default ${DEFAULT_TTL}, or with \`df 0\` the inner packet's.`),
});

export function fragmentationOf(options: { readonly df: boolean; readonly ttl: number | undefined }): TunnelEnds {
  if (!options.df && (options.ttl ?? 0) > 0) {
    throw new SetupError('INVALID_TTL', "a fixed 'ttl' needs 'df 1': remove one of the two options");
  }
  return { dontFragment: options.df, ttl: options.ttl ?? (options.df ? DEFAULT_TTL : 0) };
}

/** In these options 0 means none. */
export function unlessZero(value: number | undefined): number | undefined {
  return value === 0 ? undefined : value;
}
