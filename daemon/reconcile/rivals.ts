import type { ObjectKind } from '../kernel/objects';
import type { ManagedType } from './object-kinds';
import type { Host } from './plan';
import { NOTHING, type Claim, type Slot } from './slot';

/** An object whose owner listed a later one with the same key. */
export interface Displaced<T> {
  readonly claim: Claim<T>;
  readonly object: T;
}

interface Loser {
  readonly owner: string;
  readonly message: string;
}

/** Names the objects that are wanted and not in force, because another has their place in the kernel. */
export class Rivals<T> {
  private readonly displaced = new Map<string, readonly Displaced<T>[]>();
  private readonly losers = new Map<Slot<T>, readonly Loser[]>();

  constructor(
    private readonly type: Pick<ManagedType<ObjectKind, T>, 'describe' | 'rivalry'>,
    private readonly host: Host,
  ) {}

  /** Returns the slots that need a {@link review}. */
  setDisplaced(owner: string, displaced: readonly Displaced<T>[]): Slot<T>[] {
    const earlier = this.displaced.get(owner) ?? NOTHING;
    const rivals = displaced.filter(({ claim, object }) => this.type.rivalry?.(object, claim.object) !== undefined);
    if (rivals.length > 0) this.displaced.set(owner, rivals);
    else this.displaced.delete(owner);
    return [...earlier, ...rivals].map(({ claim }) => claim.slot);
  }

  /** Finds the slot's losers, and logs those that are new. */
  review(slot: Slot<T>, winner: Claim<T> | undefined): void {
    const earlier = this.losers.get(slot);
    if (earlier === undefined && winner?.next === undefined && !this.displaced.has(winner?.owner ?? '')) return;
    const losers = winner === undefined ? [] : this.losersTo(winner);
    if (losers.length > 0) this.losers.set(slot, losers);
    else this.losers.delete(slot);
    for (const { owner, message } of losers) {
      if (!earlier?.some((each) => each.message === message)) this.host.warn(message, owner);
    }
  }

  warningsOf(owner: string): string[] {
    return [...this.losers.values()].flat().flatMap((loser) => (loser.owner === owner ? loser.message : []));
  }

  private losersTo(winner: Claim<T>): Loser[] {
    const { type } = this;
    const candidates = (this.displaced.get(winner.owner) ?? NOTHING).filter(({ claim }) => claim === winner);
    for (let claim = winner.next; claim !== undefined; claim = claim.next)
      candidates.push({ claim, object: claim.object });
    return candidates.flatMap(({ claim: { owner }, object }) => {
      const shared = type.rivalry?.(object, winner.object);
      if (shared === undefined) return [];
      return {
        owner,
        message: `${type.describe(object)} is not in force: ${type.describe(winner.object)} has the same ${shared}`,
      };
    });
  }
}
