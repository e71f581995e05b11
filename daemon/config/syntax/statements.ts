/** The lower half of the UCI parser: text to statements, each with its place in the text. */
import { countOf, hasUndecodedBytes } from './text';

export type Keyword = 'package' | 'config' | 'option' | 'list';

/** `config KEY [VALUE]`, `option KEY VALUE`, `list KEY VALUE` or `package KEY`. */
export interface Statement {
  /** Absent if the statement starts with any other word. */
  readonly keyword: Keyword | undefined;
  readonly key: string;
  readonly value: string;
  readonly line: number;
  /** The offsets of its first character and just past its last word; comments lie outside. */
  readonly start: number;
  readonly end: number;
  /** Why the statement cannot be used. No message quotes a value, since that may be a secret. */
  readonly error?: string;
  /** The only error is the section's name. */
  readonly badName?: boolean;
  /** Why it probably does not say what was meant, although uci reads it the same way. */
  readonly warning?: string;
}

interface Word {
  readonly text: string;
  /** As it was typed, with its quotes. */
  readonly source: string;
}

/** A whole line in the usual form. One match is several times quicker than reading it word by word. */
const PLAIN_LINE = /(?:(option|list) (\w+) (?:'([ -&(-~]*)'|([\w./:@-]+))|config ([\w-]+)(?: '(\w+)'| (\w+))?)\n/y;
const BLANKS = /(?:[^\S\n]|\u200b)*/y;
const SPACE = /[\s\u200b]/;
const UNQUOTED = /[^\s'"\\#;]+/y;
const DOUBLE_QUOTED_STOP = /["\\]/g;
const LOOKS_LIKE_STATEMENT = /\n[\t ]*(?:option|list|config)[\t ]+\S/;
const CURLY_QUOTE = /^[‘’‚“”„«»´]|[‘’“”«»´]$/;
const KEYWORDS: readonly Keyword[] = ['option', 'list', 'config', 'package'];
/** No statement has more than three, so the rest of a longer one need not be read. */
const MAX_WORDS = 16;

/** Tried wherever a statement may start. Returns the whole lines there that the caller reads by itself. */
export type Shortcut = (position: number, line: number) => { source: string; lineCount: number } | undefined;

/** Hands every statement of `text` to `visit`, in order. After a faulty one it carries on with the next line. */
export function scanStatements(text: string, visit: (statement: Statement) => void, shortcut?: Shortcut): void {
  const scanner = new Scanner(text);
  while (scanner.position < text.length) {
    if (shortcut !== undefined && scanner.tryShortcut(shortcut)) continue;
    scanner.skipGap();
    const statement = scanner.plainStatement() ?? scanner.anyStatement();
    if (statement !== undefined) visit(statement);
  }
}

/** Writes a value so that it reads back the same. */
export function quote(value: string): string {
  return `'${value.replaceAll("'", `'\\''`)}'`;
}

class Scanner {
  position = 0;
  private line = 1;
  /** Within the current statement: where the first quote opens that its own line does not close. */
  private openQuote: number | undefined;
  /** Within the current statement: a quote never closes, or only by what was meant to open a later one. */
  private runaway = false;

  constructor(private readonly text: string) {}

  tryShortcut(shortcut: Shortcut): boolean {
    const taken = shortcut(this.position, this.line);
    if (taken === undefined) return false;
    this.position += taken.source.length;
    this.line += taken.lineCount;
    return true;
  }

  /** Skips white space, comments and empty statements. */
  skipGap(): void {
    const { text } = this;
    for (; this.position < text.length; this.position++) {
      const character = text.charAt(this.position);
      if (character === '\n') this.line++;
      else if (character === '#') this.position = this.endOfLine(this.position) - 1;
      else if (character !== '\t' && character !== ' ' && character !== ';' && !SPACE.test(character)) return;
    }
  }

  plainStatement(): Statement | undefined {
    const start = (PLAIN_LINE.lastIndex = this.position);
    const match = PLAIN_LINE.exec(this.text);
    if (match === null) return undefined;
    this.position = PLAIN_LINE.lastIndex;
    return {
      keyword: match[1] === undefined ? 'config' : match[1] === 'list' ? 'list' : 'option',
      key: match[2] ?? match[5] ?? '',
      value: match[3] ?? match[4] ?? match[6] ?? match[7] ?? '',
      line: this.line++,
      start,
      end: this.position - 1,
    };
  }

  /** Returns nothing if there is no word, as at the end of the text. */
  anyStatement(): Statement | undefined {
    this.openQuote = undefined;
    this.runaway = false;
    const start = this.position;
    const words: Word[] = [];
    let end = start;
    while (!this.atEndOfStatement() && words.length < MAX_WORDS) {
      const word = this.word();
      // A backslash that only continues the line is no word.
      if (word.text !== '' || !/^\\[^'"]*$/.test(word.source)) {
        words.push(word);
        end = this.position;
      }
      this.take(BLANKS);
    }
    const statement = words.length === 0 ? undefined : this.statementOf(words, start, end);
    this.moveOn(start, statement, words.at(-1));
    return statement;
  }

  private statementOf(words: readonly Word[], start: number, end: number): Statement {
    const [first = '', key = '', value = ''] = words.map((word) => word.text);
    const keyword = KEYWORDS.find(
      (candidate) => candidate === first || (first.length === 1 && candidate.startsWith(first)),
    );
    const statement = { keyword, key, value, line: this.line, start, end };
    const error = syntaxError(keyword, words);
    const badName = keyword === 'config' && !/^\w*$/.test(value);
    if (this.openQuote !== undefined && (this.runaway || error !== undefined || badName)) {
      return {
        ...statement,
        line: this.line + countOf('\n', this.text.slice(start, this.openQuote)),
        end: this.endOfLine(this.openQuote),
        error: `unterminated quote: the ${this.text.charAt(this.openQuote)} that opens on this line is not closed`,
      };
    }
    if (error !== undefined) return { ...statement, error };
    if (badName) return { ...statement, error: "a section's name may hold only letters, digits and '_'", badName };
    return { ...statement, warning: this.warningFor(value, end, words) };
  }

  private warningFor(value: string, end: number, words: readonly Word[]): string | undefined {
    if (hasUndecodedBytes(value)) return 'the value is not UTF-8; save the file in that encoding';
    if (LOOKS_LIKE_STATEMENT.test(value)) return 'the quoted value takes in the lines below it; is a quote missing?';
    if (this.semicolonEndsLine(end, words.at(-1)) && /^\s*[^\s#]/.test(this.text.slice(end + 1, this.endOfLine(end)))) {
      return "as in uci, the rest of the line is ignored where ';' touches an unquoted word; quote that word";
    }
    return undefined;
  }

  private semicolonEndsLine(end: number, last: Word | undefined): boolean {
    return this.text.startsWith(';', end) && last !== undefined && last.text === last.source;
  }

  /** Goes past the `;` or the end of the line that follows a statement. */
  private moveOn(start: number, statement: Statement | undefined, last: Word | undefined): void {
    if (statement?.error !== undefined) this.position = this.endOfLine(statement.end);
    else if (this.text[this.position] !== ';' || this.semicolonEndsLine(statement?.end ?? start, last)) {
      this.position = this.endOfLine(this.position);
    }
    this.position++;
    this.line += countOf('\n', this.text.slice(start, this.position));
  }

  private atEndOfStatement(): boolean {
    return this.runaway || this.position >= this.text.length || '\n#;'.includes(this.text.charAt(this.position));
  }

  /** Quoted and unquoted parts that touch are one word. */
  private word(): Word {
    const start = this.position;
    let text = '';
    while (!this.runaway) {
      const character = this.text[this.position];
      if (character === "'" || character === '"') text += this.quoted(character);
      else if (character === '\\') {
        text += this.escaped();
      } else {
        const part = this.take(UNQUOTED);
        if (part === '') break;
        text += part;
      }
    }
    return { text, source: this.text.slice(start, this.position) };
  }

  private escaped(): string {
    const character = this.text.charAt(this.position + 1);
    this.position = Math.min(this.position + 2, this.text.length);
    return character === '\n' ? '' : character;
  }

  private quoted(mark: string): string {
    const open = this.position;
    const close = mark === "'" ? this.text.indexOf(mark, open + 1) : this.closingDoubleQuote(open);
    if (close < 0) {
      this.openQuote ??= open;
      this.runaway = true;
      return '';
    }
    const inside = this.text.slice(open + 1, close);
    const value = mark === "'" ? inside : inside.replace(/\\\n|\\(.)/gs, '$1');
    this.position = close + 1;
    if (value.includes('\n')) {
      this.openQuote ??= open;
      const closesInsideWord = /[^\s'"\\#;]/.test(this.text.charAt(this.position));
      this.runaway = closesInsideWord && (LOOKS_LIKE_STATEMENT.test(inside) || inside.includes('#'));
    }
    return value;
  }

  private closingDoubleQuote(open: number): number {
    DOUBLE_QUOTED_STOP.lastIndex = open + 1;
    for (let stop; (stop = DOUBLE_QUOTED_STOP.exec(this.text)) !== null; DOUBLE_QUOTED_STOP.lastIndex++) {
      if (stop[0] === '"') return stop.index;
    }
    return -1;
  }

  private take(pattern: RegExp): string {
    pattern.lastIndex = this.position;
    const taken = pattern.exec(this.text)?.[0] ?? '';
    this.position += taken.length;
    return taken;
  }

  private endOfLine(from: number): number {
    const end = this.text.indexOf('\n', from);
    return end < 0 ? this.text.length : end;
  }
}

function syntaxError(keyword: Keyword | undefined, words: readonly Word[]): string | undefined {
  const [first, key, value] = words;
  if (words.some((word) => word.text.includes('\0'))) return 'a NUL byte: the file is damaged, or is not text';
  if (keyword === undefined) return unknownKeyword(first?.text ?? '');
  if (words.some((word) => CURLY_QUOTE.test(word.source))) return `curly quotes do not quote; type straight ones (')`;
  if (key === undefined || key.text === '') return `'${keyword}' needs a ${keyword === 'config' ? 'type' : 'name'}`;
  const isOption = keyword === 'option' || keyword === 'list';
  if (isOption) {
    const name = /^(\w+)=/.exec(key.text)?.[1] ?? (words.length > 3 && value?.source === '=' ? key.text : '');
    if (/^\w+$/.test(name)) return `a space goes between name and value, not '=': write ${keyword} ${name} 'VALUE'`;
    if (!/^\w+$/.test(key.text)) return "an option's name may hold only letters, digits and '_'";
  } else if (!/^[!-~]+$/.test(key.text)) {
    return `the word after '${keyword}' may hold only ASCII letters, digits and punctuation`;
  }
  if (words.length <= (keyword === 'package' ? 2 : 3)) return undefined;
  if (words[3]?.source.startsWith('//') === true) return "a comment starts with '#', not '//'";
  return isOption ? `too many words after '${keyword} ${key.text}'; quote a value that has spaces` : 'too many words';
}

function unknownKeyword(word: string): string {
  const lowerCase = KEYWORDS.find((keyword) => keyword === word.toLowerCase());
  if (lowerCase !== undefined) return `'${lowerCase}' must be in lower case`;
  if (word.startsWith('//')) return "a comment starts with '#', not '//'";
  if (/^network\.[^=]+=/.test(word))
    return "this is the form that 'uci show' prints; the file has that of 'uci export'";
  return "a line must start with 'config', 'option', 'list' or '#'";
}
