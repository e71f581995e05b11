/** `jsonfilter`: picks values from JSON, for printing or for the shell's `eval`. */
import { parseArgs } from 'node:util';
import { runInNewContext } from 'node:vm';
import { doubleOf, JsonError, JsonReader, type Value } from '../../../../ipc/lenient-json';
import { failure, success, type Answer, type HelperContext } from '../answer';
import { isTooMuch, TooSlow } from '../limits';
import { formatValue } from './format';
import { parsePattern, PatternError, type Path } from './pattern';
import { firstFound, select } from './select';

const USAGE = `Usage: jsonfilter [-a] [-i FILE | -s JSON] [-l LIMIT] [-F SEPARATORS] [-q] {-e PATTERN | -t PATTERN}...

  -e PATTERN       print the values that match, one on a line
  -e NAME=PATTERN  print an assignment of them, for the shell's eval
  -t PATTERN       print their types
  -i FILE, -s JSON read this and not standard input
  -a               read a series of documents as one array
  -l LIMIT         print no more than so many matches
  -F SEPARATORS    the characters that take turns between the values of an assignment
  -q               print no errors

Example: ifstatus lan | jsonfilter -e '@["ipv4-address"][0].address'
`;

const TEXT = { type: 'string' } as const;
const OPTIONS = { i: TEXT, s: TEXT, e: TEXT, t: TEXT, F: TEXT, l: TEXT };
const BAD_DOCUMENT = 126;
const MAX_DEPTH = 256;
/** A regular expression may backtrack for ever. */
const MAX_MATCH_MS = 2000;
const MAX_MATCH_MS_IN_DAEMON = 100;

interface Query {
  readonly wants: 'values' | 'types';
  readonly pattern: string;
  readonly limit: number;
  readonly separators: string;
  readonly inDaemon: boolean;
}

/** The shell's side has read the input, and passes it with `-s`. */
export function jsonfilter(args: readonly string[], { inDaemon = false }: Partial<HelperContext> = {}): Answer {
  const { values, tokens } = parseArgs({ args: [...args], options: OPTIONS, strict: false, tokens: true });
  if (args.length === 0 || values.h === true || values.help === true) return success(USAGE);
  const limit = typeof values.l === 'string' ? Math.max(parseInt(values.l, 10) || 0, 0) : Infinity;
  const separators = typeof values.F === 'string' && values.F !== '' ? values.F : ' ';
  const queries = tokens.flatMap((token): Query[] =>
    token.kind === 'option' && (token.name === 'e' || token.name === 't')
      ? [{ wants: token.name === 'e' ? 'values' : 'types', pattern: token.value ?? '', limit, separators, inDaemon }]
      : [],
  );
  const text = typeof values.s === 'string' ? values.s : '';
  // Each alternative or condition of a pattern may be a pass over the document.
  const passes = queries.flatMap(({ pattern }) => pattern.split(/[,&|[]/)).length;
  if (inDaemon && isTooMuch(text.length, passes)) throw new TooSlow();
  const answer = answerAll(text, values.a === true, queries);
  return values.q === true ? { ...answer, stderr: '' } : answer;
}

function answerAll(text: string, asArray: boolean, queries: readonly Query[]): Answer {
  let document: Value;
  try {
    const reader = new JsonReader(text, MAX_DEPTH);
    const items = [reader.value()];
    while (asArray && !reader.atEnd()) items.push(reader.value());
    document = (asArray ? undefined : items[0]) ?? { type: 'array', items };
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    return failure(`Failed to parse JSON data: ${error.message}`, BAD_DOCUMENT);
  }
  const answers = queries.map((query) => answerOne(document, query));
  return {
    stdout: answers.map(({ stdout }) => stdout).join(''),
    stderr: answers.map(({ stderr }) => stderr).join(''),
    status: answers.some(({ status }) => status !== 0) ? 1 : 0,
  };
}

function answerOne(document: Value, query: Query): Answer {
  try {
    const { variable, path } = parsePattern(query.pattern);
    const found = query.pattern.includes('~') ? selectInTime(path, document, query) : select(path, document);
    const stdout = found.length === 0 ? '' : print(found.slice(0, query.limit), variable, query);
    return { stdout, stderr: '', status: firstFound(found) === undefined ? 1 : 0 };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') {
      if (query.inDaemon) throw new TooSlow();
      return failure(`Gave up after ${MAX_MATCH_MS / 1000} seconds on the expression ${query.pattern}`);
    }
    if (!(error instanceof PatternError)) throw error;
    const marker = `${'-'.repeat(error.position)}^`;
    return failure(`Syntax error: ${error.message}\nIn expression ${query.pattern}\nNear here ----${marker}`);
  }
}

function selectInTime(path: Path, document: Value, { inDaemon }: Query): readonly Value[] {
  const timeout = inDaemon ? MAX_MATCH_MS_IN_DAEMON : MAX_MATCH_MS;
  return runInNewContext('run()', { run: () => select(path, document) }, { timeout }) as Value[];
}

function print(found: readonly Value[], variable: string | undefined, { wants, separators }: Query): string {
  if (wants === 'types') {
    const types = found.map(({ type }) => type).join('\\ ');
    return variable === undefined ? `${types}\n` : `export ${variable}=${types}; `;
  }
  if (variable === undefined) {
    const line = (value: Value): string => `${value.type === 'string' ? value.value : formatValue(value)}\n`;
    return found.map((value) => (value.type === 'null' ? '' : line(value))).join('');
  }
  const turns = Array.from(separators, separatorWord);
  const before = (index: number): string => (index === 0 ? '' : (turns[(index - 1) % turns.length] ?? ''));
  const words = found.flatMap(shellWords).map((word, index) => before(index) + word);
  return `export ${variable}=${words.join('')}; `;
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", `'"'"'`)}'`;
}

function separatorWord(character: string): string {
  if (character === ' ') return '\\ ';
  return /[\w/,.:=+@%-]/.test(character) ? character : quoted(character);
}

/** An object stands for its names, and an array for its indices. */
function shellWords(value: Value): string[] {
  switch (value.type) {
    case 'null':
      return [];
    case 'boolean':
      return [value.value ? '1' : '0'];
    case 'int':
      return [String(value.value)];
    case 'double':
      return [doubleOf(value.source).toFixed(6)];
    case 'string':
      return [quoted(value.value)];
    case 'array':
      return value.items.map((_, index) => String(index));
    case 'object':
      return [...value.members].filter(([, member]) => member.type !== 'null').map(([name]) => quoted(name));
  }
}
