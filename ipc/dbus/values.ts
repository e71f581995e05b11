/** ubus's tables as D-Bus's `a{sv}`, and back. */

import type { BusTable, BusValue } from '../bus';
import { isArray } from '../ubus/blob';
import { standardError, Variant } from './wire';

/** Bounds a reply: encoding takes the daemon's only thread, and any user may ask for one. */
export const MAX_REPLY_VALUES = 50_000;

/** A table takes three of D-Bus's 64 levels, and the bus disconnects whoever sends more. */
const MAX_NESTING = 20;

/** D-Bus has no NUL in a string. On ubus, a string ends at one. */
export function dbusText(text: string): string {
  return text.split('\0', 1)[0] ?? '';
}

function tooMuch(excess: string): Error {
  return standardError('LimitsExceeded', `the reply ${excess}; ask over ubus`);
}

class Encoder {
  private values = 0;

  /** D-Bus has no null, so such members are left out; and dbus-next cannot send one that is named `constructor`. */
  table(table: BusTable, depth: number): Record<string, Variant> {
    return Object.fromEntries(
      Object.entries(table).flatMap(([name, value]) =>
        value === undefined || value === null || name === 'constructor'
          ? []
          : [[dbusText(name), this.variant(value, depth + 1)]],
      ),
    );
  }

  private variant(value: NonNullable<BusValue>, depth: number): Variant {
    if (++this.values > MAX_REPLY_VALUES) throw tooMuch(`has over ${MAX_REPLY_VALUES} values`);
    if (depth > MAX_NESTING) throw tooMuch(`is over ${MAX_NESTING} levels deep`);
    switch (typeof value) {
      case 'string':
        return new Variant('s', dbusText(value));
      case 'boolean':
        return new Variant('b', value);
      case 'bigint':
        return new Variant('x', BigInt.asIntN(64, value));
      case 'number':
        // One type for all whole numbers, so that a counter does not change its type as it grows.
        if (Number.isInteger(value) && Math.abs(value) < 2 ** 63) return new Variant('x', BigInt(value));
        return Number.isFinite(value) ? new Variant('d', value) : new Variant('s', String(value));
      default:
        return isArray(value) ? this.array(value, depth) : new Variant('a{sv}', this.table(value, depth));
    }
  }

  private array(items: readonly BusValue[], depth: number): Variant {
    const variants = items.flatMap((item) => (item === null ? [] : this.variant(item, depth + 1)));
    const signature = variants[0]?.signature ?? 'v';
    if (variants.some((variant) => variant.signature !== signature)) return new Variant('av', variants);
    const values = variants.map(({ value }) => value);
    return new Variant(`a${signature}`, values);
  }
}

export function toDictionary(table: BusTable): Record<string, Variant> {
  return new Encoder().table(table, 0);
}

function fromDbus(value: unknown): BusValue {
  if (value instanceof Variant) return fromDbus(value.value);
  if (Array.isArray(value) || Buffer.isBuffer(value)) return Array.from<unknown>(value).map(fromDbus);
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  return typeof value === 'object' ? fromDictionary(value) : (value as string | number | boolean);
}

export function fromDictionary(dictionary: unknown): BusTable {
  return Object.fromEntries(Object.entries(dictionary ?? {}).map(([name, value]) => [name, fromDbus(value)]));
}
