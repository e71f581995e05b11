/** What a wired login and a wireless station have in common: wpa_supplicant, its file, and its news of a login. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';

export const PROGRAM = 'wpa_supplicant';
export const CONFIG_FILE = `${PROGRAM}.conf`;
export const PROGRAM_IS_MISSING = `${PROGRAM} is not installed: install the package wpasupplicant`;

const SYSTEM_FOLDERS = ['/usr/local/sbin', '/usr/local/bin', '/usr/sbin', '/usr/bin', '/sbin'];
const NT_HASH = /^hash:[\da-f]{32}$/i;

const LOGIN_EVENTS = [
  ['started', /^CTRL-EVENT-EAP-STARTED /],
  ['certificate', /^CTRL-EVENT-EAP-TLS-CERT-ERROR /],
  ['failure', /^CTRL-EVENT-EAP-FAILURE /],
  ['success', /^CTRL-EVENT-EAP-SUCCESS /],
] as const;

/** `certificate`: the server's was refused. A `failure` follows that. */
export type LoginEvent = (typeof LOGIN_EVENTS)[number][0];

export type Fields = Readonly<Record<string, string | number | undefined>>;
export type Texts = Readonly<Record<string, string | undefined>>;

export function isInstalled(): boolean {
  const folders = [...(process.env.PATH ?? '').split(':'), ...SYSTEM_FOLDERS];
  return folders.some((folder) => folder.startsWith('/') && existsSync(join(folder, PROGRAM)));
}

/** Leaves out the fields that have no value. */
export function linesOf(fields: Fields): string[] {
  return Object.entries(fields).flatMap(([name, value = '']) => (value === '' ? [] : `${name}=${value}`));
}

/** Text goes into the file in hexadecimal, so that no value can end its line or its block. */
export function textFields(texts: Texts): Fields {
  const encoded = Object.entries(texts).map(([name, text = '']) => {
    const isHash = name === 'password' && NT_HASH.test(text);
    return [name, isHash ? text.toLowerCase() : Buffer.from(text).toString('hex')] as const;
  });
  return Object.fromEntries(encoded);
}

export function configFile(globals: Fields, networks: readonly (readonly string[])[]): string {
  return [...linesOf(globals), ...networks.flatMap((lines) => ['network={', ...lines, '}']), ''].join('\n');
}

/**
 * Takes paths by their options. wpa_supplicant would find out only in the middle of a login. Values that are not paths
 * are references, such as `hash://` and `pkcs11:`.
 */
export function missingFile(files: Texts): string | undefined {
  const [option, path] = Object.entries(files).find(([, each]) => each?.startsWith('/') && !existsSync(each)) ?? [];
  return option && `${path ?? ''}, which '${option}' names, cannot be read`;
}

/** The rest of a line of the log that is about this device. */
export function eventIn(line: string, device: string | undefined): string | undefined {
  const prefix = `${device ?? ''}: `;
  return line.startsWith(prefix) ? line.slice(prefix.length) : undefined;
}

export function loginEventOf(event: string): LoginEvent | undefined {
  return LOGIN_EVENTS.find(([, pattern]) => pattern.test(event))?.[0];
}
