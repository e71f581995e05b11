/** Reads the options of a section by their declarations. */
import type { Json } from '../../../protocols/api/json';
import type {
  OptionDeclaration,
  OptionDeclarations,
  OptionValues,
  SectionsDeclaration,
} from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';
import type { Problem } from '../model';
import { didYouMean, quoted } from '../problems';
import type { Advice, ProblemList, Suggestion } from '../problems';
import type { UciOption, UciSection } from '../syntax/model';

type Declaration = OptionDeclaration & { readonly tolerant?: boolean };

/** Marks an option whose bad values netifd ignores on purpose. Unlike a droppable one's, they do not stop a reload. */
export function tolerant<D extends OptionDeclaration>(declaration: D): D {
  return { ...declaration, tolerant: true };
}

/** Shell handlers cannot mark an option as secret, so its name counts too. */
export function isSecret(name: string, declaration?: OptionDeclaration): boolean {
  return declaration?.secret ?? /pass|secret|token|psk|pincode|(private|preshared|update)_?key$/i.test(name);
}

/** Notes for people, and the private options of web interfaces. */
const ANNOTATION = /^(_|(comment|description|name)$)/;

/** What other network managers call an option. These are too far from its name for `didYouMean`. */
const FOREIGN_NAMES: ReadonlyMap<string, string> = new Map([
  ['address', 'ipaddr'],
  ['addresses', 'ipaddr'],
  ['addr', 'ipaddr'],
  ['ip', 'ipaddr'],
  ['mask', 'netmask'],
  ['gw', 'gateway'],
  ['via', 'gateway'],
  ['dev', 'device'],
  ['protocol', 'proto'],
  ['nameserver', 'dns'],
  ['nameservers', 'dns'],
]);

/** After so many bad items, the rest of a list is not read. */
const MAX_BAD_ITEMS = 20;

interface Item {
  readonly text: string;
  readonly values: readonly unknown[];
}

/** What the readers of one file share. */
export interface FileContext {
  readonly problems: ProblemList;
  /** Names the sections and protocols that have an option, the nearest to a section of this type first. */
  readonly homesOf: (option: string, sectionType: string) => readonly string[];
}

/** Declarations, indexed once so that reading a section costs only as much as it has options. */
export class OptionSet<Declarations extends OptionDeclarations = OptionDeclarations> {
  readonly spellings = new Map<string, { readonly name: string; readonly declaration: Declaration }>();
  readonly defaults: Record<string, unknown> = {};
  readonly required: (readonly [name: string, declaration: Declaration])[] = [];
  readonly sections: (readonly [name: string, declaration: SectionsDeclaration])[] = [];

  constructor(readonly declarations: Declarations) {
    for (const [name, declaration] of Object.entries(declarations)) {
      if (declaration.default !== undefined) this.defaults[name] = declaration.default;
      if (declaration.form === 'sections') {
        this.sections.push([name, declaration]);
        continue;
      }
      for (const spelling of [name, ...(declaration.aliases ?? [])])
        this.spellings.set(spelling, { name, declaration });
      if (declaration.required === true) this.required.push([name, declaration]);
    }
  }
}

export class SectionReader {
  /** The errors that keep the section from running: those of syntax, and those found since. */
  readonly errors: Problem[];
  /** The errors that cost only a value. */
  readonly droppedValues: Problem[] = [];
  private droppedOptions: Set<string> | undefined;
  private readonly problems: ProblemList;

  constructor(
    readonly section: UciSection,
    private readonly file: FileContext,
  ) {
    this.problems = file.problems;
    this.errors = section.errors?.map((error) => ({ severity: 'error', file: file.problems.file, ...error })) ?? [];
  }

  get valid(): boolean {
    return this.errors.length === 0;
  }

  get disabled(): boolean {
    return this.flag('disabled') === true;
  }

  /** Whether the option's value, or an item of it, was left out. */
  wasDropped(option: string): boolean {
    return this.droppedOptions?.has(option) === true;
  }

  has(option: string): boolean {
    return this.section.options.has(option);
  }

  /** The value as it is written, unless it is a list. */
  text(option: string): string | undefined {
    const value = this.section.options.get(option)?.value;
    return typeof value === 'string' ? value : undefined;
  }

  /** The words of the first of these options that is there, unchecked. */
  words(...options: string[]): string[] {
    return [...wordsOf([this.firstOf(options)?.value ?? []].flat().join(' '))];
  }

  /** A boolean, for options such as `disabled` that decide whether the rest is read. A bad value is left for `read` to report. */
  flag(option: string): boolean | undefined {
    const text = this.text(option);
    return text === undefined ? undefined : types.boolean.parse(text.trim());
  }

