import { sameData } from '../../protocols/api/json';
import type { Change, ObjectChange, Outcome } from '../kernel/changes';
import type { KernelObjects, ObjectKind } from '../kernel/objects';
import type { Transition } from '../kernel/objects/object-type';
import { Refusal } from '../kernel/refusal';
import { ConflictBackoff, conflictError } from './conflict-backoff';
import type { ManagedType } from './object-kinds';
import { OwnedObjects } from './owned-objects';
import type { ApplyError, Host, Planned } from './plan';
import { Rivals, type Displaced } from './rivals';
import { NOTHING, Slot, type Claim } from './slot';

/** The wanted addresses, rules, routes or neighbours, and the changes that bring the kernel in line with them. */
export class ObjectTable<Kind extends ObjectKind, T extends KernelObjects[Kind] = KernelObjects[Kind]> {
  private readonly slots = new Map<string, Slot<T>>();
  private readonly claimsByOwner = new Map<string, readonly Claim<T>[]>();
  private readonly owned: OwnedObjects<Kind, T>;
  private readonly conflicts = new ConflictBackoff();
  private readonly refused = new Map<Claim<T>, { readonly error: ApplyError; retry: boolean }>();
  private readonly rivals: Rivals<T>;
  /** The slots whose additions are yet to be planned. */
  private dirty: Slot<T>[] = [];
  /** The slots that may hold something to remove. */
  private surplus = new Set<Slot<T>>();
  private round = 0;

  constructor(
    private readonly type: ManagedType<Kind, T>,
    private readonly host: Host,
  ) {
    this.rivals = new Rivals(type, host);
    this.owned = new OwnedObjects(type, host.store);
    this.owned.restore((object) => this.slotFor(object));
    for (const slot of this.slots.values()) this.markDirty(slot);
  }

