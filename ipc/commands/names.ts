/** Names of interfaces and devices on a command line. */

import { INTERFACE_PREFIX } from '../bus';
import { printable } from '../printable';
import { closest } from '../suggest';
import { CommandError } from './cli';
import type { Daemon } from './daemon-client';

export async function interfaceNames({ client }: Daemon): Promise<string[]> {
  return (await client.lookup(`${INTERFACE_PREFIX}*`)).map(({ path }) => path.slice(INTERFACE_PREFIX.length));
}

/** More names than this are no help in a message. */
const MAX_LISTED = 12;

/** The first line has OpenWrt's wording and, as there, goes to standard output. */
export function reportUnknown(kind: 'Interface' | 'Device', name: string, known: readonly string[]): void {
  process.stdout.write(`${kind} ${printable(name)} not found\n`);
  const meant = closest(name, known);
  if (meant !== undefined) process.stderr.write(`Did you mean ${printable(meant)}?\n`);
  else if (known.length > 0 && known.length <= MAX_LISTED) {
    process.stderr.write(`${kind}s: ${printable(known.join(', '))}\n`);
  }
}

/** Fails, with a suggestion, unless each of the names is an interface. */
export async function requireInterfaces(daemon: Daemon, names: readonly string[]): Promise<void> {
  if (names.length === 0) return;
  const known = await interfaceNames(daemon);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const meant = closest(unknown, known);
  const hint = meant === undefined ? '' : `; did you mean ${meant}?`;
  throw new CommandError(`there is no interface '${unknown}'${hint}`, 1, 'NOT_FOUND');
}
