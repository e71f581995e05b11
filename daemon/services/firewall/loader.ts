/** Keeps a ruleset in the kernel, and notices when another program takes it away. */
import { runNft, type NftError } from './nft';
import type { Ruleset } from './ruleset';
import { isSameRuleset, scriptFor } from './script';
import { TABLE } from './syntax';
import { inspect, watchTables, type LoadedTable, type Tables } from './table';

export class Loader {
  /** What we loaded last, and what the kernel made of it. */
  private loaded: { readonly ruleset: Ruleset; readonly table: LoadedTable } | undefined;
  private unwatch: (() => void) | undefined;
  private isClosed = false;

  /** `onChange`: some table has changed, perhaps ours. */
  constructor(private readonly onChange: () => void) {}

  /** Any later change is reported. */
  look(): Promise<Tables> {
    if (!this.isClosed) this.unwatch ??= watchTables(this.onChange);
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

  async load(nft: string, ruleset: Ruleset, table: LoadedTable | undefined): Promise<NftError | undefined> {
    if (this.loaded && isSameRuleset(ruleset, this.loaded.ruleset)) return undefined;
    // While anyone listens, the kernel makes a message for each element of a set.
    this.stopWatching();
    const nftError = await runNft(nft, scriptFor(ruleset, table, this.loaded?.ruleset), 'apply');
    const { ours } = await this.look();
    if (nftError !== undefined) return nftError;
    // A flush may have come just then. Each chain has one mark for itself, and one line for its hook at most.
    const isWhole = [...ruleset.chains].every(([name, lines]) => {
      const rules = lines.filter(({ origin }) => origin === undefined || !('path' in origin));
      return (ours?.chains.get(name)?.length ?? 0) >= Math.max(1, rules.length);
    });
    this.loaded = ours && isWhole ? { ruleset, table: ours } : undefined;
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
