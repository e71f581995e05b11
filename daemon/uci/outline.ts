/** Cuts the text of a file into its sections and statements, so that every character has one owner. */
import { scanStatements, type Statement } from '../config/syntax/statements';

export interface Line {
  /** The comments and blank lines before it. */
  readonly above: string;
  readonly indent: string;
  readonly source: string;
  /** What follows it on its line, up to the next statement. */
  readonly rest: string;
  /** Absent once the line is new or rewritten. */
  readonly statement?: Statement;
  /** Where the next statement starts, if that shares the line. */
  readonly joins?: number;
}

/** One `config` statement with what belongs to it. */
export interface Block {
  /** The blank lines that part it from the block before. */
  readonly gap: string;
  readonly heading: Line;
  readonly body: Line[];
  /** Indented comments after its last statement. */
  below: string;
}

export interface Outline {
  readonly preamble: string;
  readonly blocks: readonly Block[];
  /** The comments after the last block. */
  readonly epilogue: string;
  /** The blank lines at the very end. */
  readonly padding: string;
}

const BLANK_LINES = /^(?:[^\S\n]*\n)*/;
const INDENTED_COMMENTS = /^(?:[\t ]+#.*\n)*/;
const REST_OF_LINE = /(?:[^\S\n]|\\\n)*[^\n]*\n?/y;

export function outlineOf(text: string): Outline {
  const { lines, remainder } = linesOf(text);
  const blocks: Block[] = [];
  let preamble = '';

  const claimComments = (between: string): string => {
    const last = blocks.at(-1);
    if (last === undefined) return between;
    last.below = INDENTED_COMMENTS.exec(between)?.[0] ?? '';
    return between.slice(last.below.length);
  };

  for (const line of lines) {
    const last = blocks.at(-1);
    if (line.statement?.keyword !== 'config') {
      if (last === undefined) preamble += line.above + line.indent + line.source + line.rest;
      else last.body.push(line);
      continue;
    }
    let above = claimComments(line.above);
    if (last === undefined) {
      // Comments that a blank line parts from the first section are about the whole file.
      const header = /^[^]*\S[^\S\n]*\n(?=[^\S\n]*\n)/.exec(above)?.[0] ?? '';
      preamble += header;
      above = above.slice(header.length);
    }
    const gap = BLANK_LINES.exec(above)?.[0] ?? '';
    blocks.push({ gap, heading: { ...line, above: above.slice(gap.length) }, body: [], below: '' });
  }
  const end = claimComments(remainder);
  const comments = end.trimEnd().length;
  const cut = comments === 0 ? 0 : end.indexOf('\n', comments) + 1 || end.length;
  return { preamble, blocks, epilogue: end.slice(0, cut), padding: end.slice(cut) };
}

function linesOf(text: string): { lines: Line[]; remainder: string } {
  const statements: Statement[] = [];
  scanStatements(text, (statement) => statements.push(statement));
  let position = 0;
  const lines = statements.map((statement, index): Line => {
    const before = text.slice(position, statement.start);
    const above = before.slice(0, before.lastIndexOf('\n') + 1);
    const next = statements[index + 1]?.start ?? Infinity;
    REST_OF_LINE.lastIndex = statement.end;
    const lineEnd = statement.end + (REST_OF_LINE.exec(text)?.[0].length ?? 0);
    position = Math.min(lineEnd, next);
    return {
      above,
      indent: before.slice(above.length),
      source: text.slice(statement.start, statement.end),
      rest: text.slice(statement.end, position),
      statement,
      joins: next < lineEnd ? next : undefined,
    };
  });
  return { lines, remainder: text.slice(position) };
}

/** Statements that shared a line still do, unless one of them has changed. */
export function joinLines(lines: readonly Line[]): string {
  const text = ({ above, indent, source, rest, joins }: Line, index: number): string => {
    const parted = joins !== undefined && lines[index + 1]?.statement?.start !== joins;
    return above + indent + source + (parted ? '\n' : rest);
  };
  return lines.map(text).join('');
}
