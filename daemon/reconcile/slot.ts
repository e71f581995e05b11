export interface Claim<T> {
  readonly owner: string;
  readonly rank: number;
  readonly slot: Slot<T>;
  object: T;
  /** The last call of `ObjectTable.claim` that named it. */
  round: number;
  /** The claim that is in force if this one is not. */
  next: Claim<T> | undefined;
}

export const NOTHING: readonly never[] = [];

function outranks(a: Claim<unknown>, b: Claim<unknown>): boolean {
  return a.rank === b.rank ? a.owner > b.owner : a.rank > b.rank;
}

/** One place in the kernel: who wants what there, and what the daemon has put there. */
export class Slot<T> {
  /** The strongest claim: by rank, and then by the owner's name. They form a chain: an array would add 56 bytes to each route. */
  first: Claim<T> | undefined = undefined;
  /** More than one only while a new one takes over. */
  held: readonly T[] = NOTHING;
  /** Its additions are yet to be planned. */
  dirty = false;
  /** What it holds may be gone, and is to be added again. */
  stale = false;
  /** It was stale since its removals were last planned, so a removal could hit another program's object. */
  unsure = false;
  /** What it holds is to be removed and added again. */
  redo = false;

  constructor(readonly key: string) {}

  get isUnused(): boolean {
    return this.first === undefined && this.held.length === 0;
  }

  *claims(): Iterable<Claim<T>> {
    for (let claim = this.first; claim !== undefined; claim = claim.next) yield claim;
  }

  claimOf(owner: string, rank: number): Claim<T> | undefined {
    let claim = this.first;
    while (claim !== undefined && (claim.owner !== owner || claim.rank !== rank)) claim = claim.next;
    return claim;
  }

  add(owner: string, rank: number, object: T): Claim<T> {
    const claim: Claim<T> = { owner, rank, slot: this, object, round: 0, next: this.first };
    let stronger: Claim<T> | undefined;
    while (claim.next !== undefined && outranks(claim.next, claim)) {
      stronger = claim.next;
      claim.next = stronger.next;
    }
    if (stronger === undefined) this.first = claim;
    else stronger.next = claim;
    return claim;
  }

  withdraw(claim: Claim<T>): void {
    if (this.first === claim) this.first = claim.next;
    for (let each = this.first; each !== undefined; each = each.next) if (each.next === claim) each.next = claim.next;
  }
}
