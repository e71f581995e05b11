/** wpa_supplicant's file. As for ieee8021xclient, all text is in hexadecimal, so no value can end a line or a block. */
import { pbkdf2Sync } from 'node:crypto';
import { existsSync } from 'node:fs';
import type { Radio } from './model';
import { encryptionOf, type StationValues } from './options';

export const PROGRAM = 'wpa_supplicant';
export const PROGRAM_IS_MISSING = `${PROGRAM} is not installed: install the package wpasupplicant`;
export const RAW_KEY = /^[\da-f]{64}$/i;
/** wpa_supplicant cuts a longer line in two. */
export const MAX_LINE = 1990;

const NT_HASH = /^hash:[\da-f]{32}$/i;
const SYSTEM_AUTHORITIES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt'] as const;
const FAST_TRANSITION: Readonly<Record<string, string>> = { 'WPA-PSK': 'FT-PSK', SAE: 'FT-SAE', 'WPA-EAP': 'FT-EAP' };

type Fields = Readonly<Record<string, string | number | undefined>>;

function hex(text: string | undefined): string | undefined {
  return text && Buffer.from(text).toString('hex');
}

function linesOf(fields: Fields): string[] {
  return Object.entries(fields).flatMap(([name, value = '']) => (value === '' ? [] : `${name}=${value}`));
}

/** A passphrase has no hexadecimal form in the file, so the key is derived here, as IEEE 802.11 prescribes. */
function preSharedKey(key: string, ssid: string): string {
  return RAW_KEY.test(key) ? key : pbkdf2Sync(key, ssid, 4096, 32, 'sha1').toString('hex');
}

function innerMethod({ eap_type, auth }: StationValues): string | undefined {
  if (eap_type !== 'peap' && eap_type !== 'ttls') return undefined;
  if (auth.includes('=')) return auth;
  const method = auth.toUpperCase().replace(/^EAP-/, '');
  // TTLS has four methods of its own, and can carry those of EAP.
  const isOwn = /^(PAP|CHAP|MSCHAP|MSCHAPV2)$/i.test(auth);
  return `${eap_type === 'ttls' && !isOwn ? 'autheap' : 'auth'}=${method}`;
}

function authority(file: string | undefined, useSystem: boolean | undefined): string | undefined {
  return useSystem === true ? (SYSTEM_AUTHORITIES.find(existsSync) ?? SYSTEM_AUTHORITIES[0]) : file;
}

/** By option. Values that are not paths are references, such as `hash://` and `pkcs11:`. */
export function filesOf(values: StationValues): Record<string, string> {
  if (!encryptionOf(values).methods.includes('eap')) return {};
  const { client_cert, priv_key, client_cert2, priv_key2 } = values;
  const ca_cert = authority(values.ca_cert, values.ca_cert_usesystem);
  const ca_cert2 = authority(values.ca_cert2, values.ca_cert2_usesystem);
  const named = Object.entries({ ca_cert, client_cert, priv_key, ca_cert2, client_cert2, priv_key2 });
  return Object.fromEntries(named.filter((entry): entry is [string, string] => entry[1]?.startsWith('/') === true));
}

function loginFields(values: StationValues): Fields {
  const { eap_type, password } = values;
  const texts = {
    identity: values.identity,
    anonymous_identity: values.anonymous_identity,
    phase1: values.phase1,
    phase2: innerMethod(values),
    ...Object.fromEntries(
      (['', '2'] as const).flatMap((phase): [string, string | undefined][] => [
        [`ca_cert${phase}`, authority(values[`ca_cert${phase}`], values[`ca_cert${phase}_usesystem`])],
        [`subject_match${phase}`, values[`subject_match${phase}`]],
        [`altsubject_match${phase}`, values[`altsubject_match${phase}`].join(';')],
        [`domain_match${phase}`, values[`domain_match${phase}`].join(';')],
        [`domain_suffix_match${phase}`, values[`domain_suffix_match${phase}`].join(';')],
        [`client_cert${phase}`, values[`client_cert${phase}`]],
        [`private_key${phase}`, values[`priv_key${phase}`]],
        [`private_key${phase}_passwd`, values[`priv_key${phase}_pwd`]],
      ]),
    ),
  };
  return {
    eap: eap_type?.toUpperCase(),
    password: NT_HASH.test(password ?? '') ? password?.toLowerCase() : hex(password),
    ...Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, hex(text)])),
  };
}

/** The lines of a section's network block. */
export function fieldsOf(values: StationValues): string[] {
  const { ssid, key = '' } = values;
  const { methods, keyManagement, protocols, cipher, protected: isProtected } = encryptionOf(values);
  const fast = values.ieee80211r === true ? keyManagement.flatMap((each) => FAST_TRANSITION[each] ?? []) : [];
  return linesOf({
    ssid: hex(ssid),
    scan_ssid: 1,
    bssid: values.bssid,
    bssid_whitelist: values.bssid_whitelist.join(' '),
    bssid_blacklist: values.bssid_blacklist.join(' '),
    key_mgmt: [...keyManagement, ...fast].join(' '),
    proto: protocols,
    pairwise: cipher,
    group: cipher && `${cipher} CCMP`,
    ieee80211w: protocols && (values.ieee80211w ?? (isProtected && 2)),
    psk: methods.includes('psk') ? preSharedKey(key, ssid) : undefined,
    sae_password: methods.includes('sae') ? hex(key) : undefined,
    ...(methods.includes('eap') && loginFields(values)),
  });
}

/** A block's number in wpa_supplicant's events is the position of its profile. */
export function supplicantFile({ country, frequencies, profiles }: Radio): string {
  const usesSae = profiles.some(({ encryption }) => encryption.methods.includes('sae'));
  const lines = [
    // Unlike a block's ieee80211w=1, pmf=1 also suits a driver that cannot protect frames. sae_pwe=2 is for 6 GHz.
    ...linesOf({ country, freq_list: frequencies.join(' '), pmf: 1, sae_pwe: usesSae ? 2 : undefined }),
    ...profiles.flatMap(({ fields }, position) => [
      'network={',
      ...fields,
      `priority=${profiles.length - position}`,
      '}',
    ]),
  ];
  return `${lines.join('\n')}\n`;
}
