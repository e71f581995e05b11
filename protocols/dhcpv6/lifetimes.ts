/** Lists of things that a server or a router has granted for a time. */
import type { Deadline } from '../api/report';

export interface Expiring {
  readonly preferredUntil?: Deadline;
  readonly validUntil?: Deadline;
}

const FOR_EVER = 0xffffffff;
/** The limit for each kind of entry. Anyone on the link can advertise, and must not be able to fill the kernel's tables. */
const MOST_ENTRIES = 32;

export function deadline(start: number, seconds: number): Deadline | undefined {
  return seconds === FOR_EVER ? undefined : start + seconds;
}

export function stillValid<T extends Expiring>(entries: readonly T[], time: number): T[] {
  return entries.filter(({ validUntil = Infinity }) => validUntil > time);
}

/**
 * What is not mentioned again lasts until it expires. An entry stays as it is if an update only lengthens its
 * life by less than `holdoff` seconds.
 */
export function refresh<T extends Expiring>(
  known: readonly T[],
  news: readonly T[],
  keyOf: (entry: T) => string,
  time: number,
  holdoff = 0,
): T[] {
  const barelyLater = (before = Infinity, after = Infinity): boolean =>
    before === after || (after > before && after - before < holdoff && before - time > holdoff);
  const entries = new Map(known.map((entry) => [keyOf(entry), entry]));
  for (const entry of news) {
    const old = entries.get(keyOf(entry));
    const isOld =
      old !== undefined &&
      old.validUntil !== entry.validUntil &&
      barelyLater(old.validUntil, entry.validUntil) &&
      barelyLater(old.preferredUntil, entry.preferredUntil);
    if (!isOld) entries.set(keyOf(entry), entry);
  }
  return stillValid([...entries.values()], time).slice(0, MOST_ENTRIES);
}
