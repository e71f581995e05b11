/** Looks up a file's sections by type, and warns of those that nothing reads. */
import type { Protocol } from '../../../protocols/api/contract';
import type { SectionsDeclaration } from '../../../protocols/api/options';
import { append } from '../lists';
import { didYouMean, quoted } from '../problems';
import type { References } from '../checks/references';
import { SectionReader, type FileContext } from './reader';
import type { UciSection } from '../syntax/model';
import { adviceOnSection } from './unsupported';

const OWNER = '{interface}';

export class SectionIndex {
  private readonly byType = new Map<string, UciSection[]>();
  private readonly byOwner = new Map<string, Map<string, UciSection[]>>();
  private readonly asked = new Set<string>();

  constructor(
    sections: readonly UciSection[],
    private readonly file: FileContext,
  ) {
    for (const section of sections) append(this.byType, section.type, section);
  }

  ofType(type: string): SectionReader[] {
    this.asked.add(type);
    return (this.byType.get(type) ?? []).map((section) => new SectionReader(section, this.file));
  }

  ownedBy(name: string, { sectionType, ownerOption }: SectionsDeclaration): SectionReader[] {
    const type = sectionType.replace(OWNER, () => name);
    const owned = ownerOption === undefined ? this.byType.get(type) : this.indexBy(type, ownerOption).get(name);
    return (owned ?? []).map((section) => new SectionReader(section, this.file));
  }

  /** Warns once of each type that nobody reads, and of each protocol's section that lacks its interface. */
  warnOfUnread(protocols: Iterable<Protocol>, references: References): void {
    const declarations = [...protocols]
      .flatMap((protocol) => Object.values(protocol.options))
      .filter((declaration) => declaration.form === 'sections');
    const known = [...this.asked, ...declarations.map(({ sectionType }) => sectionType)];
    for (const [type, sections] of this.byType) {
      // Renaming a section to disabled_route and the like is the customary way to turn it off.
      if (this.asked.has(type) || type.startsWith('disabled_')) continue;
      const declaration = declarations.find(({ sectionType }) => ownerIn(type, sectionType) !== undefined);
      if (declaration === undefined) this.warnOfType(type, sections, known);
      else for (const section of sections) this.expectOwner(section, declaration, references);
    }
  }

  /** The sections of a type by their value of an option. */
  private indexBy(type: string, option: string): ReadonlyMap<string, UciSection[]> {
    let index = this.byOwner.get(`${type} ${option}`);
    if (index !== undefined) return index;
    this.byOwner.set(`${type} ${option}`, (index = new Map<string, UciSection[]>()));
    for (const section of this.byType.get(type) ?? []) {
      const owner = section.options.get(option)?.value;
      if (typeof owner === 'string') append(index, owner, section);
    }
    return index;
  }

  private warnOfType(type: string, sections: readonly UciSection[], known: readonly string[]): void {
    const advice = adviceOnSection(type);
    const subject = sections.length === 1 ? 'this section is' : `this section and ${sections.length - 1} more are`;
    const message = `${advice === undefined ? 'unknown' : 'unsupported'} type ${quoted(type)}: ${subject} ignored`;
    this.file.problems.warning(sections[0]?.line ?? 0, message, () => advice ?? didYouMean(type, known));
  }

  private expectOwner(
    section: UciSection,
    { sectionType, ownerOption }: SectionsDeclaration,
    references: References,
  ): void {
    const reader = new SectionReader(section, this.file);
    const owner = ownerOption === undefined ? ownerIn(section.type, sectionType) : reader.text(ownerOption);
    if (owner !== undefined) references.expectInterface(owner, reader, ownerOption ?? '');
    else reader.warn(section.line, `this section is ignored without the option '${ownerOption ?? ''}'`);
  }
}

/** What stands for the interface's name in `type`; empty if `pattern` has no place for one. */
function ownerIn(type: string, pattern: string): string | undefined {
  const [head = '', tail] = pattern.split(OWNER);
  if (tail === undefined) return type === pattern ? '' : undefined;
  return type.startsWith(head) && type.endsWith(tail) ? type.slice(head.length, type.length - tail.length) : undefined;
}
