import type { ValueType } from './value-types';

export interface OptionDetails {
  /** Other spellings of the option's name. The proper name wins if both are given. */
  readonly aliases?: readonly string[];
  /** The value appears in no message, log or status. */
  readonly secret?: boolean;
  /**
   * A bad value is left out, and its section runs without it. Never set this where the default could let someone in
   * or send traffic elsewhere. Without it, a bad value keeps its section from running.
   */
  readonly droppable?: boolean;
  /** The error code in `ifstatus` when the value is bad or missing. */
  readonly code?: string;
  /** The option is known but has no effect, for this reason. A section that gives it gets a warning. */
  readonly ignored?: string;
  /** What to warn of in a value, or in one item of a list, that is accepted all the same. */
  readonly warnings?: (text: string) => readonly string[];
}

/**
 * The one declaration of an option. Its type, default, error messages, entry in
 * `get_proto_handlers` and row in the reference all come from here.
 */
export interface OptionDeclaration<Value = unknown> extends OptionDetails {
  readonly form: 'single' | 'list';
  readonly type: ValueType<unknown>;
  readonly summary: string;
  readonly required?: boolean;
  readonly default?: Value;
}

/** Sections elsewhere in the file that belong to an interface, such as the peers of a tunnel. */
export interface SectionsDeclaration<Value = unknown> {
  readonly form: 'sections';
  /** The sections' type. `{interface}` in it stands for the interface's name. */
  readonly sectionType: string;
  /** The option that names the interface, where the type does not. */
  readonly ownerOption?: string;
  /** A section without this option is passed over with a warning, and is no error. */
  readonly ignoredWithout?: string;
  readonly options: OptionDeclarations;
  readonly summary: string;
  readonly default: Value;
}

export type OptionDeclarations = Readonly<Record<string, OptionDeclaration | SectionsDeclaration>>;

/** The typed values that a set of declarations describes. */
export type OptionValues<Declarations extends OptionDeclarations> = {
  readonly [Name in keyof Declarations]: Declarations[Name] extends SectionsDeclaration<infer Value>
    ? Value
    : Declarations[Name] extends OptionDeclaration<infer Value> & { readonly present: true }
      ? Value
      : Declarations[Name] extends OptionDeclaration<infer Value>
        ? Value | undefined
        : never;
};

type AlwaysPresent<Value> = OptionDeclaration<Value> & { readonly present: true };

/** Declares an option with one value. */
export function option<T>(
  type: ValueType<T>,
  summary: string,
  details: OptionDetails & ({ readonly default: NoInfer<T> } | { readonly required: true }),
): AlwaysPresent<T>;
export function option<T>(type: ValueType<T>, summary: string, details?: OptionDetails): OptionDeclaration<T>;
export function option<T>(type: ValueType<T>, summary: string, details: OptionDetails = {}): OptionDeclaration<T> {
  return { form: 'single', type, summary, ...details };
}

/** Declares an option with any number of values: `list` lines, or one `option` line of words. */
export function list<T>(
  type: ValueType<T>,
  summary: string,
  details: OptionDetails & { readonly required?: boolean } = {},
): AlwaysPresent<readonly T[]> {
  return { form: 'list', type, summary, default: [], present: true, ...details };
}

/** Marks each of a group of options as {@link OptionDetails.droppable}. */
export function droppable<Declarations extends Readonly<Record<string, OptionDeclaration>>>(
  options: Declarations,
): Declarations {
  const marked = Object.entries(options).map(([name, declaration]) => [name, { ...declaration, droppable: true }]);
  return Object.fromEntries(marked) as Declarations;
}

/** Declares sections that belong to the interface. One with `option disabled 1` is left out. */
export function sections<Declarations extends OptionDeclarations>(
  where: Pick<SectionsDeclaration, 'sectionType' | 'ownerOption' | 'ignoredWithout'>,
  summary: string,
  options: Declarations,
): SectionsDeclaration<readonly OptionValues<Declarations>[]> {
  return { form: 'sections', ...where, summary, options, default: [] };
}