  /** Says all that `owner` wants, in place of what it wanted before. */
  claim(owner: string, objects: readonly T[], rank = 0): void {
    const earlier = this.claimsByOwner.get(owner) ?? NOTHING;
    if (earlier.length === 0 && objects.length === 0) return;
    const round = ++this.round;
    const claims: Claim<T>[] = [];
    const repeated: Displaced<T>[] = [];
    objects.forEach((object) => {
      const slot = this.slotFor(object);
      let claim = slot.claimOf(owner, rank);
      if (claim?.round === round) repeated.push({ claim, object: claim.object });
      if (claim === undefined) {
        claim = slot.add(owner, rank, object);
        this.markDirty(slot);
      } else if (!sameData(claim.object, object)) {
        claim.object = object;
        this.refused.delete(claim);
        this.markDirty(slot);
      }
      if (claim.round !== round) claims.push(claim);
      claim.round = round;
    });
    for (const claim of earlier) {
      if (claim.round === round) continue;
      claim.slot.withdraw(claim);
      this.refused.delete(claim);
      this.markDirty(claim.slot);
    }
    for (const slot of this.rivals.setDisplaced(owner, repeated)) this.markDirty(slot);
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
      this.rivals.review(slot, claim);
      if (claim !== undefined) this.planAddition(claim, planned);
      if (claim === undefined || slot.held.length > 1) this.surplus.add(slot);
      else slot.unsure = false;
    });
    return planned;
  }

  /** To be asked once there are no more additions. */
  removals(): Planned[] {
    const planned: Planned[] = [];
    const { surplus } = this;
    this.surplus = new Set();
    for (const slot of surplus) {
      const wanted = this.winnerOf(slot)?.object;
      for (const object of slot.held) {
        if (wanted !== undefined && this.type.transition(object, wanted) === 'none') continue;
        this.remove(slot, object, planned, () => {
          this.disown(slot, (held) => held === object);
          this.dropIfUnused(slot);
        });
      }
      slot.unsure = false;
      this.dropIfUnused(slot);
    }
    return planned;
  }

  /** What the daemon has put in this object's place. */
  heldAt(object: T): readonly T[] {
    return this.slots.get(this.type.key(object))?.held ?? NOTHING;
  }

  /** The object under this key may have changed. */
  markStale(key: string): void {
    const slot = this.slots.get(key);
    if (slot !== undefined) this.markSlotStale(slot);
  }

  markAllStale(): void {
    // An exception may have left slots marked and off the list.
    this.dirty = [...this.slots.values()];
    for (const slot of this.dirty) slot.dirty = slot.stale = slot.unsure = true;
  }

  /** Another program removed something under this key. If that was what the daemon holds, it counts as a conflict. */
  noteRemoval(key: string, wasOurs: (held: T) => boolean): void {
    const slot = this.slots.get(key);
    if (slot === undefined) return;
    if (!slot.stale && slot.held.some(wasOurs)) this.noteLoss(slot);
    this.markSlotStale(slot);
  }

  /** `gone`: the kernel dropped them without an event. `stale`: it may have. `redo`: they are removed and added again. */
  review(group: number, verdict: 'gone' | 'stale' | 'redo', concerns: (held: T) => boolean): void {
    const isAffected = (held: T): boolean => this.type.group(held) === group && concerns(held);
    for (const slot of this.owned.slotsIn(group)) {
      if (!slot.held.some(isAffected)) continue;
      if (verdict === 'gone') this.disown(slot, isAffected);
      else if (verdict === 'redo') slot.redo = true;
      else this.markSlotStale(slot);
      this.markDirty(slot);
    }
  }

  /** Tries again what the kernel refused. */
  retry(): void {
    if (this.refused.size === 0) return;
    for (const [claim, refusal] of this.refused) {
      refusal.retry = true;
      this.markDirty(claim.slot);
    }
  }

  get hasRefusals(): boolean {
    return this.refused.size > 0;
  }

  get hasWork(): boolean {
    return this.dirty.length > 0;
  }

  errorsOf(owner: string): ApplyError[] {
    const contested = this.conflicts.paused().flatMap((key) => [...(this.slots.get(key)?.claims() ?? NOTHING)]);
    return [
      ...[...this.refused].filter(([claim]) => claim.owner === owner).map(([, { error }]) => error),
      ...contested
        .filter((claim) => claim.owner === owner)
        .map(({ object }) => conflictError(this.type.describe(object))),
    ];
  }

  warningsOf(owner: string): string[] {
    return this.rivals.warningsOf(owner);
  }

  close(): void {
    this.conflicts.close();
  }

  private planAddition(claim: Claim<T>, planned: Planned[]): void {
    const { slot, object: wanted } = claim;
    const wasHeld = slot.held.length > 0;
    const present = this.presentIn(slot, wanted);
    if (this.conflicts.isPaused(slot.key)) return;
    const stale = slot.stale && this.type.observe === undefined;
    const held = [wanted];
    const transition = present.length === 0 ? 'new' : this.removeConflicts(claim, present, held, planned);
    slot.redo = slot.stale = false;
    // Stored before the kernel is told, so that a crash in between leaves nothing unowned.
    if (transition !== 'none' || !sameData(slot.held, present)) this.owned.set(slot, held);
    const settle = transition === 'new' ? this.settleNew : this.settleRenewed;
    // Adding a neighbour succeeds whether or not it was there, so only the event of its loss tells.
    const mayBeGone = this.type.kind !== 'neighbor' || this.conflicts.hasLost(slot.key);
    const isRepair = (transition === 'none' && mayBeGone) || (wasHeld && present.length === 0);
    if (transition === 'none' && !stale) this.refused.delete(claim);
    else planned.push({ change: this.change('add', wanted), settle, isRepair });
  }

  /** Removes what is in the way of the claim, and adds to `held` what stays beside it for now. */
  private removeConflicts(claim: Claim<T>, present: readonly T[], held: T[], planned: Planned[]): Transition | 'new' {
    let result: Transition | 'new' = 'new';
    for (const object of present) {
      const transition = this.type.transition(object, claim.object);
      if (transition === 'overlap') held.splice(-1, 0, object);
      else if (transition === 'swap' || claim.slot.redo) this.remove(claim.slot, object, planned);
      else result = transition;
    }
    return result;
  }

  // These two serve all additions: a closure for each of 100,000 routes would take 10 MB.
  private readonly settleNew = (outcome: Outcome, change: Change): void => this.settle(outcome, change, true);
  private readonly settleRenewed = (outcome: Outcome, change: Change): void => this.settle(outcome, change, false);

  private settle(outcome: Outcome, change: Change, wasNew: boolean): void {
    if (!(outcome instanceof Refusal) && this.refused.size === 0) return;
    const object = (change as ObjectChange).object as T;
    const slot = this.slotFor(object);
    const claim = [...slot.claims()].find((each) => each.object === object && !this.isRefused(each));
    if (outcome instanceof Refusal) {
      if (wasNew) this.disown(slot, (held) => held === object);
      else this.markSlotStale(slot);
      this.markDirty(slot);
      if (claim !== undefined) this.noteRefusal(claim, outcome);
    } else if (claim !== undefined) this.refused.delete(claim);
  }

  /** What the kernel has in the slot, as far as is known. What the configuration names is adopted. */
  private presentIn(slot: Slot<T>, wanted: T): readonly T[] {
    if (this.type.observe === undefined) return slot.held;
    const observed = this.type.observe(this.host.kernel.mirror, slot.key, wanted);
    const [held] = slot.held;
    if (observed === undefined) {
      if (held !== undefined) this.noteLoss(slot);
      this.owned.set(slot, NOTHING);
      return NOTHING;
    }
    return held !== undefined && (this.type.confirms?.(observed, held) ?? true) ? slot.held : [observed];
  }

  private remove(slot: Slot<T>, object: T, planned: Planned[], done?: () => void): void {
    if (this.type.observe && this.type.observe(this.host.kernel.mirror, slot.key, object) === undefined)
      return done?.();
    if (slot.unsure && this.type.removalIsLoose?.(object)) {
      planned.push({ change: this.change('add', object) });
    }
    const change = this.change('remove', object);
    planned.push({
      change,
      settle: (outcome) => {
        done?.();
        if (!(outcome instanceof Refusal)) return;
        this.host.warn(`the kernel would not remove ${this.type.describe(object)}: ${outcome.message}`);
      },
    });
  }

  private noteRefusal(claim: Claim<T>, { message }: Refusal): void {
    const error = {
      code: `${this.type.kind.toUpperCase()}_REFUSED`,
      message: `the kernel refused ${this.type.describe(claim.object)}: ${message}`,
    };
    if (!sameData(this.refused.get(claim)?.error, error)) this.host.warn(error.message, claim.owner);
    this.refused.set(claim, { error, retry: false });
  }

  private noteLoss(slot: Slot<T>): void {
    this.conflicts.noteLoss(slot.key, () => {
      this.markStale(slot.key);
      this.host.wake();
    });
    const claim = this.winnerOf(slot);
    if (claim && this.conflicts.isPaused(slot.key))
      this.host.warn(conflictError(this.type.describe(claim.object)).message, claim.owner);
  }

  /** The strongest claim that the kernel has not refused. */
  private winnerOf(slot: Slot<T>): Claim<T> | undefined {
    let claim = slot.first;
    while (claim !== undefined && this.isRefused(claim)) claim = claim.next;
    return claim;
  }

  private isRefused(claim: Claim<T>): boolean {
    return this.refused.get(claim)?.retry === false;
  }

  private change(action: 'add' | 'remove', object: T): ObjectChange {
    return { kind: this.type.kind, action, object } as ObjectChange;
  }

  private markDirty(slot: Slot<T>): void {
    if (!slot.dirty) this.dirty.push(slot);
    slot.dirty = true;
  }

  private markSlotStale(slot: Slot<T>): void {
    slot.stale = slot.unsure = true;
    this.markDirty(slot);
  }

  private slotFor(object: T): Slot<T> {
    const key = this.type.key(object);
    let slot = this.slots.get(key);
    if (slot === undefined) this.slots.set(key, (slot = new Slot(key)));
    return slot;
  }

  private dropIfUnused(slot: Slot<T>): void {
    if (slot.isUnused && this.slots.get(slot.key) === slot) this.slots.delete(slot.key);
  }

  private disown(slot: Slot<T>, isGone: (held: T) => boolean): void {
    const staying = slot.held.filter((held) => !isGone(held));
    this.owned.set(slot, staying);
  }
}
