/** Settings that a link's driver keeps. A driver may answer yes and do something else, so each write is read back. */
import { sameData } from '../../../protocols/api/json';
import type { PauseSettings } from '../link';
import { Ethtool } from '../netlink/ethtool';
import { Substitution } from '../refusal';
import type { LinkSetting } from './descriptor';

const ETHTOOL_MSG_RINGS_GET = 15;
const ETHTOOL_MSG_RINGS_SET = 16;
const ETHTOOL_MSG_PAUSE_GET = 21;
const ETHTOOL_MSG_PAUSE_SET = 22;
const ETHTOOL_MSG_EEE_GET = 23;
const ETHTOOL_MSG_EEE_SET = 24;
const ETHTOOL_A_RINGS_RX = 6;
const ETHTOOL_A_RINGS_TX = 9;
const ETHTOOL_A_PAUSE_AUTONEG = 2;
const ETHTOOL_A_PAUSE_RX = 3;
const ETHTOOL_A_PAUSE_TX = 4;
const ETHTOOL_A_EEE_ENABLED = 5;
const RING_ALIGNMENT = 64;

interface DriverSetting<Value> extends Pick<LinkSetting<Value>, 'resolve' | 'accepts' | 'needsUp'> {
  get(ethtool: Ethtool): Promise<Value | undefined>;
  set(ethtool: Ethtool, value: Value): Promise<unknown>;
  describe(value: Value): string;
}

export function driverSetting<Value>(setting: DriverSetting<Value>): LinkSetting<Value> {
  return {
    ...setting,
    fetch: async ({ index }, sockets) => setting.get(await Ethtool.open(sockets, index)),
    write:
      ({ index }, _from, to, { sockets }) =>
      async () => {
        const ethtool = await Ethtool.open(sockets, index);
        await setting.set(ethtool, to);
        const actual = await setting.get(ethtool);
        if (sameData(actual, to) || setting.accepts?.(actual, to) === true) return;
        throw new Substitution(`the driver has ${actual === undefined ? 'no such setting' : setting.describe(actual)}`);
      },
  };
}

export function onOff(value: boolean): string {
  return value ? 'on' : 'off';
}

function ring(name: string, attribute: number): LinkSetting<number> {
  return driverSetting({
    get: async (ethtool) => (await ethtool.ask(ETHTOOL_MSG_RINGS_GET)).u32(attribute),
    set: (ethtool, size) => ethtool.ask(ETHTOOL_MSG_RINGS_SET, (out) => out.u32(attribute, size)),
    // Drivers round up, to a small multiple or to a power of two.
    accepts: (actual = 0, size) =>
      actual >= size && (actual - size < RING_ALIGNMENT || actual === 2 ** Math.ceil(Math.log2(size))),
    describe: (size) => `${name} ${size}`,
  });
}

export const rxRing = ring('rx_ring', ETHTOOL_A_RINGS_RX);
export const txRing = ring('tx_ring', ETHTOOL_A_RINGS_TX);

export const eee = driverSetting<boolean>({
  needsUp: true,
  get: async (ethtool) => (await ethtool.ask(ETHTOOL_MSG_EEE_GET)).u8(ETHTOOL_A_EEE_ENABLED) === 1,
  set: (ethtool, on) => ethtool.ask(ETHTOOL_MSG_EEE_SET, (out) => out.u8(ETHTOOL_A_EEE_ENABLED, on)),
  describe: (on) => `eee ${onOff(on)}`,
});

export async function getPause(ethtool: Ethtool): Promise<Required<PauseSettings>> {
  const reply = await ethtool.ask(ETHTOOL_MSG_PAUSE_GET);
  const isOn = (attribute: number): boolean => reply.u8(attribute) === 1;
  return { autoneg: isOn(ETHTOOL_A_PAUSE_AUTONEG), rx: isOn(ETHTOOL_A_PAUSE_RX), tx: isOn(ETHTOOL_A_PAUSE_TX) };
}

export const pause = driverSetting<PauseSettings>({
  needsUp: true,
  get: getPause,
  set: (ethtool, { autoneg, rx, tx }) =>
    ethtool.ask(ETHTOOL_MSG_PAUSE_SET, (out) =>
      out.u8(ETHTOOL_A_PAUSE_AUTONEG, autoneg).u8(ETHTOOL_A_PAUSE_RX, rx).u8(ETHTOOL_A_PAUSE_TX, tx),
    ),
  resolve: (wanted, original) => ({ ...original, ...wanted }),
  // Some drivers give the outcome of the negotiation as `rx` and `tx`. One without the setting always negotiates.
  accepts: (actual, wanted) => wanted.autoneg && actual?.autoneg !== false,
  describe({ autoneg, rx, tx }) {
    const directions = Object.entries({ rxpause: rx, txpause: tx });
    const words = directions.flatMap(([name, on]) => (on === undefined ? [] : `${name} ${onOff(on)}`));
    return autoneg ? 'pause negotiated' : words.join(' ');
  },
});
