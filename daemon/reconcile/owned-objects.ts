import type { ObjectKind } from '../kernel/objects';
import type { Store, Table } from '../state/store';
import { NOTHING, type Slot } from './slot';
import type { ManagedType } from './object-kinds';

/**
 * What the daemon has put in the kernel, by group. The store has a row for each group and not for each
 * object: the routes of a link are mostly alike, and take a tenth of the room when they are written together.
 */
export class OwnedObjects<Kind extends ObjectKind, T> {
  private readonly groups = new Map<number, Set<Slot<T>>>();
  private readonly rows: Table<Kind>;
  private readonly unsaved = new Set<number>();

  constructor(
    private readonly type: ManagedType<Kind, T>,
    store: Store,
  ) {
    this.rows = store.table(type.kind);
    store.beforeSaving(() => this.writeRows());
  }

  /** Fills the slots with what an earlier daemon held. */
  restore(slotFor: (object: T) => Slot<T>): void {
    for (const [, row] of this.rows.entries()) {
      for (const object of this.type.unpack(row)) {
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
    for (const object of slot.held) this.membersOf(object).delete(slot);
    slot.held = held;
    for (const object of held) this.membersOf(object).add(slot);
  }

  private membersOf(object: T): Set<Slot<T>> {
    const group = this.type.group(object);
    let members = this.groups.get(group);
    if (members === undefined) this.groups.set(group, (members = new Set()));
    this.unsaved.add(group);
    return members;
  }

  private writeRows(): void {
    for (const group of this.unsaved) {
      const objects: T[] = [];
      const collect = (object: T): unknown => this.type.group(object) === group && objects.push(object);
      this.groups.get(group)?.forEach(({ held }) => held.forEach(collect));
      if (objects.length > 0) this.type.store(this.rows, String(group), objects);
      else {
        this.rows.delete(String(group));
        this.groups.delete(group);
      }
    }
    this.unsaved.clear();
  }
}
