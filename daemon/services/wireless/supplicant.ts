/** A station's part of wpa_supplicant's file. */
import { pbkdf2Sync } from 'node:crypto';
import { existsSync } from 'node:fs';
import { configFile, linesOf, textFields, type Fields, type Texts } from '../../../protocols/ieee8021x/supplicant';
import type { Radio } from './model';
import { encryptionOf, type StationValues } from './options';

export const RAW_KEY = /^[\da-f]{64}$/i;
/** wpa_supplicant cuts a longer line in two. */
export const MAX_LINE = 1990;

const SYSTEM_AUTHORITIES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt'] as const;
const FAST_TRANSITION: Readonly<Record<string, string>> = { 'WPA-PSK': 'FT-PSK', SAE: 'FT-SAE', 'WPA-EAP': 'FT-EAP' };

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

export function filesOf(values: StationValues): Texts {
  if (!encryptionOf(values).methods.includes('eap')) return {};
  const { client_cert, priv_key, client_cert2, priv_key2 } = values;
  const ca_cert = authority(values.ca_cert, values.ca_cert_usesystem);
  const ca_cert2 = authority(values.ca_cert2, values.ca_cert2_usesystem);
  return { ca_cert, client_cert, priv_key, ca_cert2, client_cert2, priv_key2 };
}

function loginFields(values: StationValues): Fields {
  const texts = {
    identity: values.identity,
    anonymous_identity: values.anonymous_identity,
    password: values.password,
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
  return { eap: values.eap_type?.toUpperCase(), ...textFields(texts) };
}

/** The lines of a section's network block. */
export function fieldsOf(values: StationValues): string[] {
  const { ssid, key = '' } = values;
  const { methods, keyManagement: allowed, protocols, cipher, protected: isProtected } = encryptionOf(values);
  // WPA3 needs the passphrase itself.
  const keyManagement = allowed.filter((each) => each !== 'SAE' || !methods.includes('psk') || !RAW_KEY.test(key));
  const fast = values.ieee80211r === true ? keyManagement.flatMap((each) => FAST_TRANSITION[each] ?? []) : [];
  return linesOf({
    ...textFields({ ssid, sae_password: methods.includes('sae') ? key : undefined }),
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
    ...(methods.includes('eap') && loginFields(values)),
  });
}

/** A block's number in wpa_supplicant's events is the position of its profile. */
export function supplicantFile({ country, frequencies, profiles }: Radio): string {
  const usesSae = profiles.some(({ encryption }) => encryption.methods.includes('sae'));
  // Unlike a block's ieee80211w=1, pmf=1 also suits a driver that cannot protect frames. sae_pwe=2 is for 6 GHz.
  const globals = { country, freq_list: frequencies.join(' '), pmf: 1, sae_pwe: usesSae ? 2 : undefined };
  const networks = profiles.map(({ fields }, position) => [...fields, `priority=${profiles.length - position}`]);
  return configFile(globals, networks);
}
