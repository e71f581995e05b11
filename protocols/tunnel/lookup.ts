/**
 * Looks names up in /etc/hosts and the DNS. It does without `getaddrinfo`, which cannot be cancelled
 * and has two threads for the whole process: two names that hang would hold up all others.
 */
import type { Resolver } from 'node:dns/promises';
import { promises as files } from 'node:fs';
import { familyOf, parseAddress } from '../api/ip';
import type { Address, Family } from '../api/ip';

/** At least one address, IPv4 first; or why there is none. */
export type Answer = { readonly addresses: readonly Address[] } | { readonly failure: string };

const QUERY = { timeout: 2000, tries: 2 };
const NO_SUCH_NAME = ['ENOTFOUND', 'ENODATA'];
const FAILURES: Readonly<Record<string, string>> = {
  ETIMEOUT: 'the name server does not answer',
  ECONNREFUSED: 'no name server can be reached',
  ESERVFAIL: 'the name server failed',
  EREFUSED: 'the name server refuses to answer',
};

/** The words of each line. A file that cannot be read has none. */
async function readLines(path: string, mentions: (line: string) => boolean): Promise<string[][]> {
  const text = await files.readFile(path, 'utf8').catch(() => '');
  const lines = text.toLowerCase().split('\n').filter(mentions);
  return lines.map((line) => line.replace(/#.*/, '').match(/\S+/g) ?? []);
}

/** Sorts the addresses, so that a server's round robin does not count as a change. */
function answerOf(addresses: readonly Address[]): Answer {
  return { addresses: [...new Set(addresses)].sort().sort((a, b) => familyOf(a) - familyOf(b)) };
}

/** The system's settings as of one moment. A tunnel's uplink may bring new ones, so it is not kept for long. */
export class Lookup {
  static async open(): Promise<Lookup> {
    const [{ Resolver }, hostLines, settings] = await Promise.all([
      import('node:dns/promises'),
      // A list of blocked names can be long, and has no peers in it.
      readLines('/etc/hosts', (line) => !/^0\.0\.0\.0\s/.test(line)),
      readLines('/etc/resolv.conf', (line) => /^(search|domain)\s/.test(line)),
    ]);
    const hosts = new Map<string, Address[]>();
    for (const [first = '', ...names] of hostLines) {
      const address = parseAddress(first);
      if (address !== undefined) for (const name of names) hosts.set(name, [...(hosts.get(name) ?? []), address]);
    }
    return new Lookup(new Resolver(QUERY), hosts, settings.at(-1)?.slice(1) ?? []);
  }

  constructor(
    private readonly resolver: Resolver,
    private readonly hosts: ReadonlyMap<string, readonly Address[]>,
    private readonly searchDomains: readonly string[],
  ) {}

  async find(name: string, family?: Family): Promise<Answer> {
    const families = family === undefined ? ([4, 6] as const) : [family];
    const listed = this.hosts.get(name.toLowerCase().replace(/\.$/, '')) ?? [];
    const usable = listed.filter((address) => families.includes(familyOf(address)));
    if (usable.length > 0) return answerOf(usable);
    for (const fullName of this.fullNames(name)) {
      const results = await Promise.allSettled(families.map((each) => this.resolver[`resolve${each}`](fullName)));
      const found = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
      if (found.length > 0) return answerOf(found.flatMap((text) => parseAddress(text) ?? []));
      const errorCode = results
        .flatMap((result) => (result.status === 'rejected' ? String((result.reason as { code: unknown }).code) : []))
        .find((code) => !NO_SUCH_NAME.includes(code));
      if (errorCode !== undefined) return { failure: FAILURES[errorCode] ?? `the lookup failed with ${errorCode}` };
    }
    return { failure: family === undefined ? 'it has no address' : `it has no IPv${family} address` };
  }

  /** Ends the lookups that are under way. */
  cancel(): void {
    this.resolver.cancel();
  }

  private fullNames(name: string): string[] {
    if (name.endsWith('.')) return [name];
    const searched = this.searchDomains.map((domain) => `${name}.${domain}`);
    return name.includes('.') ? [name, ...searched] : [...searched, name];
  }
}
