/** Keeps a tunnel in step with the addresses of its peers' names. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Session } from '../api/contract';
import { messageOf } from '../api/errors';
import { parseAddress } from '../api/ip';
import type { Address, Family } from '../api/ip';
import { isJsonObject, sameData } from '../api/json';
import type { JsonObject } from '../api/json';
import { Lookup } from './lookup';

const LOOKUPS_AT_ONCE = 64;
/** Answers that come within this time make one report. */
const GATHER_MS = 100;
const LONGEST_PAUSE_SECONDS = 30;
/** With very many names the pauses are longer still, to spare the name server. */
const NAMES_PER_SECOND = 5;

export interface NameUser {
  /** Names and addresses. */
  readonly hosts: readonly string[];
  readonly family?: Family;
  /** States the dependencies and reports, by what is known now. */
  update(): void;
  /** The names whose addresses do not seem to work. Asked every half minute. */
  staleHosts(): readonly string[] | Promise<readonly string[]>;
}

/** What one run of `setup` knows of some names. A name keeps its addresses until a lookup gives others. */
export class Names {
  private readonly signal: AbortSignal;
  private readonly addresses = new Map<string, readonly Address[]>();
  private readonly failures = new Map<string, string>();
  private gathering: NodeJS.Timeout | undefined;

  constructor(
    private readonly session: Session<unknown>,
    private readonly user: NameUser,
  ) {
    this.signal = session.signal;
  }

  /** Absent until a lookup has succeeded. */
  addressesOf(host: string): readonly Address[] | undefined {
    return this.addresses.get(host);
  }

  /** Why the latest lookup failed, in a sentence. */
  failureOf(host: string): string | undefined {
    const failure = this.failures.get(host);
    return failure && `cannot resolve ${host}: ${failure}`;
  }

  /** The resolved names, kept in the report so that the next `setup` needs no name server. */
  memo(): JsonObject | undefined {
    const names = [...this.addresses].filter(([host, [first]]) => host !== first);
    return names.length === 0 ? undefined : { names: Object.fromEntries(names) };
  }

  /** Updates at once, and again whenever an answer changes. Resolves when each name has been tried. */
  async follow(): Promise<void> {
    const hosts = [...new Set(this.user.hosts)];
    const memo = this.session.lastReport?.memo?.names;
    const remembered = new Map(isJsonObject(memo) ? Object.entries(memo) : []);
    for (const host of hosts) {
      const known = parseAddress(host) === undefined ? (remembered.get(host) as Address[] | undefined) : [host];
      if (known !== undefined) this.addresses.set(host, known);
    }
    this.user.update();
    if (hosts.every((host) => parseAddress(host) !== undefined)) return;
    await this.lookUp(hosts.filter((host) => !this.addresses.has(host)));
    if (!this.session.dryRun) this.keepLooking().catch((error: unknown) => this.giveUp(error));
  }

  private async keepLooking(): Promise<never> {
    let due: readonly string[] = [...this.failures.keys()];
    let waited = 0;
    for (let round = 0; ; round++) {
      const usual = this.failures.size > 0 ? Math.min(2 ** round, LONGEST_PAUSE_SECONDS) : LONGEST_PAUSE_SECONDS;
      const pause = Math.max(usual, due.length / NAMES_PER_SECOND);
      await sleep(pause * 1000, undefined, { signal: this.signal });
      waited += pause;
      const stale = waited < LONGEST_PAUSE_SECONDS ? [] : await this.user.staleHosts();
      if (waited >= LONGEST_PAUSE_SECONDS) waited = 0;
      due = [...new Set([...this.failures.keys(), ...stale])].filter((host) => parseAddress(host) === undefined);
      await this.lookUp(due);
    }
  }

  private async lookUp(names: readonly string[]): Promise<void> {
    if (names.length === 0 || this.signal.aborted) return;
    const lookup = await Lookup.open();
    const cancel = (): void => lookup.cancel();
    this.signal.addEventListener('abort', cancel);
    const queue = names.values();
    const work = async (): Promise<void> => {
      for (const name of queue) if (!this.signal.aborted) await this.learn(lookup, name);
    };
    await Promise.all(Array.from({ length: Math.min(names.length, LOOKUPS_AT_ONCE) }, work));
    this.signal.removeEventListener('abort', cancel);
    if (this.gathering !== undefined) this.announce();
  }

  private async learn(lookup: Lookup, name: string): Promise<void> {
    const before = [this.addresses.get(name), this.failures.get(name)];
    const answer = await lookup.find(name, this.user.family);
    if ('failure' in answer) {
      this.failures.set(name, answer.failure);
    } else {
      this.failures.delete(name);
      this.addresses.set(name, answer.addresses);
    }
    if (sameData(before, [this.addresses.get(name), this.failures.get(name)])) return;
    this.gathering ??= setTimeout(() => this.announce(), GATHER_MS);
  }

  private announce(): void {
    clearTimeout(this.gathering);
    this.gathering = undefined;
    if (this.signal.aborted) return;
    try {
      this.user.update();
    } catch (error) {
      this.giveUp(error);
    }
  }

  private giveUp(error: unknown): void {
    if (!this.signal.aborted) this.session.fail(messageOf(error));
  }
}
