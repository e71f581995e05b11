/** Keeps a ruleset in the kernel, and notices when another program takes it away. */
import type { IpSet } from './model';
import { runNft, type NftError } from './nft';
import type { Ruleset, Statement } from './ruleset';
import { isSameRuleset, scriptFor } from './script';
import { TABLE } from './syntax';
import { inspect, watchTables, type LoadedTable, type Tables } from './table';

/** Another program may have been at the table between nft's transaction and our look at it. */
function isInForce({ chains, includes }: Ruleset, table: LoadedTable): boolean {
  const holds = ([name, lines]: [string, readonly Statement[]]): boolean => {
    // Each chain has one mark for itself, and one line for its hook at most.
    const rules = lines.filter(({ origin }) => origin === undefined || !('path' in origin));
    // An include may set another policy.
    const mustDrop = includes.length === 0 && lines.some(({ text }) => text.endsWith('policy drop;'));
    return (
      (table.chains.get(name)?.length ?? 0) >= Math.max(1, rules.length) && (!mustDrop || table.dropping.has(name))
    );
  };
  return !table.isDormant && [...chains].every(holds);
}

export class Loader {
  /** What we loaded last, and what the kernel made of it. */
  private loaded: { readonly ruleset: Ruleset; readonly table: LoadedTable } | undefined;
  /** The sets from which another program has deleted elements. */
  private readonly depleted = new Set<string>();
  /** The sets that get their entries again with the next load. */
  private refills: readonly string[] = [];
  private unwatch: (() => void) | undefined;
  private isClosed = false;

  /** `onChange`: some table has changed, perhaps ours. */
  constructor(private readonly onChange: () => void) {}

  /** Any later change is reported. */
  look(): Promise<Tables> {
    if (!this.isClosed) this.unwatch ??= watchTables(this.onChange, (set) => this.depleted.add(set));
    return inspect();
  }

  /** Whether the table has lost anything that we put there. What other programs add is no loss. */
  isDamaged(table: LoadedTable | undefined): boolean {
    const { loaded } = this;
    return [...(loaded?.ruleset.chains.keys() ?? [])].some((name) => {
      const present = new Set(table?.chains.get(name));
      return loaded?.table.chains.get(name)?.every((mark) => present.has(mark)) !== true;
    });
  }

  /** Whether another program has added rules to our chains. */
  hasAdditions(table: LoadedTable | undefined): boolean {
    const { ruleset, table: ours } = this.loaded ?? {};
    return [...(ruleset?.chains.keys() ?? [])].some(
      (name) => table?.chains.get(name)?.length !== ours?.chains.get(name)?.length,
    );
  }

  /** Has the next load write all chains. */
  forget(): void {
    this.loaded = undefined;
  }

  /** Has the next load add the entries that were deleted or may have expired, as firewall4's reload does. */
  refill(sets: readonly IpSet[]): void {
    this.refills = sets
      .filter(({ name, size, timeout = 0 }) => size > 0 && (timeout > 0 || this.depleted.has(name)))
      .map(({ name }) => name);
  }

  async load(nft: string, ruleset: Ruleset, table: LoadedTable | undefined): Promise<NftError | undefined> {
    if (this.loaded && this.refills.length === 0 && isSameRuleset(ruleset, this.loaded.ruleset)) return undefined;
    // While anyone listens, the kernel makes a message for each element of a set.
    this.stopWatching();
    const apply = (refills: readonly string[]): Promise<NftError | undefined> =>
      runNft(nft, scriptFor(ruleset, table, this.loaded?.ruleset, refills), 'apply');
    let nftError = await apply(this.refills);
    // What others have added may leave a set no room, which must not hold up the rules.
    if (nftError !== undefined && this.refills.length > 0) nftError = await apply([]);
    const { ours } = await this.look();
    if (nftError !== undefined) return nftError;
    for (const name of this.refills) this.depleted.delete(name);
    this.refills = [];
    this.loaded = ours && isInForce(ruleset, ours) ? { ruleset, table: ours } : undefined;
    return this.loaded ? undefined : { message: 'another program removed them at once' };
  }

  remove(nft: string): Promise<NftError | undefined> {
    this.forget();
    this.stopWatching();
    return runNft(nft, [{ text: `add table ${TABLE}` }, { text: `delete table ${TABLE}` }], 'apply');
  }

  stopWatching(): void {
    this.unwatch?.();
    this.unwatch = undefined;
  }

  close(): void {
    this.isClosed = true;
    this.stopWatching();
  }
}
