/** How a station fares: what wpa_supplicant's log says, and why no network is joined. It has no effects. */
import { loginEventOf, type LoginEvent } from '../../../protocols/ieee8021x/supplicant';
import { quoted } from '../../config/problems';
import type { Stored } from '../../state/schema';
import type { Method } from './encryption';
import type { Profile } from './model';
import type { AccessPoint } from './scan';

export type Progress = Stored<'radio'>['progress'];
type Cause = Progress['failures'][number]['cause'];

/** Enough for a scan of all bands. */
const SEARCH_SECONDS = 10;
const SAE_CONFIRM_REJECTED = /^CTRL-EVENT-AUTH-REJECT \S+ auth_type=3 auth_transaction=2 status_code=(1|15)\b/;
const ESCAPES: Readonly<Record<string, string>> = { e: '\x1b', n: '\n', r: '\r', t: '\t' };

/** The events that tell why the attempt under way fails. */
const FAILURES: readonly (readonly [RegExp, Cause])[] = [
  [/^WPA: 4-Way Handshake failed - pre-shared key may be incorrect/, 'key'],
  [SAE_CONFIRM_REJECTED, 'key'],
  [/^CTRL-REQ-(PASSWORD|OTP|PASSPHRASE)-/, 'question'],
  [/^CTRL-EVENT-(AUTH|ASSOC)-REJECT /, 'refused'],
];

const LOGIN_FAILURES: Partial<Record<LoginEvent, Cause>> = { certificate: 'certificate', failure: 'login' };

/** From the most telling. One attempt often ends with several, of which the later only follow from the first. */
const CAUSES: Readonly<Record<Cause, (network: string) => string>> = {
  certificate: (network) =>
    `the server of ${network} has a certificate that 'ca_cert' or a match option does not allow`,
  question: (network) => `${network} asks for a password; give it with wpa_cli`,
  login: (network) => `${network} refused the login; check 'identity' and its password or certificate`,
  key: (network) => `the key for ${network} is wrong`,
  refused: (network) => `${network} is in range, but its access point refuses this station`,
  silent: (network) => `${network} is in range, but joining it fails; the signal may be too weak`,
};

const SPELLINGS: Readonly<Record<Method, string>> = { open: 'none', owe: 'owe', psk: 'psk2', sae: 'sae', eap: 'wpa2' };

export function startOfSearch(time: number): Progress {
  return { since: time, trying: [], failures: [] };
}

/** wpa_supplicant writes an SSID with C's escapes. */
function unescaped(text: string): Buffer {
  const bytes = text.replace(/\\(?:x([\da-f]{2})|(.))/g, (_, code: string | undefined, letter: string) =>
    code === undefined ? (ESCAPES[letter] ?? letter) : String.fromCharCode(parseInt(code, 16)),
  );
  return Buffer.from(bytes, 'latin1');
}

export function hasSsid({ ssid }: Profile, bytes: Buffer | undefined): boolean {
  return bytes?.equals(Buffer.from(ssid)) === true;
}

function fail(progress: Progress, profiles: readonly number[], cause: Cause, until: number): Progress {
  const ranking: readonly string[] = Object.keys(CAUSES);
  const failures = profiles.map((profile) => {
    const earlier = progress.failures.find((failure) => failure.profile === profile && failure.isOfLatestAttempt);
    const stands = earlier !== undefined && ranking.indexOf(earlier.cause) < ranking.indexOf(cause);
    return { profile, cause: stands ? earlier.cause : cause, until, isOfLatestAttempt: true };
  });
  return {
    ...progress,
    failures: [...progress.failures.filter(({ profile }) => !profiles.includes(profile)), ...failures],
  };
}

/** Takes in a line without the link's name before it. Returns `progress` itself if the line says nothing. */
export function follow(progress: Progress, line: string, profiles: readonly Profile[], time: number): Progress {
  const [, joined] = /^CTRL-EVENT-CONNECTED - Connection to \S+ completed \[id=(\d+)/.exec(line) ?? [];
  if (joined !== undefined) return { ...startOfSearch(time), joined: Number(joined) };
  if (line.startsWith('CTRL-EVENT-DISCONNECTED ') && progress.joined !== undefined) return startOfSearch(time);

  const [, ssid] = /^(?:SME: )?Trying to (?:authenticate|associate) with (?:\S+ \(SSID=|SSID )'(.*)'/.exec(line) ?? [];
  if (ssid !== undefined) {
    const trying = profiles.flatMap((profile, position) => (hasSsid(profile, unescaped(ssid)) ? position : []));
    return { ...progress, trying, failures: progress.failures.map((each) => ({ ...each, isOfLatestAttempt: false })) };
  }
  const [, id, pause] = /^CTRL-EVENT-SSID-TEMP-DISABLED id=(\d+) .* duration=(\d+) reason=\w+$/.exec(line) ?? [];
  if (id !== undefined) {
    const cause = line.endsWith('=WRONG_KEY') ? 'key' : 'silent';
    return fail(progress, [Number(id)], cause, time + Number(pause) + SEARCH_SECONDS);
  }
  const login = loginEventOf(line);
  const cause = login ? LOGIN_FAILURES[login] : FAILURES.find(([pattern]) => pattern.test(line))?.[1];
  return cause === undefined ? progress : fail(progress, progress.trying, cause, time + SEARCH_SECONDS);
}

/** Why the station has not joined the network of the profile at this position. */
export function explain(
  profile: Profile,
  position: number,
  progress: Progress,
  heard: readonly AccessPoint[],
  time: number,
): string {
  const { ssid, bssid, encryption } = profile;
  const network = quoted(ssid);
  const namesakes = heard.filter((point) => hasSsid(profile, point.ssid));
  const points = namesakes.filter((point) => bssid === undefined || point.bssid === bssid);
  const offered = [...new Set(points.flatMap(({ methods }) => methods))];
  if (points.length > 0 && !offered.some((method) => encryption.methods.includes(method))) {
    const offer = offered.map((method) => `'${SPELLINGS[method]}'`).join(' or ') || 'a kind that is not supported';
    return `${network} is in range, but its encryption is ${offer}, not ${quoted(encryption.name)}`;
  }
  // While wpa_supplicant pauses after a failure it does not scan, so then nothing is heard.
  const failure = progress.failures.find((each) => each.profile === position);
  if (failure !== undefined && (points.length > 0 || time < failure.until)) return CAUSES[failure.cause](network);
  if (points.length > 0) return `joining ${network}`;
  if (time < progress.since + SEARCH_SECONDS) return `looking for ${network}`;
  return namesakes.length > 0
    ? `the access point ${bssid ?? ''} of ${network} is not in range`
    : `${network} is not in range`;
}
