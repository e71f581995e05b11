/** Speed and duplex. They are forced without autonegotiation, and with it they limit what is advertised. */
import { sameData } from '../../../protocols/api/json';
import type { LinkModes } from '../link';
import { readBitset, writeBitset, type Ethtool } from '../netlink/ethtool';
import { Refusal } from '../refusal';
import { driverSetting, onOff } from './driver';

const ETHTOOL_MSG_LINKMODES_GET = 4;
const ETHTOOL_MSG_LINKMODES_SET = 5;
const ETHTOOL_A_LINKMODES_AUTONEG = 2;
const ETHTOOL_A_LINKMODES_OURS = 3;
const ETHTOOL_A_LINKMODES_PEER = 4;
const ETHTOOL_A_LINKMODES_SPEED = 5;
const ETHTOOL_A_LINKMODES_DUPLEX = 6;
const SPEED_UNKNOWN = 0xffffffff;
/** By the values of `DUPLEX_HALF` and `DUPLEX_FULL`. */
const DUPLEXES = ['half', 'full'] as const;

export interface LinkModeState extends Pick<LinkModes, 'speed' | 'duplex'> {
  readonly autoneg: boolean;
  readonly supported: readonly string[];
  readonly advertised: readonly string[];
  readonly partner: readonly string[];
}

export async function getLinkModes(ethtool: Ethtool): Promise<LinkModeState> {
  const reply = await ethtool.ask(ETHTOOL_MSG_LINKMODES_GET);
  const ours = readBitset(reply.nested(ETHTOOL_A_LINKMODES_OURS));
  const speed = reply.u32(ETHTOOL_A_LINKMODES_SPEED);
  return {
    autoneg: reply.u8(ETHTOOL_A_LINKMODES_AUTONEG) === 1,
    speed: speed === 0 || speed === SPEED_UNKNOWN ? undefined : speed,
    duplex: DUPLEXES[reply.u8(ETHTOOL_A_LINKMODES_DUPLEX) ?? -1],
    supported: ours.mask,
    advertised: ours.on,
    partner: readBitset(reply.nested(ETHTOOL_A_LINKMODES_PEER)).on,
  };
}

/** Those such as `100baseT/Full`. The other bits are for connectors, pause frames and error correction. */
export function isSpeedMode(mode: string): boolean {
  return /^\d+base.*\/(Half|Full)$/.test(mode);
}

function resolve(wanted: LinkModes, original: LinkModes): LinkModes {
  const { supported } = original;
  // Only a dry run has a value that is not the driver's.
  if (supported === undefined) return wanted;
  const { autoneg = original.autoneg, speed, duplex } = wanted;
  if (autoneg !== true) {
    return { autoneg, speed: speed ?? original.speed, duplex: duplex ?? original.duplex ?? 'full', supported };
  }
  const isWanted = (mode: string): boolean | undefined => {
    if (mode === 'Pause') return wanted.pause;
    if (mode === 'Asym_Pause') return wanted.asymPause;
    if (!isSpeedMode(mode) || (speed ?? duplex) === undefined) return undefined;
    return parseInt(mode) === (speed ?? parseInt(mode)) && mode.toLowerCase().endsWith(duplex ?? '');
  };
  const advertised = supported.filter((mode) => isWanted(mode) ?? original.advertised?.includes(mode) ?? true);
  // A speed that no mode has stays in the value, for the error to name.
  return { autoneg, advertised, supported, ...(!advertised.some(isSpeedMode) && { speed, duplex }) };
}

function accepts(actual: LinkModes | undefined, wanted: LinkModes): boolean {
  if (actual === undefined || actual.autoneg !== wanted.autoneg) return false;
  // Drivers set the other bits by rules of their own.
  if (wanted.autoneg) return sameData(actual.advertised?.filter(isSpeedMode), wanted.advertised?.filter(isSpeedMode));
  // Without a carrier, many do not tell the speed that is forced.
  const agrees = (member: 'speed' | 'duplex'): boolean =>
    actual[member] === undefined || actual[member] === (wanted[member] ?? actual[member]);
  return agrees('speed') && agrees('duplex');
}

export const linkModes = driverSetting<LinkModes>({
  needsUp: true,
  resolve,
  accepts,
  async get(ethtool) {
    const { autoneg, speed, duplex, supported, advertised } = await getLinkModes(ethtool);
    return autoneg ? { autoneg, advertised, supported } : { autoneg, speed, duplex, supported };
  },
  set(ethtool, { autoneg, speed, duplex, advertised, supported = [] }) {
    // To advertise no mode would take the link down for good.
    if (advertised?.some(isSpeedMode) === false && (speed ?? duplex) !== undefined) {
      const modes = supported.filter(isSpeedMode).join(', ') || 'no mode';
      throw new Refusal('EINVAL', `the driver can negotiate ${modes}`);
    }
    return ethtool.ask(ETHTOOL_MSG_LINKMODES_SET, (out) => {
      out
        .u8(ETHTOOL_A_LINKMODES_AUTONEG, autoneg)
        .u32(ETHTOOL_A_LINKMODES_SPEED, speed)
        .u8(ETHTOOL_A_LINKMODES_DUPLEX, duplex && DUPLEXES.indexOf(duplex));
      if (advertised !== undefined) writeBitset(out, ETHTOOL_A_LINKMODES_OURS, supported, advertised);
    });
  },
  describe({ autoneg, speed, duplex, pause, asymPause, advertised = [] }) {
    const advertising = advertised.filter((mode) => isSpeedMode(mode) || mode.endsWith('Pause')).join(',') || undefined;
    return Object.entries({ autoneg, speed, duplex, pause, asym_pause: asymPause, advertising })
      .flatMap(([name, value]) =>
        value === undefined ? [] : `${name} ${typeof value === 'boolean' ? onOff(value) : value}`,
      )
      .join(' ');
  },
});
