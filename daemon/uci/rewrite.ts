/** Writes changed sections into the text that they came from, and leaves all else as the user typed it. */
import type { UciSection } from '../config/syntax/uci';
import { itemsOf, type Option, type Section } from './package';
import { joinLines, outlineOf, type Block, type Line } from './outline';
import { exportSection, keywordOf, quoteValue, typeWord } from './print';

interface Part {
  /** Absent for a section whose heading does not parse. */
  readonly section: Section | undefined;
  readonly gap: string;
  /** The comments that stood above deleted sections before it. */
  readonly orphans: string;
  readonly lines: readonly Line[];
}

/** `parsed` is what the parser made of `text`, and `sections` is what has become of that. */
export function rewrite(text: string, parsed: readonly UciSection[], sections: readonly Section[]): string {
  const { preamble, blocks, epilogue, padding } = outlineOf(withLastLineEnded(text));
  const survivors = new Map(sections.map((section) => [section.origin, section]));
  const origins = originsOf(blocks, parsed);
  const edited = editAll(blocks, origins, survivors);

  const parts: Part[] = [];
  let orphans = '';
  for (const block of blocks) {
    const origin = origins.get(block);
    const section = origin && survivors.get(origin.name);
    if (origin !== undefined && section === undefined) {
      if (block.heading.above !== '') orphans += block.gap + block.heading.above;
      continue;
    }
    const lines = [...(edited.get(block) ?? [block.heading, ...block.body]), comments(block.below)];
    parts.push({ section, gap: block.gap, orphans, lines });
    orphans = '';
  }

  const appended = sections.slice(sections.findLastIndex((section) => section.origin !== undefined) + 1);
  const ordered = inOrder(parts, sections.slice(0, sections.length - appended.length), parsed);
  // The space at the top of the file stays there, whichever section comes first.
  const topGap = blocks[0]?.gap ?? '';
  const gapOf = (part: Part, index: number): string => {
    if (index === 0 && part.orphans === '') return topGap;
    return part.section !== undefined && part.section.origin === parsed[0]?.name ? part.gap || '\n' : part.gap;
  };
  const lines = ordered.flatMap((part, index) => [comments(part.orphans + gapOf(part, index)), ...part.lines]);
  return [
    preamble,
    joinLines(lines.filter(({ above, source }) => above + source !== '')),
    orphans,
    epilogue,
    ...appended.map((section) => `\n${exportSection(section)}`),
    text === '' ? '\n' : padding,
  ].join('');
}

/** Ends the last line, so that text added after it does not continue it. */
function withLastLineEnded(text: string): string {
  const ended = text === '' || text.endsWith('\n') ? text : `${text}\n`;
  return ended.endsWith('\\\n') ? `${ended}\n` : ended;
}

function comments(text: string): Line {
  return { above: text, indent: '', source: '', rest: '' };
}

function originsOf(blocks: readonly Block[], parsed: readonly UciSection[]): Map<Block, UciSection> {
  const named = new Map(parsed.map((section) => [section.name, section]));
  const anonymous = parsed.filter((section) => section.anonymous).reverse();
  const origins = new Map<Block, UciSection>();
  for (const block of blocks) {
    const { statement } = block.heading;
    if (statement === undefined || statement.error !== undefined) continue;
    const origin = statement.value === '' ? anonymous.pop() : named.get(statement.value);
    if (origin?.type === statement.key) origins.set(block, origin);
  }
  return origins;
}

/** A section may be written in several blocks. They stay apart unless the order of sections has changed. */
function inOrder(parts: readonly Part[], sections: readonly Section[], parsed: readonly UciSection[]): readonly Part[] {
  const kept = new Set(sections.map((section) => section.origin));
  const before = parsed.filter((section) => kept.has(section.name));
  if (sections.every((section, index) => section.origin !== undefined && section.origin === before[index]?.name)) {
    return parts;
  }
  const partsOf = groupBy(parts, (part) => part.section);
  const added = (section: Section): Part[] => [
    { section, gap: '\n', orphans: '', lines: [comments(exportSection(section))] },
  ];
  return [...sections.flatMap((section) => partsOf.get(section) ?? added(section)), ...(partsOf.get(undefined) ?? [])];
}

