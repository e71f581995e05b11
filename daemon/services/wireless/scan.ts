/** What access points say of themselves. Anyone in range writes these bytes, so nothing in them is trusted to fit. */
import type { Bss } from '../../kernel/nl80211';
import type { Method } from './encryption';

const WLAN_CAPABILITY_PRIVACY = 0x10;
const WLAN_EID_SSID = 0;
const WLAN_EID_RSN = 48;
const WLAN_EID_VENDOR_SPECIFIC = 221;
const WPA_PREFIX = Buffer.from('0050f201', 'hex');
const SUITE_LENGTH = 4;

/** By the last byte of a key management suite. */
const SUITES: readonly (readonly [Method, readonly number[]])[] = [
  ['sae', [8, 9, 24, 25]],
  ['psk', [2, 4, 6]],
  ['eap', [1, 3, 5, 11, 12, 13]],
  ['owe', [18]],
];

export interface AccessPoint {
  readonly bssid: string | undefined;
  readonly ssid: Buffer | undefined;
  /** Empty for WEP, and for what is not known here. */
  readonly methods: readonly Method[];
}

function* elementsOf(bytes: Buffer): Generator<{ id: number; body: Buffer }> {
  for (let at = 0; at + 2 <= bytes.length; at += 2 + bytes.readUInt8(at + 1))
    yield { id: bytes.readUInt8(at), body: bytes.subarray(at + 2, at + 2 + bytes.readUInt8(at + 1)) };
}

/** The body has a version, a group cipher, a counted list of pairwise ciphers, and then one of these suites. */
function suitesOf(body: Buffer): number[] {
  const countAt = (at: number): number => (at + 2 <= body.length ? body.readUInt16LE(at) : 0);
  const start = 8 + countAt(6) * SUITE_LENGTH + 2;
  const suites = body.subarray(start, start + countAt(start - 2) * SUITE_LENGTH);
  return [...suites].filter((_, at) => at % SUITE_LENGTH === SUITE_LENGTH - 1);
}

export function accessPointOf({ bssid, capability, elements }: Bss): AccessPoint {
  const all = [...elementsOf(elements)];
  const suites = all.flatMap(({ id, body }) => {
    const isWpa = id === WLAN_EID_VENDOR_SPECIFIC && body.subarray(0, WPA_PREFIX.length).equals(WPA_PREFIX);
    return isWpa ? suitesOf(body.subarray(WPA_PREFIX.length)) : id === WLAN_EID_RSN ? suitesOf(body) : [];
  });
  const methods = SUITES.filter(([, numbers]) => numbers.some((each) => suites.includes(each))).map(([each]) => each);
  const isOpen = (capability & WLAN_CAPABILITY_PRIVACY) === 0 && suites.length === 0;
  return { bssid, ssid: all.find(({ id }) => id === WLAN_EID_SSID)?.body, methods: isOpen ? ['open'] : methods };
}
