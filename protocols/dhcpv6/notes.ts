/** What the next daemon needs of a session, since dhcpcd would not say it again before the next renewal. */
import { join } from 'node:path';
import { messageOf } from '../api/errors';
import { readText, replaceFile } from '../api/files';
import { ROUTE_TYPES, type RouteType } from '../api/report';
import { boolean, conform, list, number, oneOf, optional, optionals, record, text } from '../api/shape';
import type { Storable, TypeOf } from '../api/shape';
import type { Knowledge } from './outcome';

export interface Notes extends Knowledge {
  readonly iaid: string;
  readonly began: number;
  /** The reply that the lease was read from, which dhcpcd may pass on twice. Absent once dhcpcd has given it up. */
  readonly reply?: string;
}

const NOTES_FILE = 'dhcpv6.json';

const lifetimes = optionals({ preferredUntil: number, validUntil: number });
const prefixFields = { address: text, length: number };
const prefix = record(prefixFields);
const expiringPrefix = record({ ...prefixFields, ...lifetimes });
const named = record({ name: text, ...lifetimes });
const route = record({
  target: prefix,
  ...optionals({
    gateway: text,
    source: prefix,
    metric: number,
    table: number,
    type: oneOf(...(Object.keys(ROUTE_TYPES) as RouteType[])),
    onLink: boolean,
    origin: number,
    validUntil: number,
  }),
});

/** The file's format. Releases read each other's notes, so these names do not follow the code's. */
const STORED_NOTES = record({
  iaid: text,
  began: number,
  ...optionals({ reply: text, server: text }),
  advertised: record({
    prefixes: list(expiringPrefix),
    routes: list(route),
    dnsServers: list(named),
    dnsSearch: list(named),
    managed: boolean,
    ...optionals({ mtu: number, hopLimit: number }),
  }),
  lease: optional(
    record({
      addresses: list(expiringPrefix),
      prefixes: list(record({ ...prefixFields, ...lifetimes, ...optionals({ excluded: prefix, class: text }) })),
      dnsServers: list(text),
      dnsSearch: list(text),
      aftr: optional(text),
      passthru: text,
    }),
  ),
});

/** Throws if they cannot be read. The session then fails, and the next one asks for a lease again. */
export function readNotes(directory: string): Notes {
  const json = readText(join(directory, NOTES_FILE));
  if (json === undefined) throw new Error('the notes on its lease are gone');
  try {
    return conform(STORED_NOTES, JSON.parse(json));
  } catch (error) {
    throw new Error(`the notes on its lease cannot be read: ${messageOf(error)}`, { cause: error });
  }
}

export function writeNotes(directory: string, notes: Notes): void {
  const stored: Storable<Notes, TypeOf<typeof STORED_NOTES>> = notes;
  replaceFile(join(directory, NOTES_FILE), JSON.stringify(stored));
}
