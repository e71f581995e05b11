import { sameData } from '../../protocols/json';
import { Refusal, type ObjectChange } from '../kernel/changes';
import { describeObject } from '../kernel/describe';
import type { Mirror } from '../kernel/mirror';
import type { KernelObjects, ObjectKind } from '../kernel/objects';
import type { Store, Table } from '../state/store';
import { FIGHT_CODE, fightMessage, Fights } from './fights';
import type { Planned, Shortfall } from './plan';
import type { Traits } from './traits';

/** One place in the kernel: who wants what there, and what the daemon has put there. */
interface Slot<T> {
  readonly key: string;
  /** By rank, and then by the owner's name. The last one that the kernel accepts is in force. */
  claims: readonly Claim<T>[];
  /** More than one only while a new one takes over. */
  held: readonly T[];
}

interface Claim<T> {
  readonly owner: string;
  readonly rank: number;
  readonly slot: Slot<T>;
  object: T;
  /** The last call of `claim` that named it. */
  round: number;
}

export interface TableHost {
  readonly mirror: Mirror;
  readonly store: Store;
  /** There is work to do. */
  wake(): void;
  complain(message: string, owner?: string): void;
}

const NOTHING: readonly never[] = [];

/** The wanted addresses, rules, routes or neighbours, and the changes that bring the kernel in line with them. */
export class ObjectTable<Kind extends ObjectKind, T extends KernelObjects[Kind] = KernelObjects[Kind]> {
  private readonly slots = new Map<string, Slot<T>>();
  private readonly claimsByOwner = new Map<string, readonly Claim<T>[]>();
  private readonly groups = new Map<number, Set<Slot<T>>>();
  private readonly saved: Table<readonly T[]>;
  private readonly fights = new Fights();
  private readonly refused = new Map<Claim<T>, { readonly shortfall: Shortfall; retry: boolean }>();
  /** To be looked at for additions, and after that for removals. */
  private dirty = new Set<Slot<T>>();
  private tidying = new Set<Slot<T>>();
  /** What they hold may be gone: to be added again, and until they are tidy to be removed with care. */
  private readonly doubted = new Set<Slot<T>>();
  private readonly unsure = new Set<Slot<T>>();
  /** To be removed and added again. */
  private readonly redone = new Set<Slot<T>>();
  private round = 0;

  constructor(
    private readonly traits: Traits<Kind, T>,
    private readonly host: TableHost,
  ) {
    this.saved = host.store.table(traits.kind);
    for (const [key, held] of this.saved.entries()) {
      const slot = this.slotAt(key);
      this.regroup(slot, held);
      this.dirty.add(slot);
    }
  }

  /** Says all that `owner` wants, in place of what it wanted before. */
  claim(owner: string, objects: readonly T[], rank = 0): void {
    const round = ++this.round;
    const claims: Claim<T>[] = [];
    for (const object of objects) {
      const slot = this.slotAt(this.traits.key(object));
      let claim = slot.claims.find((each) => each.owner === owner && each.rank === rank);
      if (claim === undefined) {
        claim = { owner, rank, slot, object, round: 0 };
        slot.claims = slot.claims.length === 0 ? [claim] : [...slot.claims, claim].sort(byRank);
        this.dirty.add(slot);
      } else if (!sameData(claim.object, object)) {
        claim.object = object;
        this.refused.delete(claim);
        this.dirty.add(slot);
      }
      if (claim.round !== round) claims.push(claim);
      claim.round = round;
    }
    for (const claim of this.claimsByOwner.get(owner) ?? NOTHING) {
      if (claim.round === round) continue;
      claim.slot.claims = claim.slot.claims.filter((each) => each !== claim);
      this.refused.delete(claim);
      this.dirty.add(claim.slot);
    }
    if (claims.length > 0) this.claimsByOwner.set(owner, claims);
    else this.claimsByOwner.delete(owner);
  }

