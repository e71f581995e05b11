/** Reads the options of a section by their declarations. */
import type { Json } from '../../../protocols/api/json';
import type { OptionDeclaration, OptionDeclarations, OptionValues } from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';
import type { Problem } from '../model';
import { didYouMean, quoted } from '../problems';
import type { Advice, ProblemList, Suggestion } from '../problems';
import type { UciOption, UciSection } from '../syntax/uci';

type Declaration = OptionDeclaration & { readonly tolerant?: boolean };

/** Marks an option whose bad values netifd passes over on purpose. Such a value is only a warning. */
export function tolerant<D extends OptionDeclaration>(declaration: D): D {
  return { ...declaration, tolerant: true };
}

/** Shell handlers cannot mark an option as secret, so its name counts too. */
export function isSecret(name: string, declaration?: OptionDeclaration): boolean {
  return declaration?.secret ?? /pass|secret|token|psk|pincode|(private|preshared|update)_?key$/i.test(name);
}

/** Notes for people, and the private options of web interfaces. */
const ANNOTATION = /^(_|(comment|description|name)$)/;

/** Declarations, indexed once so that reading a section costs only as much as it has options. */
export class OptionSet<Declarations extends OptionDeclarations = OptionDeclarations> {
  readonly spellings = new Map<string, { readonly name: string; readonly declaration: Declaration }>();
  readonly defaults: Record<string, unknown> = {};
  readonly required: (readonly [name: string, declaration: Declaration])[] = [];

  constructor(readonly declarations: Declarations) {
    for (const [name, declaration] of Object.entries(declarations)) {
      if (declaration.default !== undefined) this.defaults[name] = declaration.default;
      if (declaration.form === 'sections') continue;
      for (const spelling of [name, ...(declaration.aliases ?? [])])
        this.spellings.set(spelling, { name, declaration });
      if (declaration.required === true) this.required.push([name, declaration]);
    }
  }
}

export class SectionReader {
  /** Its syntax errors, and those found since. */
  readonly errors: Problem[];
  private isAllKnown = false;

  constructor(
    readonly section: UciSection,
    private readonly problems: ProblemList,
  ) {
    this.errors = section.errors?.map((error) => ({ severity: 'error', file: problems.file, ...error })) ?? [];
  }

  get sound(): boolean {
    return this.errors.length === 0;
  }

  has(option: string): boolean {
    return this.section.options.has(option);
  }

  /** The value as it is written, unless it is a list. */
  text(option: string): string | undefined {
    const value = this.section.options.get(option)?.value;
    return typeof value === 'string' ? value : undefined;
  }

  /** For a switch that decides whether the rest is read at all. A bad value is left for `read` to report. */
  flag(option: string): boolean | undefined {
    const text = this.text(option);
    return text === undefined ? undefined : types.boolean.parse(text.trim());
  }

  /** The line of the first of these options that is there, or else that of the section. */
  lineOf(...options: string[]): number {
    return this.section.options.get(options.find((option) => this.has(option)) ?? '')?.line ?? this.section.line;
  }

  error(line: number, message: string, suggestion?: Suggestion, code?: string): void {
    const error = this.problems.error(line, message, suggestion, code);
    this.errors.push(error);
  }

  warn(line: number, message: string, suggestion?: Suggestion): void {
    this.problems.warning(line, message, suggestion);
  }

  /**
   * A bad value is reported and left out, so required values are certain only while the section is `sound`.
   * Nothing is reported about an option that `isShared`: it has another reader, who judges it.
   */
  read<D extends OptionDeclarations>(set: OptionSet<D>, isShared?: (option: string) => boolean): OptionValues<D> {
    const values = { ...set.defaults };
    let unknown = 0;
    // Before the optimizer has run, which is all of start-up, forEach is far quicker than a loop over entries.
    this.section.options.forEach((given, spelling) => {
      const known = set.spellings.get(spelling);
      if (known === undefined) unknown++;
      if (known === undefined || (known.name !== spelling && this.has(known.name))) return;
      const value = this.valueOf(spelling, given, known.declaration, isShared?.(spelling) === true);
      if (value !== undefined) values[known.name] = value;
      const { ignored, warnings } = known.declaration;
      if (warnings !== undefined) this.warnOfItems(spelling, given, warnings);
      if (ignored !== undefined) this.warn(given.line, `'${spelling}' is ignored: ${ignored}`);
    });
    if (unknown === 0) this.isAllKnown = true;
    for (const [name, declaration] of set.required) this.require(name, declaration, values[name]);
    return values as OptionValues<D>;
  }

  /** The options of `set` that the section gives. */
  given(set: OptionSet): string[] {
    return [...this.section.options.keys()].filter((option) => set.spellings.has(option));
  }

