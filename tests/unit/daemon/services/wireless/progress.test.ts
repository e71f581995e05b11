import { expect, test } from 'vitest';
import { assign } from '../../../../../daemon/services/wireless/assignments';
import { explain, follow, startOfSearch } from '../../../../../daemon/services/wireless/progress';
import { accessPointOf, type AccessPoint } from '../../../../../daemon/services/wireless/scan';
import { stations } from '../../../../support/wireless';

const BSSID = '02:00:00:00:00:01';
const { profiles } = stations(
  'ssid=Café" encryption=sae-mixed key=top-secret',
  `ssid=Work network=work encryption=wpa2 eap_type=pwd identity=me password=x bssid=${BSSID}`,
).radio;
const [cafe, work] = profiles;
const point = (ssid: string, method: AccessPoint['methods'][number], bssid = BSSID): AccessPoint => ({
  bssid,
  ssid: Buffer.from(ssid),
  methods: [method],
});
const BOTH = [point('Café"', 'psk'), point('Work', 'eap')];

const TRY_CAFE = String.raw`SME: Trying to authenticate with ${BSSID} (SSID='Caf\xc3\xa9\"' freq=2412 MHz)`;
const TRY_WORK = "Trying to associate with SSID 'Work'";
const paused = (id: number, reason: string) =>
  `CTRL-EVENT-SSID-TEMP-DISABLED id=${id} ssid="x" auth_failures=1 duration=60 reason=${reason}`;
const rejected = (transaction: number) =>
  `CTRL-EVENT-AUTH-REJECT ${BSSID} auth_type=3 auth_transaction=${transaction} status_code=1`;
const CERTIFICATE = "CTRL-EVENT-EAP-TLS-CERT-ERROR reason=1 depth=0 subject='/CN=x' err='self-signed certificate'";
const LOGIN = 'CTRL-EVENT-EAP-FAILURE EAP authentication failed';
const JOINED = `CTRL-EVENT-CONNECTED - Connection to ${BSSID} completed [id=0 id_str=]`;

function reasons(lines: string[], heard: AccessPoint[], time: number): string {
  const progress = lines.reduce((before, line) => follow(before, line, profiles, 0), startOfSearch(0));
  return profiles.map((profile, position) => explain(profile, position, progress, heard, time)).join('; ');
}

test.each<[string, string[], AccessPoint[], number, RegExp]>([
  ['at first', [], [], 1, /^looking for 'Café"'; looking for 'Work'$/],
  ['after a search', [], [], 11, /^'Café"' is not in range; 'Work' is not in range$/],
  [
    'another access point',
    [],
    [point('Work', 'eap', '02:00:00:00:00:02')],
    11,
    /the access point 02:00:00:00:00:01 of/,
  ],
  ['another encryption', [], [point('Work', 'psk')], 1, /'Work' is in range, but its encryption is 'psk2', not 'wpa2'/],
  ['a wrong key', [paused(0, 'WRONG_KEY')], BOTH, 500, /^the key for 'Café"' is wrong; joining 'Work'$/],
  ['no scan during the pause', [paused(0, 'WRONG_KEY')], [], 60, /^the key/],
  ['gone after the pause', [paused(0, 'WRONG_KEY')], [], 80, /^'Café"' is not in range/],
  ['during the next attempt', [paused(0, 'WRONG_KEY'), TRY_CAFE], BOTH, 80, /^the key/],
  ['a wrong WPA3 key', [TRY_CAFE, rejected(2), paused(0, 'CONN_FAILED')], BOTH, 1, /^the key .*; joining/],
  [
    'a refusal before the key counts',
    [TRY_CAFE, rejected(1)],
    BOTH,
    1,
    /^'Café"' is in range, but its access point refuses/,
  ],
  ['no answer', [TRY_CAFE, paused(0, 'CONN_FAILED')], BOTH, 1, /signal may be too weak/],
  [
    'a strange server',
    [TRY_WORK, CERTIFICATE, LOGIN, paused(1, 'AUTH_FAILED')],
    BOTH,
    1,
    /^joining .*; the server of 'Work'/,
  ],
  ['a later, other failure', [TRY_WORK, CERTIFICATE, TRY_WORK, LOGIN], BOTH, 1, /'Work' refused the login/],
  ['a one-time password', [TRY_WORK, 'CTRL-REQ-OTP-1:[Code] needed for SSID Work'], BOTH, 1, /wpa_cli/],
  ['after success', [paused(0, 'WRONG_KEY'), JOINED, 'CTRL-EVENT-DISCONNECTED bssid=x'], BOTH, 1, /^joining/],
  ['an event inside other text', [TRY_WORK, `CTRL-EVENT-EAP-NOTIFICATION ${LOGIN}`], BOTH, 1, /joining 'Work'/],
])('%s', (_, lines, heard, time, expected) => {
  expect(reasons(lines, heard, time)).toMatch(expected);
});

test('an access point is known by its beacon, however short that is cut', () => {
  const methodsOf = (hex: string, capability = 0x11) =>
    accessPointOf({ bssid: BSSID, capability, elements: Buffer.from(hex, 'hex') }).methods;
  const mixed = '000178' + '3018' + '0100000fac04' + '0100000fac04' + '0200000fac02000fac08' + '8000';
  expect(methodsOf(mixed)).toEqual(['sae', 'psk']);
  expect(methodsOf('dd16' + '0050f201' + '01000050f202' + '01000050f202' + '01000050f201')).toEqual(['eap']);
  expect(methodsOf('000178', 0x01)).toEqual(['open']);
  expect(methodsOf('30ff0100000fac04ffff')).toEqual([]);
  for (let length = 0; length < 46; length += 2) expect(methodsOf(mixed.slice(0, length))).toEqual([]);
});

test('an interface has the device unless that may be on a network which is not for it', () => {
  const states = (...standings: Parameters<typeof assign>[0]) =>
    Object.fromEntries(assign(standings, new Map([['wwan', 'its section is disabled']])));
  const [device, outage] = ['wlan0', 'away'];
  expect(states()).toEqual({ wwan: { outage: 'its section is disabled' } });
  expect(states({ profiles: [cafe], device, outage })).toEqual({ wwan: { device, outage } });
  expect(states({ profiles, device, outage })).toEqual({ wwan: { outage }, work: { outage } });
  expect(states({ profiles, device, joined: work })).toEqual({
    wwan: { outage: "the station has joined 'Work', which is not for wwan" },
    work: { device },
  });
  expect(states({ profiles: [cafe], device, outage }, { profiles: [cafe], device: 'wlan1', joined: cafe })).toEqual({
    wwan: { device: 'wlan1' },
  });
});
