import type { TapLink } from '../../../../protocols/api/links';
import type { Attributes } from '../../netlink/attributes';
import type { LinkKind } from '../descriptor';

const IFLA_TUN_TYPE = 3;
const IFLA_TUN_MULTI_QUEUE = 7;
const IFF_TAP = 2;

/** The kernel lists a tap under the kind `tun`. */
export function isTap(kind: string | undefined, data: Attributes): boolean {
  return kind === 'tun' && data.u8(IFLA_TUN_TYPE) === IFF_TAP;
}

export const tap: LinkKind<TapLink> = {
  driver: 'tun',
  fixed: ['user', 'group', 'multiQueue'],
  create: async (_sockets, name, spec) => (await import('./create')).createTap(name, spec),
  read: (data) => ({ multiQueue: data.u8(IFLA_TUN_MULTI_QUEUE) === 1 }),
};
