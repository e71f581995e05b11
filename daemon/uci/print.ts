/** The output of `show`, `get`, `changes` and `export`, to the byte as OpenWrt's uci prints it. */
import { quote } from '../config/syntax/statements';
import { targetOf, type Change } from './changes';
import { itemsOf, type UciPackage, type Option, type Section } from './package';

export function plainValue({ value }: Option, delimiter: string): string {
  if (typeof value === 'string') return value;
  return value.map((item) => (/[ \t\r\n]/.test(item) ? quote(item) : item)).join(delimiter);
}

export function showOption(sectionPath: string, option: Option, delimiter: string): string {
  return `${sectionPath}.${option.name}=${itemsOf(option).map(quote).join(delimiter)}\n`;
}

export function showSection(path: string, { type, options }: Section, delimiter: string): string {
  return `${path}=${type}\n${options.map((option) => showOption(path, option, delimiter)).join('')}`;
}

export function showConfig({ name, sections }: UciPackage, delimiter: string, byIndex: boolean): string {
  const counts = new Map<string, number>();
  const show = (section: Section): string => {
    const index = counts.get(section.type) ?? 0;
    counts.set(section.type, index + 1);
    const reference = byIndex && section.anonymous ? `@${section.type}[${index}]` : section.name;
    return showSection(`${name}.${reference}`, section, delimiter);
  };
  return sections.map(show).join('');
}

export function showChange(config: string, change: Change): string {
  if (change.kind === 'delete') return `-${targetOf(config, change)}\n`;
  const operator = change.kind === 'add_list' ? '+=' : change.kind === 'del_list' ? '-=' : '=';
  return `${targetOf(config, change)}${operator}${quote(change.value ?? '')}\n`;
}

/** The parser takes CR LF for a line's end, so an empty string parts the two. */
export function quoteValue(value: string): string {
  return quote(value).replaceAll('\r\n', "\r''\n");
}

export function typeWord(type: string): string {
  return /['"\\#;]/.test(type) ? quote(type) : type;
}

export function keywordOf({ value }: Option): 'option' | 'list' {
  return typeof value === 'string' ? 'option' : 'list';
}

export function exportSection({ type, name, anonymous, options }: Section, nameAll = false): string {
  const lines = options.flatMap((option) =>
    itemsOf(option).map((item) => `\t${keywordOf(option)} ${option.name} ${quoteValue(item)}\n`),
  );
  return `config ${typeWord(type)}${anonymous && !nameAll ? '' : ` '${name}'`}\n${lines.join('')}`;
}

export function exportConfig({ sections }: UciPackage, nameAll = false): string {
  return `${sections.map((section) => `\n${exportSection(section, nameAll)}`).join('')}\n`;
}
