/** The options of a device that `ethtool` and `tc` would set. */
import { droppable, option, type OptionValues } from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';
import type { LinkModes, LinkSettings, PauseSettings } from '../../kernel/objects';
import type { SectionReader } from './reader';
import { refined } from './value-types';

const MAX_INT32 = 0x7fffffff;
const RATE_UNITS: Readonly<Record<string, number>> = { k: 1e3, m: 1e6, g: 1e9 };
const [LEAST_RATE, MOST_RATE] = [8e3, 1e12];

/** A bare number is refused, since tools differ on its unit. The kernel counts whole bytes. */
const rate = refined(types.string, 'a rate from 8kbit to 1000gbit, such as 95mbit', (text) => {
  const [, digits, unit = ''] = /^(\d{1,12}(?:\.\d{1,9})?) ?([kmg])(?:bit)?$/i.exec(text) ?? [];
  const bits = Math.round((Number(digits) * (RATE_UNITS[unit.toLowerCase()] ?? NaN)) / 8) * 8;
  return bits >= LEAST_RATE && bits <= MOST_RATE ? bits : undefined;
});

const duplex = types.either(
  refined(types.boolean, '1, 0', (isFull) => (isFull ? ('full' as const) : ('half' as const))),
  types.oneOf('full', 'half'),
);
const positive = types.integer(1, MAX_INT32);

export const DRIVER_OPTIONS = droppable({
  autoneg: option(types.boolean, 'Negotiate speed and duplex.'),
  speed: option(positive, 'In Mbit/s: the only speed to advertise, or with `autoneg` off the one to force.'),
  duplex: option(duplex, 'Full (1) or half (0) duplex, to advertise or to force.'),
  pause: option(types.boolean, 'Advertise pause frames.'),
  asym_pause: option(types.boolean, 'Advertise pause frames in one direction.'),
  rxpause: option(types.boolean, 'Obey pause frames, whatever is negotiated.'),
  txpause: option(types.boolean, 'Send pause frames, whatever is negotiated.'),
  eee: option(types.boolean, 'Energy-efficient Ethernet.'),
  gro: option(types.boolean, 'Generic receive offload.'),
  lro: option(types.boolean, 'Large receive offload.'),
  gso: option(types.boolean, 'Generic segmentation offload.'),
  tso: option(types.boolean, 'TCP segmentation offload. It needs `tx_checksum`.'),
  rx_checksum: option(types.boolean, 'The device verifies checksums.'),
  tx_checksum: option(types.boolean, 'The device computes checksums.'),
  rx_ring: option(positive, 'The entries of the receive ring.'),
  tx_ring: option(positive, 'The entries of the transmit ring.'),
  qdisc: option(types.oneOf('fq', 'fq_codel', 'cake'), 'The queueing discipline.'),
  bandwidth: option(rate, 'With `cake`: the rate to which it limits what is sent.'),
});

type Values = OptionValues<typeof DRIVER_OPTIONS>;

function linkModesFrom({ autoneg, speed, duplex, pause, asym_pause: asymPause }: Values): LinkModes | undefined {
  const isGiven = (autoneg ?? speed ?? duplex ?? pause ?? asymPause) !== undefined;
  return isGiven ? { autoneg, speed, duplex, pause, asymPause } : undefined;
}

/** As in netifd, `rxpause` or `txpause` ends the negotiation, and the other two options then limit them. */
function pauseFrom({ pause, asym_pause: asymmetric, rxpause, txpause }: Values): PauseSettings | undefined {
  if ((rxpause ?? txpause) === undefined) return (pause ?? asymmetric) === undefined ? undefined : { autoneg: true };
  const [rx, tx] = [rxpause, txpause].map((given) => (pause === false ? false : (given ?? pause)));
  if (asymmetric !== false) return { autoneg: false, ...(rx !== undefined && { rx }), ...(tx !== undefined && { tx }) };
  const both = rx !== false && tx !== false;
  return { autoneg: false, rx: both, tx: both };
}

export function driverSettingsFrom(values: Values): LinkSettings {
  const { gro, lro, gso, tso, eee, qdisc: kind, bandwidth } = values;
  return {
    linkModes: linkModesFrom(values),
    pause: pauseFrom(values),
    ...{ gro, lro, gso, tso, eee },
    rxChecksum: values.rx_checksum,
    txChecksum: values.tx_checksum,
    rxRing: values.rx_ring,
    txRing: values.tx_ring,
    qdisc: kind && (kind === 'cake' && bandwidth !== undefined ? { kind, bandwidth } : { kind }),
  };
}

export function warnOfIdleBandwidth({ qdisc }: Values, reader: SectionReader): void {
  if (qdisc === 'cake') return;
  reader.warn(reader.lineOf('bandwidth'), "'bandwidth' is ignored", "it needs option qdisc 'cake'");
}