  /** The line of the first of these options that is there, or else that of the section. */
  lineOf(...options: string[]): number {
    return this.firstOf(options)?.line ?? this.section.line;
  }

  error(line: number, message: string, suggestion?: Suggestion, code?: string): void {
    this.errors.push(this.problems.error(line, message, suggestion, code));
  }

  warn(line: number, message: string, suggestion?: Suggestion): void {
    this.problems.warning(line, message, suggestion);
  }

  /**
   * A bad value is reported and left out, so required values are certain only while the section is `valid`.
   * An option that `isShared` is also in another set, and is reported only when that one is read.
   */
  read<D extends OptionDeclarations>(set: OptionSet<D>, isShared?: (option: string) => boolean): OptionValues<D> {
    const values = { ...set.defaults };
    this.section.options.forEach((given, spelling) => {
      const known = set.spellings.get(spelling);
      if (known === undefined || (known.name !== spelling && this.has(known.name))) return;
      const value = this.valueOf(spelling, given, known.declaration, isShared?.(spelling) === true);
      if (value !== undefined) values[known.name] = value;
      const { ignored, warnings } = known.declaration;
      if (warnings !== undefined) this.warnOfItems(spelling, given, warnings);
      if (ignored !== undefined) this.warn(given.line, `'${spelling}' is ignored: ${ignored}`);
    });
    for (const [name, declaration] of set.required) this.require(name, declaration, values[name]);
    return values as OptionValues<D>;
  }

  /** The options of `set` that the section gives. */
  given(set: OptionSet): string[] {
    return [...this.section.options.keys()].filter((option) => set.spellings.has(option));
  }

  /** The valid options of `sets` that the section gives, in the JSON types that netifd hands to handlers. */
  asJson(...sets: OptionSet[]): Record<string, Json> {
    const json: Record<string, Json> = {};
    this.section.options.forEach((given, spelling) => {
      const declaration = sets.find((set) => set.spellings.has(spelling))?.spellings.get(spelling)?.declaration;
      if (declaration?.form === 'list') {
        json[spelling] = this.itemsOf(spelling, given, declaration, true).map(({ text }) => text);
      } else if (declaration !== undefined && !this.wasDropped(spelling)) {
        const value = this.valueOf(spelling, given, declaration, true);
        const isNumber = typeof value === 'number' && declaration.type.validate !== 'string';
        if (value !== undefined) json[spelling] = isNumber || typeof value === 'boolean' ? value : given.value;
      }
    });
    return json;
  }

  warnOfUnknownOptions(
    sets: readonly OptionSet[],
    advise?: (option: string) => string | undefined,
    alsoKnown: readonly (string | undefined)[] = [],
  ): void {
    this.section.options.forEach(({ line }, option) => {
      if (sets.some((set) => set.spellings.has(option)) || ANNOTATION.test(option) || alsoKnown.includes(option))
        return;
      const known = (): string[] => sets.flatMap((set) => [...set.spellings.keys()]);
      const homes = this.file.homesOf(option, this.section.type);
      const firstKnown = (...names: (string | undefined)[]): Advice | undefined => {
        const meant = names.find((name = '') => sets.some((set) => set.spellings.has(name)));
        return meant === undefined ? undefined : { meant };
      };
      if (homes.length === 0) {
        const suggest = (): Advice | undefined =>
          advise?.(option) ?? firstKnown(FOREIGN_NAMES.get(option)) ?? didYouMean(option, known());
        return this.warn(line, `unknown option ${quoted(option)} is ignored`, suggest);
      }
      // A real name is no misspelling, unless it only lacks its plural, as `port` does on a bridge, or is a foreign one.
      const meant = firstKnown(`${option}s`, option.replace(/s$/, ''), FOREIGN_NAMES.get(option));
      const advice = advise?.(option) ?? meant ?? `it belongs to ${someOf(homes)}`;
      this.warn(line, `the option '${option}' is in the wrong place, and is ignored`, advice);
    });
  }

  private firstOf(options: readonly string[]): UciOption | undefined {
    return this.section.options.get(options.find((option) => this.has(option)) ?? '');
  }

  private warnOfItems(option: string, given: UciOption, warnings: (text: string) => readonly string[]): void {
    [given.value].flat().forEach((item, index) => {
      for (const warning of warnings(item)) this.warn(given.lines?.[index] ?? given.line, `${option}: ${warning}`);
    });
  }

