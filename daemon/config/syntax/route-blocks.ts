/**
 * The fast path for routes, which is this file and route-cache.ts. It is frozen: it knows no option but `target`,
 * `netmask` and `interface`, so a new one needs no change here. fuzz.test.ts holds it to the results of the ordinary way.
 *
 * Plainly written route sections stay blocks of text. Of those that differ only in their targets one is read in full,
 * and a reload skips the blocks that it has seen. With the benchmark's 200 interfaces and 10,000 routes, `readConfig`
 * takes 37 ms of processor time at a start and 11 ms at a reload; the ordinary way takes 126 and 110 ms.
 */
import type { UciOption, UciSection } from './model';
import { countOf } from './text';

/** Sections in a row, each with the blank lines and comments before it. It has no place, so it can move in the file. */
export interface RouteBlock {
  readonly source: string;
  /** Where each section ends in `source`. */
  readonly ends: readonly number[];
  readonly lineCount: number;
}

export interface PlacedBlock {
  readonly block: RouteBlock;
  readonly line: number;
}

/** An edit has its whole block read again. */
const SECTIONS_PER_BLOCK = 256;

const GAP = String.raw`(?:[\t ]*(?:#[^\n]*)?\n){0,32}`;
const NOTHING_FOLLOWS = String.raw`(?=${GAP}(?:config |$))`;
const PLAIN_OPTIONS = String.raw`(?:[\t ]*option \w+ (?:'[ -&(-~]+'|[\w./:]+)\n){1,32}`;
const OTHER_OPTIONS = String.raw`(?:[\t ]*option (?!target )[^\n]*\n)*`;

/** A section without a name, so that no later one adds to it, and with nothing after it but the next section. */
const SECTION = new RegExp(String.raw`${GAP}config route6?\n${PLAIN_OPTIONS}${NOTHING_FOLLOWS}`, 'y');
const END = new RegExp(NOTHING_FOLLOWS, 'y');
const BEFORE_HEADING = new RegExp(GAP, 'y');
const OPTION = /[\t ]*option (\w+) '?([^'\n]+)'?\n/y;
const AROUND_TARGET = new RegExp(
  String.raw`${GAP}(config route6?\n${OTHER_OPTIONS})[\t ]*option target '?([^'\n]+)'?\n(${OTHER_OPTIONS})`,
  'y',
);

/** Where a match that begins at `start` ends. */
function endOf(pattern: RegExp, text: string, start: number): number | undefined {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : undefined;
}

/** Cuts blocks out of a text. Where the text repeats an earlier block, it returns the same object. */
export class BlockFinder {
  /** By their first sections. */
  private readonly earlier = new Map<string, RouteBlock>();

  constructor(
    private readonly text: string,
    earlier: Iterable<RouteBlock>,
  ) {
    for (const block of earlier) this.earlier.set(block.source.slice(0, block.ends[0]), block);
  }

  blockAt(start: number): RouteBlock | undefined {
    const ends: number[] = [];
    let position = start;
    while (ends.length < SECTIONS_PER_BLOCK) {
      const end = endOf(SECTION, this.text, position);
      if (end === undefined) break;
      const known = this.earlier.size === 0 ? undefined : this.knownAt(position, end);
      if (known !== undefined && position === start) return known;
      if (known !== undefined) break;
      ends.push(end - start);
      position = end;
    }
    if (ends.length === 0) return undefined;
    const slice = this.text.slice(start, position);
    // A slice keeps its whole text alive: each reload that added a route would leave a copy of the file in memory.
    const source = this.earlier.size === 0 ? slice : Buffer.from(slice).toString();
    return { source, ends, lineCount: countOf('\n', source) };
  }

  private knownAt(start: number, firstEnd: number): RouteBlock | undefined {
    const block = this.earlier.get(this.text.slice(start, firstEnd));
    const end = start + (block?.source.length ?? 0);
    return this.text.slice(start, end) === block?.source && endOf(END, this.text, end) !== undefined
      ? block
      : undefined;
  }
}

/** Reads the sections of a block. It may pass over some, but does not go back. */
export class BlockCursor {
  private readonly block: RouteBlock;
  private line: number;
  /** The offset that `line` is for. */
  private counted = 0;

  constructor({ block, line }: PlacedBlock) {
    this.block = block;
    this.line = line;
  }

  lineOf(index: number): number {
    const { source, ends } = this.block;
    const heading = endOf(BEFORE_HEADING, source, ends[index - 1] ?? 0) ?? 0;
    this.line += countOf('\n', source.slice(this.counted, heading));
    this.counted = heading;
    return this.line;
  }

  section(index: number): UciSection {
    const { source } = this.block;
    this.lineOf(index);
    const type = source.startsWith('config route6', this.counted) ? 'route6' : 'route';
    const options = new Map<string, UciOption>();
    OPTION.lastIndex = source.indexOf('\n', this.counted) + 1;
    for (let line = this.line + 1, match; (match = OPTION.exec(source)) !== null; line++) {
      options.set(match[1] ?? '', { value: match[2] ?? '', line });
    }
    return { type, name: '', anonymous: true, line: this.line, options };
  }

  /** The value of `target`, and the rest of the section, which is the same for most routes of a long list. */
  splitAtTarget(index: number): { target: string; rest: string } | undefined {
    const { source, ends } = this.block;
    AROUND_TARGET.lastIndex = index === 0 ? 0 : (ends[index - 1] ?? 0);
    const match = AROUND_TARGET.exec(source);
    // It stops short at a second target, which would replace the first.
    if (match === null || AROUND_TARGET.lastIndex !== ends[index]) return undefined;
    return { target: match[2] ?? '', rest: (match[1] ?? '') + (match[3] ?? '') };
  }
}
