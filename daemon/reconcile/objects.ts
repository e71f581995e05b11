import { sameData } from '../../protocols/api/json';
import { Refusal, type Change, type ObjectChange, type Outcome } from '../kernel/changes';
import { describeObject } from '../kernel/describe';
import type { Mirror } from '../kernel/mirror';
import type { KernelObjects, ObjectKind } from '../kernel/objects';
import type { Store } from '../state/store';
import { FIGHT_CODE, fightMessage, Fights } from './fights';
import { Holdings } from './holdings';
import type { Planned, ApplyError } from './plan';
import { NOTHING, Slot, type Claim } from './slot';
import type { Traits, Transition } from './traits';

export interface TableHost {
  readonly mirror: Mirror;
  readonly store: Store;
  /** There is work to do. */
  wake(): void;
  complain(message: string, owner?: string): void;
}

/** The wanted addresses, rules, routes or neighbours, and the changes that bring the kernel in line with them. */
export class ObjectTable<Kind extends ObjectKind, T extends KernelObjects[Kind] = KernelObjects[Kind]> {
  private readonly slots = new Map<string, Slot<T>>();
  private readonly claimsByOwner = new Map<string, readonly Claim<T>[]>();
  private readonly holdings: Holdings<Kind, T>;
  private readonly fights = new Fights();
  private readonly refused = new Map<Claim<T>, { readonly shortfall: ApplyError; retry: boolean }>();
  /** To be looked at for additions, and after that for removals. */
  private dirty: Slot<T>[] = [];
  private tidying = new Set<Slot<T>>();
  private round = 0;

  constructor(
    private readonly traits: Traits<Kind, T>,
    private readonly host: TableHost,
  ) {
    this.holdings = new Holdings(traits, host.store);
    this.holdings.restore((object) => this.slotFor(object));
    for (const slot of this.slots.values()) this.soil(slot);
  }

  /** Says all that `owner` wants, in place of what it wanted before. */
  claim(owner: string, objects: readonly T[], rank = 0): void {
    const earlier = this.claimsByOwner.get(owner) ?? NOTHING;
    if (earlier.length === 0 && objects.length === 0) return;
    const round = ++this.round;
    const claims: Claim<T>[] = [];
    objects.forEach((object) => {
      const slot = this.slotFor(object);
      let claim = slot.claimOf(owner, rank);
      if (claim === undefined) {
        claim = slot.add(owner, rank, object);
        this.soil(slot);
      } else if (!sameData(claim.object, object)) {
        claim.object = object;
        this.refused.delete(claim);
        this.soil(slot);
      }
      if (claim.round !== round) claims.push(claim);
      claim.round = round;
    });
    for (const claim of earlier) {
      if (claim.round === round) continue;
      claim.slot.withdraw(claim);
      this.refused.delete(claim);
      this.soil(claim.slot);
    }
    if (claims.length > 0) this.claimsByOwner.set(owner, claims);
    else this.claimsByOwner.delete(owner);
  }

  additions(): Planned[] {
    const planned: Planned[] = [];
    const { dirty } = this;
    this.dirty = [];
    dirty.forEach((slot) => {
      slot.dirty = false;
      const claim = this.winnerOf(slot);
      if (claim !== undefined) this.approach(claim, planned);
      if (claim === undefined || slot.held.length > 1) this.tidying.add(slot);
      else slot.unsure = false;
    });
    return planned;
  }

  /** To be asked once there are no more additions. */
  removals(): Planned[] {
    const planned: Planned[] = [];
    const { tidying } = this;
    this.tidying = new Set();
    for (const slot of tidying) {
      const wanted = this.winnerOf(slot)?.object;
      for (const object of slot.held) {
        if (wanted !== undefined && this.traits.transition(object, wanted) === 'none') continue;
        this.remove(slot, object, planned, () => {
          this.letGo(slot, (held) => held === object);
          this.dropIfUnused(slot);
        });
      }
      slot.unsure = false;
      this.dropIfUnused(slot);
    }
    return planned;
  }

