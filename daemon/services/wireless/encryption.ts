/** The values of `encryption`, and what each asks of an access point. */
import type { ValueType } from '../../../protocols/api/value-types';

/** A way to prove oneself to an access point. */
export type Method = 'open' | 'owe' | 'psk' | 'sae' | 'eap';

interface Scheme {
  readonly methods: readonly Method[];
  /** These two in wpa_supplicant's words. */
  readonly keyManagement: readonly string[];
  readonly protocols?: string;
  /** Management frames must be protected. */
  readonly protected?: true;
  /** A cipher that wpa_supplicant does not offer unasked. */
  readonly cipher?: string;
}

export interface Encryption extends Scheme {
  readonly name: string;
}

const PSK: Scheme = { methods: ['psk'], keyManagement: ['WPA-PSK', 'WPA-PSK-SHA256'], protocols: 'RSN' };
const SAE: Scheme = { methods: ['sae'], keyManagement: ['SAE'], protocols: 'RSN', protected: true };
const EAP: Scheme = { methods: ['eap'], keyManagement: ['WPA-EAP', 'WPA-EAP-SHA256'], protocols: 'RSN' };
const SAE_MIXED: Scheme = { ...PSK, methods: ['sae', 'psk'], keyManagement: ['SAE', ...PSK.keyManagement] };
const OPEN: Scheme = { methods: ['open'], keyManagement: ['NONE'] };

const SCHEMES = new Map<string, Scheme>([
  ['none', OPEN],
  ['owe', { methods: ['owe'], keyManagement: ['OWE'], protocols: 'RSN', protected: true }],
  ['psk', { ...PSK, protocols: 'WPA' }],
  ['psk2', PSK],
  ['psk-mixed', { ...PSK, protocols: 'RSN WPA' }],
  ['sae', SAE],
  ['sae-mixed', SAE_MIXED],
  ['wpa', { ...EAP, protocols: 'WPA' }],
  ['wpa2', EAP],
  ['wpa-mixed', { ...EAP, protocols: 'RSN WPA' }],
  ['wpa3', { ...EAP, protected: true }],
  ['wpa3-mixed', EAP],
  ['wpa3-192', { ...EAP, keyManagement: ['WPA-EAP-SUITE-B-192'], protected: true, cipher: 'GCMP-256' }],
]);

/** Spellings of earlier releases of OpenWrt. */
const OLDER = new Map([
  ['open', 'none'],
  ['psk3', 'sae'],
  ['psk3-mixed', 'sae-mixed'],
  ['mixed-psk', 'psk-mixed'],
  ['mixed-wpa', 'wpa-mixed'],
]);

const USUAL_CIPHERS = ['aes', 'ccmp', 'tkip'];
const RARE_CIPHERS = new Map([
  ['ccmp256', 'CCMP-256'],
  ['gcmp', 'GCMP'],
  ['gcmp256', 'GCMP-256'],
]);

export const NO_ENCRYPTION: Encryption = { name: 'none', ...OPEN };

export const encryption: ValueType<Encryption> = {
  expected: `one of ${[...SCHEMES.keys()].join(', ')}`,
  validate: 'string',
  words: [...SCHEMES.keys()],
  parse(name) {
    const [base = '', ...ciphers] = name.toLowerCase().split(/[+/]/);
    const scheme = SCHEMES.get(OLDER.get(base) ?? base);
    const rare = ciphers.filter((cipher) => !USUAL_CIPHERS.includes(cipher)).map((cipher) => RARE_CIPHERS.get(cipher));
    if (scheme === undefined || rare.includes(undefined)) return undefined;
    return { name, ...scheme, cipher: rare[0] ?? scheme.cipher };
  },
};