  additions(): Planned[] {
    const planned: Planned[] = [];
    const { dirty } = this;
    this.dirty = new Set();
    for (const slot of dirty) {
      const claim = this.winnerOf(slot);
      if (claim !== undefined) this.approach(claim, planned);
      if (claim === undefined || slot.held.length > 1) this.tidying.add(slot);
      else this.unsure.delete(slot);
    }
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
          this.hold(
            slot,
            slot.held.filter((each) => each !== object),
          );
          this.dropIfUnused(slot);
        });
      }
      this.unsure.delete(slot);
      this.dropIfUnused(slot);
    }
    return planned;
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
    if (!this.doubted.has(slot) && slot.held.some(wasOurs)) this.noteLoss(slot);
    this.doubtSlot(slot);
  }

  /** `gone`: the kernel dropped them without a word. `doubted`: it may have. `redo`: it is to judge them afresh. */
  review(group: number, verdict: 'gone' | 'doubted' | 'redo', concerns: (held: T) => boolean): void {
    for (const slot of [...(this.groups.get(group) ?? NOTHING)]) {
      const affected = slot.held.filter((held) => this.traits.group(held) === group && concerns(held));
      if (affected.length === 0) continue;
      if (verdict === 'gone') {
        this.hold(
          slot,
          slot.held.filter((held) => !affected.includes(held)),
        );
      } else if (verdict === 'redo') this.redone.add(slot);
      else this.doubtSlot(slot);
      this.dirty.add(slot);
    }
  }

  /** Tries again what the kernel refused. */
  retry(): void {
    for (const [claim, refusal] of this.refused) {
      refusal.retry = true;
      this.dirty.add(claim.slot);
    }
  }

  get hasRefusals(): boolean {
    return this.refused.size > 0;
  }

  get hasWork(): boolean {
    return this.dirty.size > 0;
  }

  shortfallsOf(owner: string): Shortfall[] {
    const contested = this.fights.paused().flatMap((key) => this.slots.get(key)?.claims ?? NOTHING);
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
    const redo = this.redone.delete(slot);
    const doubted = this.doubted.delete(slot) && this.traits.observe === undefined;
    const staying: T[] = [];
    let way = 'new';
    for (const object of present) {
      const transition = this.traits.transition(object, wanted);
      if (transition === 'overlap') staying.push(object);
      else if (transition === 'swap' || redo) this.remove(slot, object, planned);
      else way = transition;
    }
    // Noted before the kernel is told, so that a crash in between leaves nothing unowned.
    if (way !== 'none' || !sameData(slot.held, present)) this.hold(slot, [...staying, wanted]);
    if (way === 'none' && !doubted) {
      this.refused.delete(claim);
      return;
    }
    planned.push({
      change: this.change('add', wanted),
      settle: (outcome) => {
        if (!(outcome instanceof Refusal)) this.refused.delete(claim);
        else this.noteRefusal(claim, wanted, outcome, way === 'new');
      },
    });
  }

  /** What the kernel has in the slot, as far as is known. What the configuration names is adopted. */
  private presentIn(slot: Slot<T>, wanted: T): readonly T[] {
    if (this.traits.observe === undefined) return slot.held;
    const observed = this.traits.observe(this.host.mirror, slot.key, wanted);
    const [held] = slot.held;
    if (observed === undefined) {
      if (held !== undefined) this.noteLoss(slot);
      this.hold(slot, NOTHING);
      return NOTHING;
    }
    // The kernel tells lifetimes only roughly.
    return held !== undefined && this.traits.transition(observed, held) !== 'swap' ? slot.held : [observed];
  }

  private remove(slot: Slot<T>, object: T, planned: Planned[], done?: () => void): void {
    if (this.traits.observe && this.traits.observe(this.host.mirror, slot.key, object) === undefined) return done?.();
    if (this.unsure.has(slot) && this.traits.removalIsLoose?.(object)) {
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

  private noteRefusal(claim: Claim<T>, object: T, { message }: Refusal, wasNew: boolean): void {
    const { slot } = claim;
    if (wasNew) {
      this.hold(
        slot,
        slot.held.filter((held) => held !== object),
      );
    } else this.doubtSlot(slot);
    this.dirty.add(slot);
    if (claim.object !== object || !slot.claims.includes(claim)) return;
    const shortfall = {
      code: `${this.traits.kind.toUpperCase()}_REFUSED`,
      message: `the kernel refused ${describeObject(this.change('add', object))}: ${message}`,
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

  private contest(object: T): Shortfall {
    return { code: FIGHT_CODE, message: fightMessage(describeObject(this.change('add', object))) };
  }

  private winnerOf({ claims }: Slot<T>): Claim<T> | undefined {
    return claims.findLast((claim) => this.refused.get(claim)?.retry !== false);
  }

  private change(action: 'add' | 'remove', object: T): ObjectChange {
    return { kind: this.traits.kind, action, object } as ObjectChange;
  }

  private doubtSlot(slot: Slot<T>): void {
    for (const set of [this.doubted, this.unsure, this.dirty]) set.add(slot);
  }

  private slotAt(key: string): Slot<T> {
    let slot = this.slots.get(key);
    if (slot === undefined) this.slots.set(key, (slot = { key, claims: NOTHING, held: NOTHING }));
    return slot;
  }

  private dropIfUnused(slot: Slot<T>): void {
    if (slot.claims.length > 0 || slot.held.length > 0 || this.slots.get(slot.key) !== slot) return;
    this.slots.delete(slot.key);
    for (const set of [this.doubted, this.unsure, this.redone]) set.delete(slot);
  }

  private hold(slot: Slot<T>, held: readonly T[]): void {
    this.regroup(slot, held);
    if (held.length > 0) this.saved.set(slot.key, held);
    else if (this.slots.get(slot.key) === slot) this.saved.delete(slot.key);
  }

  private regroup(slot: Slot<T>, held: readonly T[]): void {
    for (const object of slot.held) {
      const group = this.traits.group(object);
      const members = this.groups.get(group);
      if (members?.delete(slot) && members.size === 0) this.groups.delete(group);
    }
    slot.held = held;
    for (const object of held) {
      const group = this.traits.group(object);
      this.groups.set(group, (this.groups.get(group) ?? new Set<Slot<T>>()).add(slot));
    }
  }
}

function byRank<T>(a: Claim<T>, b: Claim<T>): number {
  return a.rank - b.rank || (a.owner < b.owner ? -1 : 1);
}
