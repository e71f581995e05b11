/** The upper half of the UCI parser: statements to sections. */
import type { UciProblem, UciSection } from './model';
import { BlockFinder } from './route-blocks';
import type { PlacedBlock, RouteBlock } from './route-blocks';
import { scanStatements } from './statements';
import type { Shortcut, Statement } from './statements';

export type { UciSection };

export const MAX_SECTIONS = 500_000;
const MAX_STATEMENTS = 3_000_000;
/** A file with more errors is probably not UCI at all. */
export const MAX_SYNTAX_ERRORS = 500;

export interface UciFile {
  /** Sections of the same name are merged into the first. */
  readonly sections: readonly UciSection[];
  /** With `forDaemon`: the route sections that are left out of `sections`, still as text. */
  readonly routeBlocks: readonly PlacedBlock[];
  readonly errors: readonly UciProblem[];
  readonly warnings: readonly UciProblem[];
}

type DraftOption = { value: string; line: number } | { value: string[]; line: number; lines: number[] };

interface DraftSection extends UciSection {
  readonly options: Map<string, DraftOption>;
  errors?: UciProblem[];
}

interface ParseOptions {
  /** Leave plain routes in blocks, and accept any name of a `device` section. */
  readonly forDaemon?: boolean;
  /** The route blocks of the previous reading, to be reused where the text still has them. */
  readonly earlierBlocks?: Iterable<RouteBlock>;
}

/** Reads the text of a UCI file as uci does, but goes on after an error so as to find them all. */
export function parseUci(text: string, { forDaemon = false, earlierBlocks = [] }: ParseOptions = {}): UciFile {
  const builder = new FileBuilder();
  const finder = new BlockFinder(text, earlierBlocks);
  const shortcut: Shortcut = (position, line) => builder.setAside(finder.blockAt(position), line);
  try {
    scanStatements(
      text,
      (statement) => builder.add(forDaemon ? withoutDeviceName(statement) : statement),
      forDaemon ? shortcut : undefined,
    );
  } catch (error) {
    if (!(error instanceof LimitReached)) throw error;
  }
  const { sections, routeBlocks, errors, warnings } = builder;
  return { sections, routeBlocks, errors, warnings };
}

/** OpenWrt's wiki shows `config device 'eth0.106'`, which uci refuses. Nothing depends on the name of such a section. */
function withoutDeviceName(statement: Statement): Statement {
  if (statement.badName !== true || statement.key !== 'device') return statement;
  return { ...statement, value: '', error: undefined, warning: `uci refuses this file: ${statement.error ?? ''}` };
}

/** Ends the parsing, after an error that says so. */
class LimitReached extends Error {}

class FileBuilder {
  readonly sections: DraftSection[] = [];
  readonly routeBlocks: PlacedBlock[] = [];
  readonly errors: UciProblem[] = [];
  readonly warnings: UciProblem[] = [];
  private readonly named = new Map<string, DraftSection>();
  private current: DraftSection | undefined;
  private statements = 0;
  private sectionsSetAside = 0;

  private get sectionCount(): number {
    return this.sections.length + this.sectionsSetAside;
  }

  /** Leaves a block that would pass the limit to be read line by line. */
  setAside(block: RouteBlock | undefined, line: number): RouteBlock | undefined {
    if (block === undefined || this.sectionCount + block.ends.length > MAX_SECTIONS) return undefined;
    this.current = undefined;
    this.sectionsSetAside += block.ends.length;
    this.routeBlocks.push({ block, line });
    return block;
  }

  add(statement: Statement): void {
    const { keyword, line, error, warning } = statement;
    if (++this.statements > MAX_STATEMENTS) this.giveUp(line, `${MAX_STATEMENTS} statements`);
    if (this.errors.length >= MAX_SYNTAX_ERRORS) this.giveUp(line, `${MAX_SYNTAX_ERRORS} syntax errors`);
    if (warning !== undefined) this.warnings.push({ line, message: warning });
    if (keyword === 'config') this.open(statement);
    if (error !== undefined) this.fail(line, error);
    else if (keyword === 'option' || keyword === 'list') this.set(statement);
  }

  private open({ key: type, value: name, line, error }: Statement): void {
    const earlier = name === '' ? undefined : this.named.get(name);
    if (error === undefined && earlier?.type === type) {
      this.current = earlier;
      return;
    }
    const anonymous = name === '';
    this.current = {
      type,
      name: anonymous ? anonymousName(type, this.sectionCount + 1) : name,
      anonymous,
      line,
      options: new Map(),
    };
    // The options under a faulty heading go to a section that is not kept, and not to the one before.
    if (error !== undefined) return;
    if (earlier !== undefined) {
      this.fail(line, `the name '${name}' is taken by the ${earlier.type} section on line ${earlier.line}`);
      return;
    }
    if (this.sectionCount >= MAX_SECTIONS) this.giveUp(line, `${MAX_SECTIONS} sections`);
    this.sections.push(this.current);
    if (!anonymous) this.named.set(name, this.current);
  }

  private set({ keyword, key, value, line }: Statement): void {
    const options = this.current?.options;
    if (options === undefined) {
      this.fail(line, `'${key}' comes before the first 'config' line`);
    } else if (keyword === 'option') {
      if (value !== '') options.set(key, { value, line });
    } else {
      const earlier = options.get(key);
      if (earlier === undefined) {
        options.set(key, { value: [value], line, lines: [line] });
      } else if ('lines' in earlier) {
        earlier.value.push(value);
        earlier.lines.push(line);
      } else {
        options.set(key, { value: [earlier.value, value], line: earlier.line, lines: [earlier.line, line] });
      }
    }
  }

  private fail(line: number, message: string): void {
    const error = { line, message };
    this.errors.push(error);
    if (this.current !== undefined) (this.current.errors ??= []).push(error);
  }

  private giveUp(line: number, limit: string): never {
    this.fail(line, `the file has reached the limit of ${limit}; the rest is not read`);
    throw new LimitReached();
  }
}

/** The name that uci gives an anonymous section, and that scripts see: its number, and the DJB hash of its type. */
export function anonymousName(type: string, number: number): string {
  let hash = 5381;
  for (let index = 0; index < type.length; index++) hash = (hash * 33 + type.charCodeAt(index)) & 0xffff;
  return `cfg${number.toString(16).padStart(2, '0')}${hash.toString(16).padStart(4, '0')}`;
}
