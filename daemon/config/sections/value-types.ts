/** The kinds of value that only the daemon's own sections have. */
import { types } from '../../../protocols/api/value-types';
import type { ValueType } from '../../../protocols/api/value-types';
import type { Range } from '../../kernel/objects';
import type { NameTables } from '../names';

export const MAX_VLAN_ID = 4094;

/** Another type's values, converted; `undefined` from `convert` refuses one. */
export function refined<From, To>(
  type: ValueType<From>,
  expected: string,
  convert: (value: From) => To | undefined,
): ValueType<To> {
  return {
    expected,
    validate: 'string',
    parse(text) {
      const value = type.parse(text);
      return value === undefined ? undefined : convert(value);
    },
  };
}

/** A number, or a name for one. */
export function numberOrName(
  number: ValueType<number>,
  expected: string,
  lookUp: (name: string) => number | undefined,
): ValueType<number> {
  return refined(types.string, expected, (text) => number.parse(text) ?? number.parse(String(lookUp(text))));
}

/** One of the names of `numbers`, or its number. */
export function nameOrNumber<Name extends string>(numbers: Readonly<Record<Name, number>>): ValueType<Name> {
  const names = Object.keys(numbers) as Name[];
  const named = types.oneOf(...names);
  const number = types.integer();
  return {
    ...named,
    validate: 'string',
    parse: (text) => named.parse(text) ?? names.find((name) => numbers[name] === number.parse(text)),
  };
}

/** `first<separator>second`; the second number may be missing. */
export function numberPair(
  number: ValueType<number>,
  separator: string,
  expected: string,
): ValueType<readonly [first: number, second?: number]> {
  return refined(types.string, expected, (text) => {
    const numbers = text.split(separator, 3).map((part) => number.parse(part));
    const [first, second] = numbers;
    return first === undefined || numbers.length > 2 || numbers.includes(undefined) ? undefined : [first, second];
  });
}

export function range(min: number, max: number): ValueType<Range> {
  const expected = `a number from ${min} to ${max}, or a range FIRST-LAST`;
  return refined(numberPair(types.integer(min, max), '-', expected), expected, ([first, last = first]) =>
    first <= last ? [first, last] : undefined,
  );
}

export function routingTable(names: NameTables): ValueType<number> {
  return numberOrName(types.integer(1), "a routing table's number, or its name in rt_tables", (name) =>
    names.table(name),
  );
}

/** What the kernel allows in a name. Its length is checked later, once the names of VLANs are numbers. */
export const deviceName = types.matching(/^(?!@|\.\.?$)[^\s/:\p{Cc}\p{Cs}]{1,64}$/u, 'the name of a device', 'string');

export const deviceReference = refined(types.string, 'the name of one device, or @ and that of an interface', (text) =>
  deviceName.parse(text.replace(/^@/, '')) === undefined ? undefined : text,
);
