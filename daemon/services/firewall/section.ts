/** Reads sections more strictly than the network's: here an option that is left out can let someone in. */
import { closest } from '../../../ipc/suggest';
import type { OptionDeclarations, OptionValues } from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';
import { quoted, type Advice, type ProblemList } from '../../config/problems';
import { OptionSet, SectionReader } from '../../config/sections/reader';
import type { UciSection } from '../../config/syntax/model';
import type { Section } from './model';
import { SECTIONS } from './options';

/** Notes for people, and the private options of web interfaces. */
const ANNOTATION = /^(_|(comment|description|name)$)/;

/** The options that make a section match less. */
const NARROWING =
  /^(src|dest|start|stop)(_|$)|^(proto|icmp_type|ipset|device|network|subnet|mark|dscp|limit|weekdays|extra)$/;

function homesOf(option: string): string[] {
  return SECTIONS.filter(({ options }) => Object.hasOwn(options, option)).map(({ home }) => home);
}

export class FirewallSection<Values> {
  private isLeftOut = false;

  constructor(
    readonly reader: SectionReader,
    readonly values: Values & Section,
    /** The options that belong to other types of section. */
    private readonly misplaced: readonly string[],
  ) {}

  get isUsable(): boolean {
    return this.reader.valid && !this.isLeftOut;
  }

  error(option: string, message: string, advice?: Advice): void {
    this.reader.error(this.reader.lineOf(option), message, advice);
  }

  warn(option: string, message: string, advice?: Advice): void {
    this.reader.warn(this.reader.lineOf(option), message, advice);
  }

  /** firewall4 skips such a section. That is only safe if the section would have let something through. */
  leaveOut(option: string, cause: string, permits: boolean, advice?: Advice): void {
    this.isLeftOut = true;
    if (permits) this.warn(option, `${cause}, so this section is ignored`, advice);
    else this.error(option, cause, advice);
  }

  judgeUnsupported(options: readonly string[], permits: boolean): void {
    for (const option of options.filter((each) => this.reader.has(each)))
      this.ignore(option, 'is not supported', 'write it as an nftables include', permits);
  }

  judgeMisplaced(permits: boolean): void {
    for (const option of this.misplaced)
      this.ignore(
        option,
        'is in the wrong place',
        `it belongs to ${homesOf(option).join(', ')}`,
        permits && NARROWING.test(option),
      );
  }

  /** Without an option a section matches more, which is only safe if it lets nothing through. */
  private ignore(option: string, cause: string, advice: string, permits: boolean): void {
    if (permits) this.error(option, `the option '${option}' ${cause}, and ignoring it could let more through`, advice);
    else this.warn(option, `the option '${option}' ${cause}, and is ignored`, advice);
  }
}

/** Reads the sections of a type, without those that have `enabled 0`. */
export function readSections<Declarations extends OptionDeclarations>(
  sections: readonly UciSection[],
  type: string,
  declarations: Declarations,
  problems: ProblemList,
): FirewallSection<OptionValues<Declarations>>[] {
  const set = new OptionSet(declarations);
  return sections
    .filter((section) => section.type === type)
    .flatMap((source, position) => {
      const reader = new SectionReader(withoutStrayLists(source, set), { problems, homesOf });
      if (set.spellings.has('enabled') && reader.flag('enabled') === false) return [];
      const misplaced = checkOptionNames(source, reader, set);
      const label = reader.text('name') ?? (source.anonymous ? `@${type}[${position}]` : source.name);
      return new FirewallSection(reader, { ...reader.read(set), label, source }, misplaced);
    });
}

/** The names of the sections of a type that have `enabled 0`. */
export function disabledNames(sections: readonly UciSection[], type: string): string[] {
  return sections.flatMap((section) => {
    const [name, enabled] = ['name', 'enabled'].map((option) => section.options.get(option)?.value);
    return section.type === type && typeof enabled === 'string' && types.boolean.parse(enabled) === false
      ? (name ?? [])
      : [];
  });
}

function isStrayList(section: UciSection, option: string, set: OptionSet): boolean {
  const isSingle = set.spellings.get(option)?.declaration.form === 'single';
  return isSingle && typeof section.options.get(option)?.value !== 'string';
}

/** The reader would only warn of them; {@link checkOptionNames} makes them errors. */
function withoutStrayLists(section: UciSection, set: OptionSet): UciSection {
  return { ...section, options: new Map([...section.options].filter(([name]) => !isStrayList(section, name, set))) };
}

/** Returns the options that are in the wrong place, which only the section's meaning can judge. */
function checkOptionNames(section: UciSection, reader: SectionReader, set: OptionSet): string[] {
  const misplaced: string[] = [];
  for (const [option, { line }] of section.options) {
    if (isStrayList(section, option, set))
      reader.error(line, `'${option}' takes one value`, `write 'option ${option}'`);
    if (set.spellings.has(option) || ANNOTATION.test(option)) continue;
    const meant = closest(option, set.spellings.keys());
    if (homesOf(option).length > 0) misplaced.push(option);
    else if (meant === undefined) reader.warn(line, `unknown option ${quoted(option)} is ignored`);
    else reader.error(line, `unknown option ${quoted(option)}`, { meant });
  }
  return misplaced;
}
