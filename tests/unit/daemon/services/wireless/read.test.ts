import { expect, test } from 'vitest';
import { planWireless } from '../../../../../daemon/services/wireless/plan';
import { supplicantFile } from '../../../../../daemon/services/wireless/supplicant';
import { uci } from '../../../../support/firewall';
import { read, stations } from '../../../../support/wireless';

const PSK = 'encryption=psk2 key=top-secret';
const LOGIN = 'encryption=wpa2 identity=me password=top-secret ca_cert=/ca.pem';
const hex = (text: string) => Buffer.from(text).toString('hex');
const fieldsOf = (options: string) => stations(options).radio.profiles[0].fields;

test('of a stock file with a station added, only the access point is remarked on', () => {
  const { problems, settings } = read(
    uci(
      'wifi-device~radio0 type=mac80211 path=platform/soc/wifi channel=36 band=5g htmode=HE80 cell_density=0 country=de',
      'wifi-iface~default_radio0 device=radio0 network=lan mode=ap ssid=OpenWrt encryption=wep isolate=1',
      'wifi-device~radio1 type=mac80211 channel=auto he_bss_color=8 disabled=1',
      'wifi-iface device=radio1 mode=ap disabled=1',
      `wifi-iface~wifinet2 device=radio0 network=wwan mode=sta ssid=Home ${PSK}`,
    ),
  );
  expect(problems).toMatch(/^wireless:12: warning: mode 'ap' is ignored: access points are hostapd's job[^\n]*$/);
  expect(settings.radios).toMatchObject([
    { country: 'DE', profiles: [{ section: 'wifinet2', interfaces: ['wwan'] }] },
    { disabled: true, profiles: [] },
  ]);
});

test.each([
  ['network=lan', /error: a station cannot be a port of the bridge 'br-lan'.*three addresses.*routed.*wds/],
  ['network=guest', /error: a station cannot be a port of the bridge 'br-lan'/],
  ['ifname=port0', /error: a station cannot be a port/],
  ['network=lan wds=1', /^$/],
  ['network=wwam', /warning: the network file has no interface 'wwam'; did you mean 'wwan'/],
  ['network=wan', /warning: the interface wan uses 'eth1', and not this station/],
  ['network=wan ifname=eth1', /^$/],
  ['device=radio1', /error: there is no wifi-device 'radio1'/],
  ['mode=client', /error: unknown mode 'client'/],
  ['mode=mesh', /warning: mode 'mesh' is ignored/],
  [`ssid=${'é'.repeat(17)}`, /error: ssid .* is not text of 1 to 32 bytes/],
  ['encryption=psk2', /error: encryption 'psk2' needs the option 'key'/],
  ['encryption=psk2 key=secret', /error: key is not a passphrase of 8 to 63 bytes/],
  [`encryption=sae key=${'secret'.repeat(50)}`, /error: key is not text/],
  ['encryption=sae key=secret', /^$/],
  ['encryption=wep key=secret', /error: encryption 'wep' is not one of none/],
  ['encryption=psk2+rot13 key=top-secret', /error: encryption 'psk2\+rot13'/],
  ['key=top-secret', /error: 'key' needs the option 'encryption'/],
  ['encryption=none key=top-secret', /warning: 'key' is ignored/],
  ['encrpytion=owe', /error: unknown option 'encrpytion'; did you mean 'encryption'/],
  ['encryption+=owe', /error: 'encryption' must not be a list/],
  [`${PSK} ieee80211k=1`, /^[^\n]*warning: unknown option 'ieee80211k' is ignored[^\n]*$/],
  [LOGIN, /error: encryption 'wpa2' needs the option 'eap_type'/],
  [`${LOGIN} eap_type=tls`, /error: eap_type 'tls' needs the option 'priv_key'/],
  [`${LOGIN} eap_type=peap ca_cert_usesystem=1`, /warning: anyone with a public certificate/],
  [
    `${LOGIN} eap_type=peap ${`domain_match+=${'a'.repeat(200)} `.repeat(5).trim()}`,
    /error: .*'domain_match' is too long/,
  ],
  ['encryption=wpa2+ccmp eap_type=peap auth=gtc identity=me', /wpa_cli\n.*warning: without 'ca_cert'[^\n]*$/],
])('%s', (options, expected) => {
  const { problems, radio } = stations(options);
  expect(problems).toMatch(expected);
  expect(problems).not.toContain('secret');
  if (problems.includes('error')) expect(radio.profiles).toEqual([]);
});

test('a radio with a station must say which it is', () => {
  const { problems, settings } = read(
    uci('wifi-device~radio0', 'wifi-iface device=radio0 mode=sta network=wwan ssid=x'),
  );
  expect(problems).toContain("error: the radio 'radio0' needs the option 'phy', 'path' or 'macaddr'");
  expect(settings.leftOut.get('wwan')).toBe(problems);
});

test('the interface of a disabled radio is told why it has no device', () => {
  const { settings } = read(
    uci('wifi-device~radio0 phy=phy0 disabled=1', 'wifi-iface device=radio0 mode=sta network=wwan ssid=x'),
  );
  expect(settings.leftOut.get('wwan')).toBe('the radio radio0 is disabled');
});

test('alternatives share one device', () => {
  expect(stations('', 'network=work').problems).toBe('');
  expect(stations('', 'wds=1').problems).toMatch(/^[^\n]*error: 'wds' differs from that of the section at line 3/);
  expect(stations('wds=1', 'wds=1 network=lan').problems).toContain("'network' differs");
  expect(stations('', 'wds=1 disabled=1').problems).toBe('');
});

test('a passphrase becomes the key of the test vector in IEEE 802.11', () => {
  expect(fieldsOf('ssid=IEEE encryption=psk2 key=password')).toContain(
    'psk=f42c6fc52df0ebef9ebb4b90b38a5f902e83fe1b135a70e23aed762e9710a12e',
  );
  expect(fieldsOf(`encryption=psk2 key=${'ab'.repeat(32)}`)).toContain(`psk=${'ab'.repeat(32)}`);
});

test.each([
  ['encryption=none ieee80211w=2', ['key_mgmt=NONE'], /psk|proto|ieee80211w/],
  ['encryption=psk-mixed+tkip+aes key=top-secret', ['proto=RSN WPA'], /sae|pairwise/],
  ['encryption=sae key=top-secret', ['key_mgmt=SAE', 'ieee80211w=2', `sae_password=${hex('top-secret')}`], /psk=/],
  ['encryption=sae-mixed key=top-secret ieee80211r=1', ['key_mgmt=SAE WPA-PSK WPA-PSK-SHA256 FT-SAE FT-PSK'], /80211w/],
  [
    `${LOGIN} encryption=wpa3-192 eap_type=tls private_key=/k`,
    ['pairwise=GCMP-256', `private_key=${hex('/k')}`],
    /phase2/,
  ],
  [`encryption=sae-mixed key=${'ab'.repeat(32)}`, ['key_mgmt=WPA-PSK WPA-PSK-SHA256'], /SAE/],
  [`${LOGIN} eap_type=peap auth=gtc`, ['eap=PEAP', `phase2=${hex('auth=GTC')}`], /psk/],
  [`${LOGIN} eap_type=ttls`, [`phase2=${hex('auth=MSCHAPV2')}`], /psk/],
  [`${LOGIN} eap_type=ttls auth=EAP-MSCHAPV2`, [`phase2=${hex('autheap=MSCHAPV2')}`], /psk/],
  [`${LOGIN} eap_type=peap password=hash:${'0'.repeat(32)}`, [`password=hash:${'0'.repeat(32)}`], /psk/],
  [`${LOGIN} eap_type=peap domain_match+=a domain_match+=b`, [`domain_match=${hex('a;b')}`], /psk/],
  ['encryption=wpa2 eap_type=peap identity=me', [`identity=${hex('me')}`], /password/],
])('the block for %s', (options, present, absent) => {
  expect(fieldsOf(options)).toEqual(expect.arrayContaining(present));
  expect(fieldsOf(options).join('\n')).not.toMatch(absent);
});

test('no text can leave its line of the file', () => {
  const hostile = '"\n}\nnetwork={#\\ é';
  const section = (encryption: string) =>
    uci(`wifi-iface device=radio0 mode=sta network=wwan eap_type=peap encryption=${encryption}`) +
    ['ssid', 'key', 'identity', 'password', 'auth', 'ca_cert'].map((name) => `option ${name} '${hostile}'\n`).join('');
  const { radio } = read(uci('wifi-device~radio0 phy=phy0') + section('sae-mixed') + section('wpa2'));
  const lines = supplicantFile(radio).trimEnd().split('\n');
  expect(lines.filter((line) => !/^\w+=[\w -]+$/.test(line))).toEqual(['network={', '}', 'network={', '}']);
  expect(lines.filter((line) => /^(ssid|priority)=/.test(line))).toEqual(
    [2, 1].flatMap((priority) => [`ssid=${hex(hostile)}`, `priority=${priority}`]),
  );
});

test('what anyone may see has neither a key nor a login', () => {
  expect(stations(`${LOGIN} eap_type=peap key=top-secret`).radio.profiles[0].shown).toEqual({
    mode: 'sta',
    network: ['wwan'],
    ssid: 'Home',
    encryption: 'wpa2',
  });
});

test('a plan says when the association ends, and shows no key', () => {
  const situation = (options?: string) =>
    options === undefined ? undefined : { settings: stations(options).settings, interfaces: new Map() };
  const plan = (before?: string, after?: string) =>
    planWireless(situation(before), situation(after)).map(({ action, text }) => `${action} ${text}`);
  const home = "wireless station on radio0: 'Home' (psk2) for wwan";
  expect(plan(undefined, PSK)).toEqual([`add ${home}`]);
  expect(plan(PSK, `${PSK} hidden=1`)).toEqual([]);
  expect(plan(PSK, `${PSK}2`)).toEqual([`change ${home}; it disconnects, and joins anew`]);
  expect(plan(PSK, `${PSK} network=work`)).toEqual([`change ${home} -> 'Home' (psk2) for work`]);
  expect(plan(PSK, `${PSK} disabled=1`)).toEqual([`remove ${home}`]);
});