  /** Whether the daemon has put something in this object's place. */
  holds(object: T): boolean {
    return (this.slots.get(this.traits.key(object))?.held.length ?? 0) > 0;
  }

  /** The object under this key may have changed. */
  doubt(key: string): void {
    const slot = this.slots.get(key);
    if (slot !== undefined) this.doubtSlot(slot);
  }

  doubtAll(): void {
    for (const slot of this.slots.values()) this.doubtSlot(slot);
  }

  /** Another program removed something under this key. If that was what the daemon holds, it is a fight. */
  noteRemoval(key: string, wasOurs: (held: T) => boolean): void {
    const slot = this.slots.get(key);
    if (slot === undefined) return;
    if (!slot.doubted && slot.held.some(wasOurs)) this.noteLoss(slot);
    this.doubtSlot(slot);
  }

  /** `gone`: the kernel dropped them without a word. `doubted`: it may have. `redo`: it is to judge them afresh. */
  review(group: number, verdict: 'gone' | 'doubted' | 'redo', concerns: (held: T) => boolean): void {
    const isAffected = (held: T): boolean => this.traits.group(held) === group && concerns(held);
    for (const slot of this.holdings.slotsIn(group)) {
      if (!slot.held.some(isAffected)) continue;
      if (verdict === 'gone') this.letGo(slot, isAffected);
      else if (verdict === 'redo') slot.redo = true;
      else this.doubtSlot(slot);
      this.soil(slot);
    }
  }

  /** Tries again what the kernel refused. */
  retry(): void {
    if (this.refused.size === 0) return;
    for (const [claim, refusal] of this.refused) {
      refusal.retry = true;
      this.soil(claim.slot);
    }
  }

  get hasRefusals(): boolean {
    return this.refused.size > 0;
  }

  get hasWork(): boolean {
    return this.dirty.length > 0;
  }

  errorsOf(owner: string): ApplyError[] {
    const contested = this.fights.paused().flatMap((key) => [...(this.slots.get(key)?.claims() ?? NOTHING)]);
    return [
      ...[...this.refused].filter(([claim]) => claim.owner === owner).map(([, { shortfall }]) => shortfall),
      ...contested.filter((claim) => claim.owner === owner).map(({ object }) => this.contest(object)),
    ];
  }

  close(): void {
    this.fights.close();
  }

  private approach(claim: Claim<T>, planned: Planned[]): void {
    const { slot, object: wanted } = claim;
    const present = this.presentIn(slot, wanted);
    if (this.fights.isPaused(slot.key)) return;
    const doubted = slot.doubted && this.traits.observe === undefined;
    const held = [wanted];
    const way = present.length === 0 ? 'new' : this.makeWay(claim, present, held, planned);
    slot.redo = slot.doubted = false;
    // Noted before the kernel is told, so that a crash in between leaves nothing unowned.
    if (way !== 'none' || !sameData(slot.held, present)) this.holdings.set(slot, held);
    const settle = way === 'new' ? this.settleNew : this.settleRenewed;
    if (way === 'none' && !doubted) this.refused.delete(claim);
    else planned.push({ change: this.change('add', wanted), settle });
  }

  /** Removes what is in the way of the claim, and adds to `held` what stays beside it for now. */
  private makeWay(claim: Claim<T>, present: readonly T[], held: T[], planned: Planned[]): Transition | 'new' {
    let way: Transition | 'new' = 'new';
    for (const object of present) {
      const transition = this.traits.transition(object, claim.object);
      if (transition === 'overlap') held.splice(-1, 0, object);
      else if (transition === 'swap' || claim.slot.redo) this.remove(claim.slot, object, planned);
      else way = transition;
    }
    return way;
  }

  // One function serves all additions: a closure for each of 100,000 would cost more than the routes do.
  private readonly settleNew = (outcome: Outcome, change: Change): void => this.settle(outcome, change, true);
  private readonly settleRenewed = (outcome: Outcome, change: Change): void => this.settle(outcome, change, false);

