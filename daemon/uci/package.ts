/** The sections of one configuration file, and what each kind of change does to them. */
import { anonymousName, type UciSection } from '../config/syntax/uci';
import type { Change } from './changes';
import { UciError } from './errors';
import { isName, isType } from './pointer';

export interface Option {
  name: string;
  value: string | string[];
  /** Its name in the file. A new option has none. */
  readonly origin?: string;
}

export interface Section {
  name: string;
  type: string;
  anonymous: boolean;
  options: Option[];
  /** Its name in the file. A new section has none. */
  readonly origin?: string;
}

export function optionOf(section: Section | undefined, name: string | undefined): Option | undefined {
  return section?.options.find((option) => option.name === name);
}

export function itemsOf({ value }: Option): readonly string[] {
  return typeof value === 'string' ? [value] : value;
}

/** One configuration file, which uci calls a package, as it can be edited. */
export class UciPackage {
  readonly sections: Section[];
  private readonly byName = new Map<string, Section>();
  /** Deleted sections count too, so that no name is given twice. */
  private created: number;

  constructor(
    readonly name: string,
    parsed: readonly UciSection[],
  ) {
    this.sections = parsed.map(({ name, type, anonymous, options }) => ({
      name,
      type,
      anonymous,
      origin: name,
      options: Array.from(options, ([key, { value }]) => ({
        name: key,
        origin: key,
        value: typeof value === 'string' ? value : [...value],
      })),
    }));
    for (const section of this.sections.toReversed()) this.byName.set(section.name, section);
    this.created = parsed.length;
  }

  /** Finds a name or `@type[index]`. A negative index counts from the end, and an empty type means any. */
  find(reference: string): Section | undefined {
    if (isName(reference)) return this.byName.get(reference);
    const [, type, index] = /^@([!-Z\\-~]*)\[\s*([+-]?\d+|)\]$/.exec(reference) ?? [];
    if (type === undefined) throw new UciError('invalid');
    return this.sections.filter((section) => type === '' || section.type === type).at(Number(index));
  }

  /** The name for the next anonymous section. */
  nextName(type: string): string {
    for (let number = this.created + 1; ; number++) {
      const name = anonymousName(type, number);
      if (!this.byName.has(name)) return name;
    }
  }

  /** Returns the change as it is to be recorded, or nothing if there is no need to. */
  apply(change: Change): Change | undefined {
    const section = this.byName.get(change.section);
    const option = optionOf(section, change.option);
    const found = change.option === undefined ? section !== undefined : option !== undefined;
    if (change.kind === 'set' || change.kind === 'add') {
      if (change.value === undefined || (section === undefined && change.option !== undefined)) {
        throw new UciError('invalid');
      }
      if (change.value === '') return found ? this.apply({ ...change, kind: 'delete', value: undefined }) : undefined;
      return this.set(section, change, change.value) ? change : undefined;
    }
    if (change.kind === 'add_list' || change.kind === 'del_list') {
      if (section === undefined || change.value === undefined) throw new UciError('invalid');
      return editList(section, change, change.value) ? change : undefined;
    }
    if (section === undefined || !found) throw new UciError('missing');
    switch (change.kind) {
      case 'delete':
        return this.delete(section, option, change);
      case 'rename':
        this.rename(section, option, change.value ?? '');
        return change;
      case 'reorder':
        return this.reorder(section, change);
    }
  }

  private set(section: Section | undefined, change: Change, value: string): boolean {
    if (section !== undefined && change.option !== undefined) return setOption(section, change.option, value);
    if (!isType(value) || !isName(change.section)) throw new UciError('invalid');
    if (section === undefined) {
      const added = { name: change.section, type: value, anonymous: change.kind === 'add', options: [] };
      this.sections.push(added);
      this.byName.set(added.name, added);
      this.created++;
      return true;
    }
    const changed = section.type !== value;
    section.type = value;
    return changed;
  }

  private delete(section: Section, option: Option | undefined, change: Change): Change | undefined {
    if (option === undefined) {
      this.sections.splice(this.sections.indexOf(section), 1);
      this.byName.delete(section.name);
    } else if (typeof option.value !== 'string' && change.value) {
      const index = parseInt(change.value, 10);
      return index >= 0 && option.value.splice(index, 1).length > 0 ? change : undefined;
    } else {
      section.options = section.options.filter((other) => other !== option);
    }
    return { ...change, value: undefined };
  }

  private rename(section: Section, option: Option | undefined, name: string): void {
    if (!isName(name)) throw new UciError('invalid');
    if (option !== undefined) {
      section.options = section.options.filter((other) => other === option || other.name !== name);
      option.name = name;
      return;
    }
    if ((this.byName.get(name) ?? section) !== section) throw new UciError('duplicate');
    this.byName.delete(section.name);
    this.byName.set(name, section);
    section.name = name;
    section.anonymous = false;
  }

  private reorder(section: Section, change: Change): Change | undefined {
    if (change.value === undefined) throw new UciError('missing');
    const position = parseInt(change.value, 10) | 0;
    const before = this.sections.indexOf(section);
    this.sections.splice(before, 1);
    this.sections.splice(Math.max(position, 0), 0, section);
    if (this.sections[before] === section) return undefined;
    return { kind: 'reorder', section: section.name, value: String(position) };
  }
}

function setOption(section: Section, name: string, value: string): boolean {
  const option = optionOf(section, name);
  if (option?.value === value) return false;
  if (option === undefined) section.options.push({ name, value });
  else option.value = value;
  return true;
}

function editList(section: Section, { kind, option: name }: Change, item: string): boolean {
  const option = optionOf(section, name);
  if (kind === 'del_list') {
    if (option === undefined || typeof option.value === 'string') return false;
    option.value = option.value.filter((other) => other !== item);
    return true;
  }
  if (name === undefined) throw new UciError('invalid');
  if (option === undefined) section.options.push({ name, value: [item] });
  else if (typeof option.value === 'string') option.value = [option.value, item];
  else option.value.push(item);
  return true;
}
