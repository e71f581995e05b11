/** The protocol ieee8021xclient: wpa_supplicant logs in to the switch's port. */
import { join } from 'node:path';
import { defineProtocol, SetupError, type Protocol, type Session } from '../api/contract';
import { replaceFile } from '../api/files';
import { option, type OptionValues } from '../api/options';
import { types } from '../api/value-types';
import { CONFIG_FILE, configFile, eventIn, isInstalled, linesOf, loginEventOf, missingFile } from './supplicant';
import { PROGRAM, PROGRAM_IS_MISSING, textFields, type Texts } from './supplicant';

const { string } = types;
const file = { ...string, validate: 'file' };
const INNER = ', inside the TLS tunnel.';

const OPTIONS = {
  identity: option(string, 'The user name.', { required: true }),
  anonymous_identity: option(string, 'The name to show outside the TLS tunnel.'),
  password: option(string, 'The password, or `hash:` and its NT hash.', { secret: true }),
  phase1: option(string, "wpa_supplicant's parameters for the outer method, such as `peapver=0`."),
  phase2: option(string, "wpa_supplicant's parameters for the inner method, such as `auth=MSCHAPV2`."),
  ca_cert: option(file, "The authority that must have signed the server's certificate."),
  subject_match: option(string, "Text that the subject of the server's certificate must hold."),
  client_cert: option(file, "This machine's certificate."),
  private_key: option(file, "This machine's key."),
  private_key_passwd: option(string, 'The password of the key.', { secret: true }),
  dh_file: option(file, 'Diffie-Hellman parameters.'),
  ca_cert2: option(file, `The authority that must have signed the server's certificate${INNER}`),
  subject_match2: option(string, `Text that the subject of the server's certificate must hold${INNER}`),
  client_cert2: option(file, `This machine's certificate${INNER}`),
  private_key2: option(file, `This machine's key${INNER}`),
  private_key_passwd2: option(string, `The password of the key${INNER}`, { secret: true }),
  dh_file2: option(file, `Diffie-Hellman parameters${INNER}`),
  eapol_version: option(types.integer(1, 3), 'The version of EAPOL to claim.', { droppable: true }),
  eap_workaround: option(types.boolean, 'Put up with the known faults of some servers.', { default: true }),
};

type Options = OptionValues<typeof OPTIONS>;

/** OpenWrt's handler makes users write wpa_supplicant's quotes themselves. */
function unquoted(texts: Texts): Texts {
  return Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, text?.replace(/^"(.*)"$/s, '$1')]));
}

function setup(session: Session<Options>): void {
  const { eapol_version, eap_workaround, ...given } = session.options;
  const device = session.device ?? '';
  const { private_key_passwd2: private_key2_passwd, ...texts } = unquoted(given);
  const files = Object.entries(texts).filter(([name]) => OPTIONS[name as keyof Options].type === file);
  if (!isInstalled()) throw new SetupError('MISSING_PROGRAM', PROGRAM_IS_MISSING);
  const missing = missingFile(Object.fromEntries(files));
  if (missing !== undefined) throw new SetupError('MISSING_FILE', missing);
  session.linkLost(`waiting for an 802.1X authenticator on ${device}`);
  if (session.dryRun) return;

  const network = { key_mgmt: 'IEEE8021X', eapol_flags: 0, eap_workaround: Number(eap_workaround) };
  const lines = linesOf({ ...network, ...textFields({ ...texts, private_key2_passwd }) });
  const path = join(session.directory, CONFIG_FILE);
  replaceFile(path, configFile({ ap_scan: 0, eapol_version }, [lines]));
  session.run({ argv: [PROGRAM, '-D', 'wired', '-i', device, '-c', path] });
}

/** wpa_supplicant tries again by itself, after a minute. */
function refuse(session: Session<Options>, code: string, message: string): void {
  session.linkLost(message);
  session.addError({ code, message });
}

export function ieee8021xclient(): Protocol {
  /** The sessions whose present login has met a certificate that they do not trust. */
  const distrusting = new WeakSet<Session<Options>>();
  return defineProtocol({
    name: 'ieee8021xclient',
    summary: 'Logs in to a wired port with IEEE 802.1X. It has no addresses of its own.',
    options: OPTIONS,
    lastError: true,
    setup,
    onOutput(session, line) {
      const event = loginEventOf(eventIn(line, session.device) ?? '');
      if (event === 'started') distrusting.delete(session);
      else if (event === 'success') session.report({});
      else if (event === 'certificate') {
        distrusting.add(session);
        refuse(
          session,
          'CERTIFICATE_REFUSED',
          "the server's certificate does not agree with 'ca_cert' or 'subject_match'",
        );
      } else if (event === 'failure' && !distrusting.has(session))
        refuse(session, 'AUTH_FAILED', "the port refused the login; check 'identity' and its password or key");
    },
  });
}