  private settle(outcome: Outcome, change: Change, wasNew: boolean): void {
    if (!(outcome instanceof Refusal) && this.refused.size === 0) return;
    const object = (change as ObjectChange).object as T;
    const slot = this.slotFor(object);
    const claim = [...slot.claims()].find((each) => each.object === object && !this.isBarred(each));
    if (outcome instanceof Refusal) {
      if (wasNew) this.letGo(slot, (held) => held === object);
      else this.doubtSlot(slot);
      this.soil(slot);
      if (claim !== undefined) this.noteRefusal(claim, outcome);
    } else if (claim !== undefined) this.refused.delete(claim);
  }

  /** What the kernel has in the slot, as far as is known. What the configuration names is adopted. */
  private presentIn(slot: Slot<T>, wanted: T): readonly T[] {
    if (this.traits.observe === undefined) return slot.held;
    const observed = this.traits.observe(this.host.mirror, slot.key, wanted);
    const [held] = slot.held;
    if (observed === undefined) {
      if (held !== undefined) this.noteLoss(slot);
      this.holdings.set(slot, NOTHING);
      return NOTHING;
    }
    // The kernel tells lifetimes only roughly.
    return held !== undefined && this.traits.transition(observed, held) !== 'swap' ? slot.held : [observed];
  }

  private remove(slot: Slot<T>, object: T, planned: Planned[], done?: () => void): void {
    if (this.traits.observe && this.traits.observe(this.host.mirror, slot.key, object) === undefined) return done?.();
    if (slot.unsure && this.traits.removalIsLoose?.(object)) {
      planned.push({ change: this.change('add', object) });
    }
    const change = this.change('remove', object);
    planned.push({
      change,
      settle: (outcome) => {
        done?.();
        if (!(outcome instanceof Refusal)) return;
        this.host.complain(`the kernel would not remove ${describeObject(change)}: ${outcome.message}`);
      },
    });
  }

  private noteRefusal(claim: Claim<T>, { message }: Refusal): void {
    const shortfall = {
      code: `${this.traits.kind.toUpperCase()}_REFUSED`,
      message: `the kernel refused ${describeObject(this.change('add', claim.object))}: ${message}`,
    };
    if (!sameData(this.refused.get(claim)?.shortfall, shortfall)) this.host.complain(shortfall.message, claim.owner);
    this.refused.set(claim, { shortfall, retry: false });
  }

  private noteLoss(slot: Slot<T>): void {
    this.fights.lose(slot.key, () => {
      this.doubt(slot.key);
      this.host.wake();
    });
    const claim = this.winnerOf(slot);
    if (claim && this.fights.isPaused(slot.key)) this.host.complain(this.contest(claim.object).message, claim.owner);
  }

  private contest(object: T): ApplyError {
    return { code: FIGHT_CODE, message: fightMessage(describeObject(this.change('add', object))) };
  }

  /** The strongest claim that the kernel has not refused. */
  private winnerOf(slot: Slot<T>): Claim<T> | undefined {
    let claim = slot.first;
    while (claim !== undefined && this.isBarred(claim)) claim = claim.next;
    return claim;
  }

  private isBarred(claim: Claim<T>): boolean {
    return this.refused.get(claim)?.retry === false;
  }

  private change(action: 'add' | 'remove', object: T): ObjectChange {
    return { kind: this.traits.kind, action, object } as ObjectChange;
  }

  private soil(slot: Slot<T>): void {
    if (!slot.dirty) this.dirty.push(slot);
    slot.dirty = true;
  }

  private doubtSlot(slot: Slot<T>): void {
    slot.doubted = slot.unsure = true;
    this.soil(slot);
  }

  private slotFor(object: T): Slot<T> {
    const key = this.traits.key(object);
    let slot = this.slots.get(key);
    if (slot === undefined) this.slots.set(key, (slot = new Slot(key)));
    return slot;
  }

  private dropIfUnused(slot: Slot<T>): void {
    if (slot.isUnused && this.slots.get(slot.key) === slot) this.slots.delete(slot.key);
  }

  private letGo(slot: Slot<T>, isGone: (held: T) => boolean): void {
    const staying = slot.held.filter((held) => !isGone(held));
    this.holdings.set(slot, staying);
  }
}
