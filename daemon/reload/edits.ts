/** The difference between two versions of a UCI file, by section and option. Its cost follows the edit, not the file. */
import { printable } from '../../ipc/printable';
import { sameData } from '../../protocols/api/json';
import { append } from '../config/lists';
import { quoted } from '../config/problems';
import { decodeText } from '../config/syntax/text';
import { parseUci, type UciSection } from '../config/syntax/uci';
import { FILE_NAME, namesIn, type Contents, type FileSet } from './config-files';

/** Of each version. Further sections that differ are only counted. */
const MAX_COMPARED = 1000;
const MAX_LABEL = 80;
const BLOCK_BYTES = 4096;
const HEADING = '\nconfig ';
const MASK = '********';

/** The options by which people know a section that has no name. */
const IDENTIFIERS = ['name', 'target', 'public_key', 'ipaddr', 'vlan'];

export interface SectionEdit {
  readonly action: 'add' | 'remove' | 'change';
  /** `interface lan`, or `route 10.0.0.0/8`. */
  readonly section: string;
  /** The options that differ, if the section is in both versions. */
  readonly options: readonly string[];
  readonly before?: UciSection;
  readonly after?: UciSection;
}

export interface Edits {
  readonly sections: readonly SectionEdit[];
  /** About how many more sections differ. */
  readonly more: number;
}

/** Leaves out the sections that both files begin and end with. */
function differingParts(a: Buffer, b: Buffer): [Buffer, Buffer] {
  const shortest = Math.min(a.length, b.length);
  const sameBlock = (inA: number, inB: number): boolean =>
    a.compare(b, inB, inB + BLOCK_BYTES, inA, inA + BLOCK_BYTES) === 0;
  let [head, tail] = [0, 0];
  while (head + BLOCK_BYTES <= shortest && sameBlock(head, head)) head += BLOCK_BYTES;
  for (
    let next = BLOCK_BYTES;
    head + next <= shortest && sameBlock(a.length - next, b.length - next);
    next += BLOCK_BYTES
  )
    tail = next;
  const start = a.subarray(0, head).lastIndexOf(HEADING) + 1;
  const heading = a.indexOf(HEADING, a.length - tail);
  const rest = heading < 0 ? 0 : a.length - heading - 1;
  return [a.subarray(start, a.length - rest), b.subarray(start, b.length - rest)];
}

/** The items that the other list does not have, or has less often. */
function unmatched<T>(items: readonly T[], others: readonly T[], keyOf: (item: T) => string): T[] {
  const counts = new Map<string, number>();
  for (const key of others.map(keyOf)) counts.set(key, (counts.get(key) ?? 0) + 1);
  return items.filter((item) => {
    const key = keyOf(item);
    const count = counts.get(key) ?? 0;
    if (count > 0) counts.set(key, count - 1);
    return count === 0;
  });
}

function withoutCommon<T>([a, b]: readonly [T[], T[]], keyOf: (item: T) => string): [T[], T[]] {
  return [unmatched(a, b, keyOf), unmatched(b, a, keyOf)];
}

function labelOf({ type, name, anonymous, options }: UciSection): string {
  const id = anonymous ? IDENTIFIERS.map((option) => options.get(option)?.value).find(Boolean) : name;
  return printable((id === undefined ? type : `${type} ${String(id)}`).slice(0, MAX_LABEL));
}

function fingerprintOf(section: UciSection): string {
  const options = [...section.options.keys()].sort().map((name) => [name, section.options.get(name)?.value]);
  return JSON.stringify([labelOf(section), options]);
}

function optionsOf(...sections: (UciSection | undefined)[]): string[] {
  return [...new Set(sections.flatMap((section) => [...(section?.options.keys() ?? [])]))];
}

function differs(option: string, before: UciSection | undefined, after: UciSection | undefined): boolean {
  return !sameData(before?.options.get(option)?.value, after?.options.get(option)?.value);
}

/** Comments, layout and the order of sections do not count. */
export function editsBetween(earlier: Contents, later: Contents): Edits {
  const [a, b] = differingParts(earlier ?? Buffer.alloc(0), later ?? Buffer.alloc(0));
  const split = (part: Buffer): string[] => decodeText(part).split(/^(?=[\t ]*config\s)/m);
  const [oldTexts, newTexts] = withoutCommon([split(a), split(b)], (text) => text.trim());
  const parse = (texts: string[]): UciSection[] => [...parseUci(texts.slice(0, MAX_COMPARED).join('\n')).sections];
  const [gone, come] = withoutCommon([parse(oldTexts), parse(newTexts)], fingerprintOf);

  const unpaired = new Map<string, UciSection[]>();
  for (const section of gone) append(unpaired, labelOf(section), section);
  const sections = come.map((after): SectionEdit => {
    const section = labelOf(after);
    const before = unpaired.get(section)?.shift();
    if (before === undefined) return { action: 'add', section, options: [], after };
    const options = optionsOf(before, after).filter((option) => differs(option, before, after));
    return { action: 'change', section, options, before, after };
  });
  for (const [section, left] of unpaired) {
    for (const before of left) sections.push({ action: 'remove', section, options: [], before });
  }
  return { sections, more: Math.max(0, Math.max(oldTexts.length, newTexts.length) - MAX_COMPARED) };
}

const VERBS = { add: 'added', remove: 'removed', change: 'changed' } as const;

/** `changed interface lan (ipaddr, dns)`, for up to `limit` sections. No value that could be secret appears. */
export function summarize({ sections, more }: Edits, limit: number): string[] {
  const phrases = sections.slice(0, limit).map(({ action, section, options }) => {
    const names = options.length === 0 ? '' : ` (${options.join(', ').slice(0, 2 * MAX_LABEL)})`;
    return `${VERBS[action]} ${section}${names}`;
  });
  const rest = sections.length - phrases.length + more;
  return rest === 0 ? phrases : [...phrases, `and ${rest} more`];
}

/** As {@link summarize}, for each file of a configuration. */
export function summarizeFiles(before: FileSet, after: FileSet, limit: number): string[] {
  return namesIn(before, after).flatMap((name) => {
    const [earlier, later] = [before.get(name), after.get(name)];
    if (name === FILE_NAME) return summarize(editsBetween(earlier, later), limit);
    if (earlier === undefined || later === undefined) return `${name}: ${later ? 'now' : 'no longer'} managed`;
    return summarize(editsBetween(earlier, later), limit).map((phrase) => `${name}: ${phrase}`);
  });
}

/** The edited sections as lines of a diff, each after `+`, `-` or a space. Only harmless values are shown. */
export function formatDiff({ sections }: Edits, isHarmless: (option: string) => boolean): string[] {
  const linesOf = (sign: string, section: UciSection | undefined, option: string): string[] => {
    const value = section?.options.get(option)?.value ?? [];
    const start = `${sign}    ${typeof value === 'string' ? 'option' : 'list'} ${option.slice(0, MAX_LABEL)}`;
    return [value].flat().map((item) => `${start} ${isHarmless(option) ? quoted(item) : MASK}`);
  };
  return sections.flatMap(({ before, after }) => {
    const { type = '', name = '', anonymous = true } = after ?? before ?? {};
    const sign = before === undefined ? '+' : after === undefined ? '-' : ' ';
    return [
      `${sign}config ${printable(type.slice(0, MAX_LABEL))}${anonymous ? '' : ` ${quoted(name)}`}`,
      ...optionsOf(before, after).flatMap((option) =>
        differs(option, before, after)
          ? [...linesOf('-', before, option), ...linesOf('+', after, option)]
          : linesOf(' ', after, option),
      ),
    ];
  });
}