function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.get(key)?.push(item) === undefined) groups.set(key, [item]);
  }
  return groups;
}

function editAll(
  blocks: readonly Block[],
  origins: ReadonlyMap<Block, UciSection>,
  survivors: ReadonlyMap<string | undefined, Section>,
): Map<Block, Line[]> {
  const edited = new Map<Block, Line[]>();
  for (const [origin, group] of groupBy(blocks, (block) => origins.get(block))) {
    const section = origin && survivors.get(origin.name);
    if (origin === undefined || section === undefined) continue;
    const body = group.flatMap((block) => block.body);
    const replacements = editOptions(body, origin, section);
    const indent = body.findLast((line) => line.indent !== '')?.indent ?? '\t';
    const added = section.options
      .filter((option) => option.origin === undefined)
      .flatMap((option) => itemsOf(option).map((item) => newLine(indent, option, item)));
    for (const block of group) {
      const lines = block.body.flatMap((line) => replacements.get(line) ?? line);
      edited.set(block, [editHeading(block.heading, section), ...lines, ...(block === group.at(-1) ? added : [])]);
    }
  }
  return edited;
}

function editHeading(line: Line, { type, name, anonymous }: Section): Line {
  if (line.statement?.key === type && line.statement.value === (anonymous ? '' : name)) return line;
  return rewritten(line, 'config', typeWord(type), anonymous ? undefined : `'${name}'`);
}

/** What takes the place of each line that changes. The comments above a line stay, also if it goes. */
function editOptions(body: readonly Line[], origin: UciSection, section: Section): Map<Line, Line[]> {
  const replacements = new Map<Line, Line[]>();
  const valid = body.filter(({ statement }) => statement?.error === undefined && statement?.keyword !== 'package');
  for (const [key, lines] of groupBy(valid, (line) => line.statement?.key ?? '')) {
    const before = origin.options.get(key)?.value;
    const option = section.options.find((candidate) => candidate.origin === key);
    const untouched =
      before === undefined
        ? !section.options.some(({ name }) => name === key)
        : option?.name === key && JSON.stringify(option.value) === JSON.stringify(before);
    if (untouched) continue;
    for (const line of lines) replacements.set(line, [comments(line.above)]);
    const effective = lines.filter(({ statement }) => statement?.keyword === 'list' || statement?.value !== '');
    if (option !== undefined) placeOption(option, effective, replacements);
  }
  return replacements;
}

function placeOption(option: Option, lines: readonly Line[], replacements: Map<Line, Line[]>): void {
  const items = itemsOf(option);
  const keyword = keywordOf(option);
  let placed = 0;
  for (const line of lines) {
    const item = items[placed];
    if (item === undefined || (keyword === 'list' && line.statement?.value !== item)) continue;
    const same = line.statement?.keyword === keyword && line.statement.key === option.name && keyword === 'list';
    replacements.set(line, [same ? line : rewritten(line, keyword, option.name, quoteValue(item))]);
    placed++;
  }
  const last = lines.at(-1);
  if (last === undefined) return;
  const added = items.slice(placed).map((item) => newLine(last.indent, option, item));
  replacements.set(last, [...(replacements.get(last) ?? []), ...added]);
}

function newLine(indent: string, option: Option, item: string): Line {
  return { above: '', indent, source: `${keywordOf(option)} ${option.name} ${quoteValue(item)}`, rest: '\n' };
}

/** Keeps the indentation, the columns and the comment. */
function rewritten(line: Line, keyword: string, key: string, value: string | undefined): Line {
  const [, first = ' ', second = ' '] = /^\S+([\t ]+)\S+([\t ]+)?/.exec(line.source) ?? [];
  // After an unquoted word, uci ignores what follows a semicolon. After a quoted one it would not.
  const rest = line.joins === undefined ? line.rest.replace(/^;(?=\s*[^\s#])/, ' #') : '\n';
  const source = keyword + first + key + (value === undefined ? '' : second + value);
  return { above: line.above, indent: line.indent, source, rest };
}
