import type { ObjectKind } from '../kernel/objects';
import type { Store, Table } from '../state/store';
import { NOTHING, type Slot } from './slot';
import type { Traits } from './traits';

/**
 * What the daemon has put in the kernel, by group. The store has a row for each group and not for each
 * object: the routes of a link are mostly alike, and take a tenth of the room when they are written together.
 */
export class Holdings<Kind extends ObjectKind, T> {
  private readonly groups = new Map<number, Set<Slot<T>>>();
  private readonly rows: Table<Kind>;
  private readonly unsaved = new Set<number>();

  constructor(
    private readonly traits: Traits<Kind, T>,
    store: Store,
  ) {
    this.rows = store.table(traits.kind);
    store.beforeSaving(() => this.writeRows());
  }

  /** Fills the slots with what an earlier daemon held. */
  restore(slotFor: (object: T) => Slot<T>): void {
    for (const [, row] of this.rows.entries()) {
      for (const object of this.traits.unpack(row)) {
        const slot = slotFor(object);
        this.set(slot, slot.held.length === 0 ? [object] : [...slot.held, object]);
      }
    }
    this.unsaved.clear();
  }

  slotsIn(group: number): Slot<T>[] {
    return [...(this.groups.get(group) ?? NOTHING)];
  }

  set(slot: Slot<T>, held: readonly T[]): void {
    if (slot.held.length > 0) for (const object of slot.held) this.membersOf(object).delete(slot);
    slot.held = held;
    // Until V8 has optimised it, each for-of makes garbage.
    if (held.length === 1) this.membersOf(held[0] as T).add(slot);
    else for (const object of held) this.membersOf(object).add(slot);
  }

  private membersOf(object: T): Set<Slot<T>> {
    const group = this.traits.group(object);
    let members = this.groups.get(group);
    if (members === undefined) this.groups.set(group, (members = new Set()));
    this.unsaved.add(group);
    return members;
  }

  private writeRows(): void {
    for (const group of this.unsaved) {
      const objects: T[] = [];
      const collect = (object: T): unknown => this.traits.group(object) === group && objects.push(object);
      this.groups.get(group)?.forEach(({ held }) => held.forEach(collect));
      if (objects.length > 0) this.traits.store(this.rows, String(group), objects);
      else {
        this.rows.delete(String(group));
        this.groups.delete(group);
      }
    }
    this.unsaved.clear();
  }
}
