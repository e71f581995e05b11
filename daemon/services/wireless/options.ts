/** The options of /etc/config/wireless. */
import { list, option, type OptionDeclaration, type OptionValues } from '../../../protocols/api/options';
import { types, type ValueType } from '../../../protocols/api/value-types';
import type { OptionGroup } from '../../config/catalogue';
import { encryption, NO_ENCRYPTION } from './encryption';

const { boolean, string, mac, matching, oneOf } = types;

function bytes(most: number): ValueType<string> {
  return {
    expected: `text of 1 to ${most} bytes`,
    validate: 'string',
    parse: (value) => (value !== '' && Buffer.byteLength(value) <= most ? value : undefined),
  };
}

const text = bytes(255);
const linkName = matching(/^(?!\.\.?$)[\w.@+-]{1,15}$/, 'a device name of at most 15 characters', 'string');
const FOR_ACCESS_POINTS = option(string, 'No effect: a station follows its access point.');

function ignored(reason: string): OptionDeclaration<string> {
  return option(string, `Ignored: ${reason}.`, { ignored: reason });
}

export const RADIO_OPTIONS = {
  type: option(string, 'No effect: every radio is driven through nl80211, as `mac80211` is.'),
  phy: option(string, 'Finds the radio by its name in `/sys/class/ieee80211`.'),
  path: option(string, 'Finds it by its folder below `/sys/devices`, with `+1` for the second radio there.'),
  macaddr: option(mac, 'Finds it by the address that it came with.'),
  country: option(matching(/^([A-Za-z]{2}|00)$/, 'a country code such as DE', 'string'), 'Whose rules to follow.'),
  disabled: option(boolean, 'With 1, the radio is left alone.', { default: false }),
  scan_list: list(types.integer(700, 71000), 'Look for networks on these frequencies only, in MHz.'),
  txpower: ignored('set it with iw, from a hotplug script'),
  band: FOR_ACCESS_POINTS,
  channel: FOR_ACCESS_POINTS,
  htmode: FOR_ACCESS_POINTS,
  hwmode: FOR_ACCESS_POINTS,
  cell_density: FOR_ACCESS_POINTS,
  legacy_rates: FOR_ACCESS_POINTS,
  noscan: FOR_ACCESS_POINTS,
  beacon_int: FOR_ACCESS_POINTS,
};

export const NETWORK_OPTIONS = {
  device: option(string, 'The name of its `wifi-device` section.', { required: true }),
  mode: option(string, 'Only sections with `sta` are run. The default is `ap`.'),
  disabled: option(boolean, 'With 1, the section is left out.'),
  network: list(types.interfaceName, 'The interfaces that get the device.'),
  ssid: option(bytes(32), 'The name of the network.', { required: true }),
  bssid: option(mac, 'Join only this access point.'),
  bssid_whitelist: list(mac, 'Join only these.'),
  bssid_blacklist: list(mac, 'Never join these.'),
  hidden: option(boolean, 'No effect: a station always asks for its networks by name.'),
  encryption: option(encryption, 'A cipher may follow, as in `psk2+ccmp`. The default is `none`.'),
  key: option(text, 'The passphrase, or for `psk` and `psk2` also 64 hexadecimal digits.', { secret: true }),
  ieee80211w: option(types.integer(0, 2), 'Protect management frames: 0 never, 1 if possible, 2 always.'),
  ieee80211r: option(boolean, 'Use fast transition where the network offers it.'),
  wds: option(boolean, 'Send frames with four addresses, so that the station can be a port of a bridge.'),
  ifname: option(linkName, "The station's device. It is made if the radio has none of this name."),
  macaddr: option(mac, "The station's address."),
  powersave: ignored('set it with iw, from a hotplug script'),
  ocv: ignored('operating channels are not validated'),
};

export const LOGIN_OPTIONS = {
  eap_type: option(oneOf('peap', 'ttls', 'tls', 'pwd'), 'For an enterprise network: how to log in.'),
  auth: option(text, 'The method inside `peap` or `ttls`, such as `PAP`, `GTC` or `EAP-TLS`.', { default: 'MSCHAPV2' }),
  identity: option(text, 'The user name.'),
  anonymous_identity: option(text, 'The name to show outside the TLS tunnel.'),
  password: option(text, 'The password, or `hash:` and its NT hash.', { secret: true }),
  phase1: option(text, "wpa_supplicant's parameters for the outer method, such as `peapver=0`."),
  ca_cert: option(text, "The authority that must have signed the server's certificate."),
  ca_cert_usesystem: option(boolean, "Trust this machine's authorities in place of `ca_cert`."),
  subject_match: option(text, "Text that the subject of the server's certificate must hold."),
  altsubject_match: list(text, 'Its alternative names must include one of these, such as `DNS:radius.example.org`.'),
  domain_match: list(text, 'The server must have one of these names.'),
  domain_suffix_match: list(text, 'The server must be in one of these domains.'),
  client_cert: option(text, "This machine's certificate."),
  priv_key: option(text, "The file with this machine's key.", { aliases: ['private_key'] }),
  priv_key_pwd: option(text, 'The password of the key.', { secret: true, aliases: ['private_key_passwd'] }),
  ca_cert2: option(text, 'As `ca_cert`, inside the TLS tunnel.'),
  ca_cert2_usesystem: option(boolean, 'As `ca_cert_usesystem`, inside the TLS tunnel.'),
  subject_match2: option(text, 'As `subject_match`, inside the TLS tunnel.'),
  altsubject_match2: list(text, 'As `altsubject_match`, inside the TLS tunnel.'),
  domain_match2: list(text, 'As `domain_match`, inside the TLS tunnel.'),
  domain_suffix_match2: list(text, 'As `domain_suffix_match`, inside the TLS tunnel.'),
  client_cert2: option(text, 'As `client_cert`, inside the TLS tunnel.'),
  priv_key2: option(text, 'As `priv_key`, inside the TLS tunnel.', { aliases: ['private_key2'] }),
  priv_key2_pwd: option(text, 'The password of that key.', { secret: true, aliases: ['private_key_passwd2'] }),
};

export const STATION_OPTIONS = { ...NETWORK_OPTIONS, ...LOGIN_OPTIONS };

export type StationValues = OptionValues<typeof STATION_OPTIONS>;

export function encryptionOf(values: StationValues): NonNullable<StationValues['encryption']> {
  return values.encryption ?? NO_ENCRYPTION;
}

export const SECTIONS: readonly OptionGroup[] = [
  { title: '`wifi-device`', home: 'wifi-device sections', summary: 'A radio.', options: RADIO_OPTIONS },
  {
    title: '`wifi-iface`',
    home: 'wifi-iface sections',
    summary: 'A network to join. Several on one radio are alternatives.',
    options: STATION_OPTIONS,
  },
];