  private require(name: string, { code, aliases = [] }: Declaration, value: unknown): void {
    if (Array.isArray(value) ? value.length > 0 : value !== undefined) return;
    // A bad value has been reported already, and a line with a syntax error may be the missing one.
    if (!this.valid && (this.section.errors !== undefined || [name, ...aliases].some((option) => this.has(option))))
      return;
    const { line, type } = this.section;
    const message = `this ${type} section needs the option '${name}'`;
    if (type !== 'interface' || this.flag('auto') !== false) return this.error(line, message, undefined, code);
    // With `auto 0` the section may only reserve the name of a tunnel that DHCP adds, so the file is not refused.
    this.warn(line, `${message} to be started by hand`);
    this.errors.push({ severity: 'error', file: this.problems.file, line, message, code });
  }

  private valueOf(option: string, given: UciOption, declaration: Declaration, quiet: boolean): unknown {
    const { type } = declaration;
    if (declaration.form === 'list')
      return this.itemsOf(option, given, declaration, quiet).flatMap(({ values }) => values);
    if (typeof given.value !== 'string') {
      if (!quiet)
        this.warn(given.line, `'${option}' takes one value, so the list is ignored`, `write 'option ${option}'`);
      return undefined;
    }
    const value = type.parse(given.value) ?? type.parse(given.value.trim());
    if (value === undefined && !quiet) this.refuse(option, given.value, given.line, declaration);
    return value;
  }

  /** The good items of a list, each as it is written and with its values. */
  private itemsOf(option: string, given: UciOption, declaration: Declaration, quiet: boolean): Item[] {
    const items: Item[] = [];
    let bad = 0;
    for (const text of typeof given.value === 'string' ? wordsOf(given.value) : given.value) {
      const values = valuesIn(text, declaration);
      const line = given.lines?.[items.length + bad] ?? given.line;
      if (values !== undefined) {
        items.push({ text, values });
      } else if (bad++ === MAX_BAD_ITEMS) {
        if (!quiet) this.warn(line, `${option} has over ${MAX_BAD_ITEMS} bad values, so the rest of it is not read`);
        break;
      } else if (!quiet) this.refuse(option, text, line, declaration);
    }
    return items;
  }

  private refuse(option: string, text: string, line: number, declaration: Declaration): void {
    const { type, code } = declaration;
    const secret = isSecret(option, declaration);
    const message = `${option} ${secret ? '' : `${quoted(text)} `}is not ${type.expected}`;
    const suggestion = secret ? undefined : (): Advice | undefined => adviceOn(text, declaration);
    if (declaration.tolerant === true) return this.warn(line, `${message}, and is ignored`, suggestion);
    if (declaration.droppable !== true || declaration.required === true)
      return this.error(line, message, suggestion, code);
    this.droppedValues.push(this.problems.error(line, `${message}, and is left out`, suggestion, code));
    (this.droppedOptions ??= new Set()).add(option);
  }
}

function someOf(names: readonly string[]): string {
  return names.slice(0, 3).join(', ') + (names.length > 3 ? ` and ${names.length - 3} more` : '');
}

/** One item of a list is a value, or several with spaces between them. */
function valuesIn(item: string, { type }: Declaration): unknown[] | undefined {
  const value = type.parse(item);
  if (value !== undefined) return [value];
  const values: unknown[] = [];
  for (const word of wordsOf(item)) {
    values.push(type.parse(word));
    if (values.at(-1) === undefined) return undefined;
  }
  return values;
}

/** One at a time, so that a list can be given up early. */
function* wordsOf(text: string): Generator<string> {
  for (const [word] of text.matchAll(/\S+/g)) yield word;
}

/** Undo the usual slips: quotes and invisible characters, leading zeros, commas, a prefix length. */
const REPAIRS: readonly ((text: string) => string)[] = [
  (text) => text.replace(/[‘’“”'"\p{Cf}]/gu, ''),
  (text) => text.replace(/\b0+(?=\d)/g, ''),
  (text) => text.replace(/[,;]\s*/g, ' ').trim(),
  (text) => text.replace(/\/\d+$/, ''),
];
const MAX_REPAIRED_LENGTH = 200;

function adviceOn(text: string, { form, type }: Declaration): Advice | undefined {
  if (text.length > MAX_REPAIRED_LENGTH) return undefined;
  const fits = (repaired: string): boolean =>
    (form === 'list' ? [...wordsOf(repaired)] : [repaired]).every((word) => type.parse(word) !== undefined);
  const repaired = REPAIRS.map((repair) => repair(text)).find((candidate) => candidate !== '' && fits(candidate));
  if (repaired !== undefined) return `did you mean ${quoted(repaired)}?`;
  return didYouMean(text, type.words ?? []);
}
