/**
 * Shapes of stored JSON: each gives a type, and checks a parsed value against it. Values are checked and repaired
 * in place, so that loading copies nothing. Members that a shape does not name are let through.
 */
import { isJsonObject, type JsonObject } from './json';

/** Where in a value the check is, and the parts that it has had to give up. */
export interface Inspection {
  readonly path: (string | number)[];
  readonly losses: string[];
}

/** Returns the value, or throws a {@link ShapeError}. */
export type Shape<T> = (value: unknown, inspection: Inspection) => T;

export type TypeOf<S> = S extends Shape<infer T> ? T : never;

/** The message names the place, never the value, which may be a secret. */
export class ShapeError extends Error {
  constructor({ path }: Inspection, expected: string) {
    super(`${path.length === 0 ? 'it' : path.join('.')} is not ${expected}`);
  }
}

/** Checks a value. The parts that were given up for their fallbacks are added to `losses`. */
export function conform<T>(shape: Shape<T>, value: unknown, losses: string[] = []): T {
  return shape(value, { path: [], losses });
}

export function satisfying<T>(expected: string, test: (value: unknown) => boolean): Shape<T> {
  return (value, inspection) => {
    if (!test(value)) throw new ShapeError(inspection, expected);
    return value as T;
  };
}

export const text = satisfying<string>('text', (value) => typeof value === 'string');
export const number = satisfying<number>('a number', (value) => typeof value === 'number');
export const boolean = satisfying<boolean>('true or false', (value) => typeof value === 'boolean');
export const jsonObject = satisfying<JsonObject>('an object', isJsonObject);
const array = satisfying<unknown[]>('a list', Array.isArray);

export function oneOf<const Values extends readonly unknown[]>(...values: Values): Shape<Values[number]> {
  return satisfying(`one of ${values.join(', ')}`, (value) => values.includes(value));
}

export function numberOr<const Word extends string>(word: Word): Shape<number | Word> {
  return satisfying(`a number or ${word}`, (value) => typeof value === 'number' || value === word);
}

/** `null` counts as absent: it is what JSON makes of an infinite lifetime. */
export function optional<T>(shape: Shape<T>): Shape<T | undefined> {
  return (value, inspection) => (value === undefined || value === null ? undefined : shape(value, inspection));
}

/** A part whose loss need not cost the whole: if it does not fit, `fallback` takes its place. */
export function orElse<T, const Fallback>(shape: Shape<T>, fallback: Fallback): Shape<T | Fallback> {
  return (value, inspection) => {
    const depth = inspection.path.length;
    try {
      return shape(value, inspection);
    } catch (error) {
      if (!(error instanceof ShapeError)) throw error;
      inspection.path.length = depth;
      inspection.losses.push(error.message);
      return fallback;
    }
  };
}

/** An optional part that is left out if it does not fit. */
export function expendable<T>(shape: Shape<T>): Shape<T | undefined> {
  return orElse(optional(shape), undefined);
}

function checkMember(holder: object, key: string | number, shape: Shape<unknown>, inspection: Inspection): void {
  const members = holder as Record<string | number, unknown>;
  inspection.path.push(key);
  const checked = shape(members[key], inspection);
  inspection.path.pop();
  if (checked === members[key]) return;
  if (checked === undefined) Reflect.deleteProperty(members, key);
  else members[key] = checked;
}

export function list<T>(item: Shape<T>): Shape<readonly T[]> {
  return (value, inspection) => {
    const items = array(value, inspection);
    for (let index = 0; index < items.length; index++) checkMember(items, index, item, inspection);
    return items as T[];
  };
}

/** A list that goes on without the items that do not fit. */
export function siftedList<T>(item: Shape<T>): Shape<readonly T[]> {
  const shape = list(orElse(item, undefined));
  return (value, inspection) => shape(value, inspection).filter((each) => each !== undefined);
}

type Fields = Readonly<Record<string, Shape<unknown>>>;
type Flat<T> = { [Key in keyof T]: T[Key] };
type RecordOf<F extends Fields> = Flat<
  { readonly [Key in keyof F as undefined extends TypeOf<F[Key]> ? never : Key]: TypeOf<F[Key]> } & {
    readonly [Key in keyof F as undefined extends TypeOf<F[Key]> ? Key : never]?: TypeOf<F[Key]>;
  }
>;

export function record<F extends Fields>(fields: F): Shape<RecordOf<F>> {
  const entries = Object.entries(fields);
  return (value, inspection) => {
    const members = jsonObject(value, inspection);
    for (const [key, shape] of entries) checkMember(members, key, shape, inspection);
    return members as RecordOf<F>;
  };
}

/** Fields for {@link record} that may each be absent. */
export function optionals<F extends Fields>(fields: F): { [Key in keyof F]: Shape<TypeOf<F[Key]> | undefined> } {
  const entries = Object.entries(fields).map(([key, shape]) => [key, optional(shape)]);
  return Object.fromEntries(entries) as { [Key in keyof F]: Shape<TypeOf<F[Key]> | undefined> };
}

/** The members whose names begin with `prefix`, beside those of `rest`. */
export function prefixed<Prefix extends string, T, Rest extends object>(
  prefix: Prefix,
  member: Shape<T>,
  rest: Shape<Rest>,
): Shape<Rest & Readonly<Record<`${Prefix}${string}`, T>>> {
  return (value, inspection) => {
    const members = rest(value, inspection);
    for (const key in members) if (key.startsWith(prefix)) checkMember(members, key, member, inspection);
    return members as Rest & Record<`${Prefix}${string}`, T>;
  };
}

type Variant<Kinds extends Fields> = {
  [Kind in keyof Kinds]: Flat<{ readonly kind: Kind } & TypeOf<Kinds[Kind]>>;
}[keyof Kinds];

/** One of several records, told apart by their member `kind`. */
export function byKind<Kinds extends Fields>(kinds: Kinds): Shape<Variant<Kinds>> {
  const head = record({ kind: oneOf(...Object.keys(kinds)) });
  return (value, inspection) => {
    const shape = kinds[head(value, inspection).kind] as Shape<Variant<Kinds>>;
    return shape(value, inspection);
  };
}

type MemberOf<Stored, Key> = Stored extends unknown ? (Key extends keyof Stored ? Stored[Key] : never) : never;
type ItemOf<Stored> = Stored extends readonly (infer Item)[] ? Item : never;
type OfKind<Stored, Value> = Value extends { readonly kind: infer Kind } ? Extract<Stored, { kind: Kind }> : Stored;

/** The paths of the members of `Value` that `Stored` does not name. Free JSON has none. */
type Strangers<Value, Stored, Path extends string = ''> = Value extends readonly (infer Item)[]
  ? Strangers<Item, ItemOf<Stored>, Path>
  : Value extends object
    ? string extends keyof Stored
      ? never
      : {
          [Key in keyof Value & string]: [MemberOf<OfKind<Stored, Value>, Key>] extends [never]
            ? `${Path}${Key}`
            : Strangers<Value[Key], NonNullable<MemberOf<OfKind<Stored, Value>, Key>>, `${Path}${Key}.`>;
        }[keyof Value & string]
    : never;

/**
 * `Value`, provided that `Stored` names each of its members, at any depth. Assignability alone would let an optional
 * member be renamed, and the next release would then silently miss it in what this one stored.
 */
export type Storable<Value, Stored> = Value &
  ([Strangers<Value, Stored>] extends [never] ? unknown : { 'missing from the schema': Strangers<Value, Stored> });
