/** The upper half of the UCI parser: statements to sections. */
import { scanStatements } from './statements';
import type { Statement } from './statements';

export interface UciOption {
  /** An array if it was given with `list`. */
  readonly value: string | readonly string[];
  readonly line: number;
  /** The line of each item of a list. */
  readonly lines?: readonly number[];
}

export interface UciSection {
  readonly type: string;
  /** For an anonymous section, the `cfgXXXXXX` that uci gives it. */
  readonly name: string;
  readonly anonymous: boolean;
  readonly line: number;
  readonly options: ReadonlyMap<string, UciOption>;
  /** The syntax errors in it. With any, some of what it was meant to say is missing. */
  readonly errors?: readonly UciProblem[];
}

export interface UciProblem {
  readonly line: number;
  readonly message: string;
}

export interface UciFile {
  /** Sections of the same name are merged into the first. */
  readonly sections: readonly UciSection[];
  readonly errors: readonly UciProblem[];
  readonly warnings: readonly UciProblem[];
}

type DraftOption = { value: string; line: number } | { value: string[]; line: number; lines: number[] };

interface DraftSection extends UciSection {
  readonly options: Map<string, DraftOption>;
  errors?: UciProblem[];
}

/** Reads the text of a UCI file as uci does, but goes on after an error so as to find them all. */
export function parseUci(text: string): UciFile {
  const builder = new FileBuilder();
  scanStatements(text, (statement) => builder.add(statement));
  return { sections: builder.sections, errors: builder.errors, warnings: builder.warnings };
}

class FileBuilder {
  readonly sections: DraftSection[] = [];
  readonly errors: UciProblem[] = [];
  readonly warnings: UciProblem[] = [];
  private readonly named = new Map<string, DraftSection>();
  private readonly typeHashes = new Map<string, string>();
  private current: DraftSection | undefined;

  add(statement: Statement): void {
    const { keyword, line, error, warning } = statement;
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
    this.current = { type, name: anonymous ? this.nextName(type) : name, anonymous, line, options: new Map() };
    // The options under a faulty heading go to a section that is not kept, and not to the one before.
    if (error !== undefined) return;
    if (earlier !== undefined) {
      this.fail(line, `the name '${name}' is taken by the ${earlier.type} section on line ${earlier.line}`);
      return;
    }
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

  /** Scripts see these names, so they are uci's: the section's number, and the DJB hash of its type. */
  private nextName(type: string): string {
    let hash = this.typeHashes.get(type);
    if (hash === undefined) {
      const value = Buffer.from(type).reduce((sum, byte) => (sum * 33 + byte) & 0xffff, 5381);
      hash = value.toString(16).padStart(4, '0');
      this.typeHashes.set(type, hash);
    }
    return `cfg${(this.sections.length + 1).toString(16).padStart(2, '0')}${hash}`;
  }
}
