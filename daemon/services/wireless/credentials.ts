/** Whether a section has what its encryption needs. No message holds a secret. */
import type { SectionReader } from '../../config/sections/reader';
import { encryptionOf, type StationValues } from './options';
import { RAW_KEY } from './supplicant';

const [SHORTEST_PASSPHRASE, LONGEST_PASSPHRASE] = [8, 63];

export function checkCredentials(reader: SectionReader, values: StationValues): void {
  const { name, methods } = encryptionOf(values);
  const need = (option: keyof StationValues, subject = `encryption '${name}'`): void => {
    if (values[option] === undefined)
      reader.error(reader.lineOf('encryption'), `${subject} needs the option '${option}'`);
  };
  if (methods.includes('psk') || methods.includes('sae')) need('key');
  if (methods.includes('psk')) checkPassphrase(reader, values);
  if (methods.includes('eap')) {
    need('eap_type');
    need('identity');
    if (values.eap_type === 'tls') need('priv_key', "eap_type 'tls'");
    checkLogin(reader, values);
  }
  const secret = ['key', 'password', 'eap_type'].find((option) => reader.has(option));
  if (secret === undefined || !methods.includes('open')) return;
  // LuCI leaves the key behind when a network becomes open, but it does write `encryption`.
  if (reader.has('encryption')) reader.warn(reader.lineOf(secret), `'${secret}' is ignored: the network is open`);
  else reader.error(reader.lineOf(secret), `'${secret}' needs the option 'encryption'`, "such as 'psk2' or 'wpa2'");
}

function checkPassphrase(reader: SectionReader, { key }: StationValues): void {
  if (key === undefined || RAW_KEY.test(key)) return;
  const length = Buffer.byteLength(key);
  if (length >= SHORTEST_PASSPHRASE && length <= LONGEST_PASSPHRASE) return;
  const expected = `a passphrase of ${SHORTEST_PASSPHRASE} to ${LONGEST_PASSPHRASE} bytes, or 64 hexadecimal digits`;
  reader.error(reader.lineOf('key'), `key is not ${expected}`);
}

function checkLogin(reader: SectionReader, values: StationValues): void {
  const { eap_type, password, priv_key, priv_key2, ca_cert, ca_cert_usesystem } = values;
  if (eap_type === undefined) return;
  const line = reader.lineOf('eap_type');
  if ([password, priv_key, priv_key2].every((secret) => secret === undefined))
    reader.warn(line, "without 'password', each login waits for someone to give one with wpa_cli");
  const names = [values.subject_match ?? [], values.altsubject_match, values.domain_match, values.domain_suffix_match];
  const risk = 'can pose as this network';
  if (ca_cert_usesystem === true) {
    if (names.flat().length === 0)
      reader.warn(line, `anyone with a public certificate ${risk}`, "name the server in 'domain_suffix_match'");
  } else if (ca_cert === undefined && eap_type !== 'pwd') reader.warn(line, `without 'ca_cert', anyone ${risk}`);
}
