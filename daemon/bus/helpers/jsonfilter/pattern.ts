/** The syntax of jsonfilter's patterns, a dialect of JSONPath. */
import type { Value } from '../../../../ipc/lenient-json';

export type Comparison = '=' | '!=' | '<' | '<=' | '>' | '>=' | '~';

export interface Path {
  readonly kind: 'path';
  readonly from: 'root' | 'current';
  readonly steps: readonly Expression[];
}

export type Expression =
  | Path
  | { readonly kind: 'literal'; readonly value: Value }
  | { readonly kind: 'regexp'; readonly source: string; readonly flags: string }
  | { readonly kind: 'wildcard' }
  | { readonly kind: 'not'; readonly operand: Expression }
  | { readonly kind: 'any' | 'all'; readonly operands: readonly Expression[] }
  | { readonly kind: 'compare'; readonly operator: Comparison; readonly left: Expression; readonly right: Expression };

export interface Pattern {
  /** The shell variable of `NAME=PATH`. */
  readonly variable: string | undefined;
  readonly path: Path;
}

export class PatternError extends Error {
  constructor(
    message: string,
    readonly position: number,
  ) {
    super(message);
  }
}

const CONTROLS: Readonly<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27 };

function unescape(text: string, keepsBackslash: boolean): string {
  const escapes = /\\(?:u([\da-fA-F]{4})|x([\da-fA-F]{2})|([0-7]{1,3})|([^]))/g;
  return text.replace(escapes, (whole, unit?: string, byte?: string, octal?: string, other?: string) => {
    const code = other === undefined ? parseInt(unit ?? byte ?? octal ?? '', octal ? 8 : 16) : CONTROLS[other];
    if (code !== undefined) return String.fromCharCode(code);
    return keepsBackslash ? whole : whole.slice(1);
  });
}

const text = (value: string): Expression => ({ kind: 'literal', value: { type: 'string', value } });

class Parser {
  private position = 0;

  constructor(private readonly source: string) {}

  pattern(): Pattern {
    const variable = this.take(/([A-Za-z_]\w*)\s*=/y)?.[1];
    const path = this.path() ?? this.fail("'@' or '$'");
    if (this.take(/$/y) === undefined) this.fail("'.' or '['");
    return { variable, path };
  }

  private path(): Path | undefined {
    const start = this.take(/[@$]/y)?.[0];
    if (start === undefined) return undefined;
    const steps: Expression[] = [];
    for (let step; (step = this.step()) !== undefined;) steps.push(step);
    return { kind: 'path', from: start === '$' ? 'root' : 'current', steps };
  }

  private step(): Expression | undefined {
    if (this.take(/\./y) !== undefined) {
      const name = this.take(/\*|[A-Za-z_]\w*/y)?.[0] ?? this.fail("a name or '*'");
      return name === '*' ? { kind: 'wildcard' } : text(name);
    }
    if (this.take(/\[/y) === undefined) return undefined;
    const union = this.series('any', /,/y, () => this.condition());
    if (this.take(/\]/y) === undefined) this.fail("']'");
    return union;
  }

  private condition(): Expression {
    return this.series('any', /\|\|/y, () => this.series('all', /&&/y, () => this.comparison()));
  }

  private series(kind: 'any' | 'all', separator: RegExp, operand: () => Expression): Expression {
    const first = operand();
    const operands = [first];
    while (this.take(separator) !== undefined) operands.push(operand());
    return operands.length === 1 ? first : { kind, operands };
  }

  private comparison(): Expression {
    const left = this.operand();
    const operator = this.take(/[<>!]=|[<>=~]/y)?.[0] as Comparison | undefined;
    return operator === undefined ? left : { kind: 'compare', operator, left, right: this.operand() };
  }

  private operand(): Expression {
    if (this.take(/!/y) !== undefined) return { kind: 'not', operand: this.operand() };
    if (this.take(/\*/y) !== undefined) return { kind: 'wildcard' };
    if (this.take(/\(/y) !== undefined) {
      const inner = this.condition();
      if (this.take(/\)/y) === undefined) this.fail("')'");
      return inner;
    }
    return this.path() ?? this.literal() ?? this.fail('a path, a string, a number, true or false');
  }

  private literal(): Expression | undefined {
    const truth = this.take(/(?:true|false)\b/y)?.[0];
    if (truth !== undefined) return { kind: 'literal', value: { type: 'boolean', value: truth === 'true' } };
    const digits = this.take(/-?\d+/y)?.[0];
    if (digits !== undefined) return { kind: 'literal', value: { type: 'int', value: BigInt(digits) } };
    const quoted = this.take(/(["'])((?:\\[^]|(?!\1)[^\\])*)\1/y)?.[2];
    if (quoted !== undefined) return text(unescape(quoted, false));
    const [, source, flags = ''] = this.take(/\/((?:\\[^]|[^\\/])*)\/([eis]*)/y) ?? [];
    return source === undefined ? undefined : { kind: 'regexp', source: unescape(source, true), flags };
  }

  private take(token: RegExp): RegExpExecArray | undefined {
    while (/\s/.test(this.source.charAt(this.position))) this.position++;
    token.lastIndex = this.position;
    const found = token.exec(this.source) ?? undefined;
    this.position += found?.[0].length ?? 0;
    return found;
  }

  private fail(expected: string): never {
    throw new PatternError(`Expecting ${expected}`, this.position);
  }
}

export function parsePattern(source: string): Pattern {
  return new Parser(source).pattern();
}