  /** The sound options of `sets` that the section gives, in the JSON types that netifd hands to handlers. */
  asJson(...sets: OptionSet[]): Record<string, Json> {
    const json: Record<string, Json> = {};
    this.section.options.forEach((given, spelling) => {
      const declaration = sets.find((set) => set.spellings.has(spelling))?.spellings.get(spelling)?.declaration;
      const value = declaration && this.valueOf(spelling, given, declaration, true);
      if (declaration === undefined || value === undefined) return;
      const isNumber = typeof value === 'number' && declaration.type.validate !== 'string';
      if (declaration.form === 'list') json[spelling] = itemsOf(given);
      else json[spelling] = isNumber || typeof value === 'boolean' ? value : given.value;
    });
    return json;
  }

  warnOfUnknownOptions(
    sets: readonly OptionSet[],
    advise?: (option: string) => string | undefined,
    alsoKnown: readonly (string | undefined)[] = [],
  ): void {
    if (this.isAllKnown) return;
    for (const [option, { line }] of this.section.options) {
      if (sets.some((set) => set.spellings.has(option)) || ANNOTATION.test(option) || alsoKnown.includes(option))
        continue;
      const known = (): string[] => sets.flatMap((set) => [...set.spellings.keys()]);
      this.warn(
        line,
        `unknown option ${quoted(option)} is ignored`,
        () => advise?.(option) ?? didYouMean(option, known()),
      );
    }
  }

  private warnOfItems(option: string, given: UciOption, warnings: (text: string) => readonly string[]): void {
    [given.value].flat().forEach((item, index) => {
      for (const warning of warnings(item)) this.warn(given.lines?.[index] ?? given.line, `${option}: ${warning}`);
    });
  }

  private require(name: string, { code, aliases = [] }: Declaration, value: unknown): void {
    if (Array.isArray(value) ? value.length > 0 : value !== undefined) return;
    // A bad value has been reported already, and a line with a syntax error may be the missing one.
    if (!this.sound && (this.section.errors !== undefined || [name, ...aliases].some((option) => this.has(option))))
      return;
    const { line, type } = this.section;
    const message = `this ${type} section needs the option '${name}'`;
    if (type !== 'interface' || this.flag('auto') !== false) return this.error(line, message, undefined, code);
    // It may only hold a name for a tunnel that DHCP adds, so it is no reason to refuse the file.
    this.warn(line, `${message} to be started by hand`);
    this.errors.push({ severity: 'error', file: this.problems.file, line, message, code });
  }

  private valueOf(option: string, given: UciOption, declaration: Declaration, quiet: boolean): unknown {
    const { type } = declaration;
    if (declaration.form === 'list') {
      return itemsOf(given).flatMap((item, index) => {
        const value = type.parse(item);
        if (value !== undefined) return [value];
        const values = wordsOf(item).map((word) => type.parse(word));
        if (!values.includes(undefined)) return values;
        if (!quiet) this.refuse(option, item, given.lines?.[index] ?? given.line, declaration);
        return [];
      });
    }
    if (typeof given.value !== 'string') {
      if (!quiet)
        this.warn(given.line, `'${option}' takes one value, so the list is ignored`, `write 'option ${option}'`);
      return undefined;
    }
    const value = type.parse(given.value) ?? type.parse(given.value.trim());
    if (value === undefined && !quiet) this.refuse(option, given.value, given.line, declaration);
    return value;
  }

  private refuse(option: string, text: string, line: number, declaration: Declaration): void {
    const { type, code } = declaration;
    const secret = isSecret(option, declaration);
    const message = `${option} ${secret ? '' : `${quoted(text)} `}is not ${type.expected}`;
    const suggestion = secret ? undefined : (): Advice | undefined => adviceOn(text, declaration);
    if (declaration.tolerant === true) this.warn(line, `${message}, and is ignored`, suggestion);
    else this.error(line, message, suggestion, code);
  }
}

function wordsOf(text: string): string[] {
  return text.match(/\S+/g) ?? [];
}

function itemsOf({ value }: UciOption): readonly string[] {
  return typeof value === 'string' ? wordsOf(value) : value;
}

/** The usual slips, each with what undoes it. */
const REPAIRS: readonly ((text: string) => string)[] = [
  (text) => text.replace(/[‘’“”'"\p{Cf}]/gu, ''),
  (text) => text.replace(/\b0+(?=\d)/g, ''),
  (text) => text.replace(/[,;]\s*/g, ' ').trim(),
  (text) => text.replace(/\/\d+$/, ''),
];

function adviceOn(text: string, { form, type }: Declaration): Advice | undefined {
  const fits = (repaired: string): boolean =>
    (form === 'list' ? wordsOf(repaired) : [repaired]).every((word) => type.parse(word) !== undefined);
  const repaired = REPAIRS.map((repair) => repair(text)).find((candidate) => candidate !== '' && fits(candidate));
  if (repaired !== undefined) return `did you mean ${quoted(repaired)}?`;
  return didYouMean(text, /^one of (.*)/.exec(type.expected)?.[1]?.split(', ') ?? []);
}
