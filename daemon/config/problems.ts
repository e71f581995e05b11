/** Collects and formats the errors and warnings in a file. */
import { printable } from '../../ipc/printable';
import { closest } from '../../ipc/suggest';
import type { Problem } from './model';

/** The problems of each severity that are listed. One mistake in a generated file can recur in every section. */
export const MAX_PROBLEMS = 1000;
/** The dropped values that an interface's status names. */
export const MAX_DROPPED_SHOWN = 20;
const MAX_QUOTED_LENGTH = 80;
const MAX_SEARCHES = 20;

/** The code of a warning about a name that is a slip away from a known one. */
export const PROBABLE_MISSPELLING = 'PROBABLE_MISSPELLING';

/** Advice in words, or the known name that an unknown one resembles. */
export type Advice = string | { readonly meant: string };

/** Advice that is costly to work out is a function, which runs only for the problems that are listed. */
export type Suggestion = Advice | (() => Advice | undefined);

export class ProblemList {
  private readonly listed: Problem[] = [];
  private readonly counts = { error: 0, warning: 0 };

  constructor(readonly file: string) {}

  get count(): number {
    return this.counts.error + this.counts.warning;
  }

  error(line: number, message: string, suggestion?: Suggestion, code?: string): Problem {
    return this.add('error', line, message, suggestion, code);
  }

  warning(line: number, message: string, suggestion?: Suggestion): void {
    this.add('warning', line, message, suggestion);
  }

  /** In the order of the file. */
  toArray(): Problem[] {
    const unlisted = (['error', 'warning'] as const)
      .filter((severity) => this.counts[severity] > MAX_PROBLEMS)
      .map((severity) => {
        const message = `${this.counts[severity]} ${severity}s in all; only ${MAX_PROBLEMS} are listed`;
        return { severity, file: this.file, line: 0, message };
      });
    return inFileOrder([...unlisted, ...this.listed]);
  }

  private add(severity: Problem['severity'], line: number, message: string, hint?: Suggestion, code?: string): Problem {
    const problem = { severity, file: this.file, line, message, ...(code !== undefined && { code }) };
    if (++this.counts[severity] > MAX_PROBLEMS) return problem;
    const listed = withAdvice(problem, typeof hint === 'function' ? hint() : hint);
    this.listed.push(listed);
    return listed;
  }
}

function withAdvice(problem: Problem, advice: Advice | undefined): Problem {
  if (advice === undefined) return problem;
  if (typeof advice === 'string') return { ...problem, suggestion: advice };
  const suggestion = `did you mean ${quoted(advice.meant)}?`;
  return { ...problem, suggestion, ...(problem.severity === 'warning' && { code: PROBABLE_MISSPELLING }) };
}

export function inFileOrder(problems: readonly Problem[]): Problem[] {
  return problems.toSorted((a, b) => a.line - b.line);
}

/** One line: `file:line: error: cause; suggestion`. */
export function formatProblem({ file, line, severity, message, suggestion }: Problem): string {
  const place = line === 0 ? file : `${file}:${line}`;
  return printable(`${place}: ${severity}: ${message}${suggestion === undefined ? '' : `; ${suggestion}`}`);
}

/** Text from the file, fit to be part of a message. */
export function quoted(text: string): string {
  return `'${printable(text.slice(0, MAX_QUOTED_LENGTH))}${text.length > MAX_QUOTED_LENGTH ? '…' : ''}'`;
}

/** For advice that takes a search of the whole file: it is given for the first few names only. */
export function rationed(advise: (name: string) => Advice | undefined): (name: string) => Advice | undefined {
  const answers = new Map<string, Advice | undefined>();
  return (name) => {
    if (!answers.has(name) && answers.size < MAX_SEARCHES) answers.set(name, advise(name));
    return answers.get(name);
  };
}

export function didYouMean(word: string, candidates: Iterable<string>): Advice | undefined {
  const meant = closest(word, candidates);
  return meant === undefined ? undefined : { meant };
}
