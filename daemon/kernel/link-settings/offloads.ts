/** Offloads. As with `ethtool -K`, each stands for one or more of the kernel's features. */
import type { Offload } from '../link';
import { Ethtool, readBitset, writeBitset } from '../netlink/ethtool';
import { Refusal } from '../refusal';
import type { LinkSetting } from './descriptor';
import { onOff } from './driver';

const ETHTOOL_MSG_FEATURES_GET = 11;
const ETHTOOL_MSG_FEATURES_SET = 12;
const ETHTOOL_A_FEATURES_HW = 2;
const ETHTOOL_A_FEATURES_WANTED = 3;
const ETHTOOL_A_FEATURES_ACTIVE = 4;

/** By the option's name. */
export const OFFLOAD_FEATURES = {
  rx_checksum: /^rx-checksum$/,
  tx_checksum: /^tx-checksum-/,
  tso: /^tx-tcp.*-segmentation$/,
  gso: /^tx-generic-segmentation$/,
  gro: /^rx-gro$/,
  lro: /^rx-lro$/,
} as const;

type Features = Readonly<Record<'changeable' | 'requested' | 'active', readonly string[]>>;

export async function getFeatures(ethtool: Ethtool, pattern = /./): Promise<Features> {
  const reply = await ethtool.ask(ETHTOOL_MSG_FEATURES_GET);
  const read = (type: number): string[] => readBitset(reply.nested(type)).on.filter((name) => pattern.test(name));
  const changeable = read(ETHTOOL_A_FEATURES_HW);
  const requested = read(ETHTOOL_A_FEATURES_WANTED).filter((name) => changeable.includes(name));
  return { changeable, requested, active: read(ETHTOOL_A_FEATURES_ACTIVE) };
}

function stateOf({ changeable, requested, active }: Features): Offload {
  if (active.length === 0 && requested.length === 0) return false;
  return active.length > 0 && requested.length === changeable.length ? true : requested;
}

export function offload(name: keyof typeof OFFLOAD_FEATURES): LinkSetting<Offload> {
  const pattern = OFFLOAD_FEATURES[name];
  return {
    fetch: async ({ index }, sockets) => stateOf(await getFeatures(await Ethtool.open(sockets, index), pattern)),
    write:
      ({ index }, _from, to, { sockets }) =>
      async () => {
        const ethtool = await Ethtool.open(sockets, index);
        const { changeable } = await getFeatures(ethtool, pattern);
        if (changeable.length === 0) throw new Refusal('ENOTSUP', 'the driver has it fixed');
        const on = to === true ? changeable : to === false ? [] : to;
        await ethtool.ask(ETHTOOL_MSG_FEATURES_SET, (out) =>
          writeBitset(out, ETHTOOL_A_FEATURES_WANTED, changeable, on),
        );
        // The kernel notes any request, and grants it only while the features that it depends on allow.
        if (typeof to === 'boolean' && stateOf(await getFeatures(ethtool, pattern)) !== to) {
          throw new Refusal('ENOTSUP', `it stays ${onOff(!to)} [requested ${onOff(to)}]`);
        }
      },
    describe: (value) => `${name} ${typeof value === 'boolean' ? onOff(value) : value.join(',') || 'off'}`,
  };
}
