/** Collects what is wrong with a file, and words it. */
import { printable } from '../../ipc/printable';
import { closest } from '../../ipc/suggest';
import type { Problem } from './model';

/** Of each severity. One mistake in a generated file can recur in every section. */
export const MAX_PROBLEMS = 1000;
const MAX_QUOTED_LENGTH = 80;

/** A function where working it out is costly, so that it is done only for the problems that are listed. */
export type Suggestion = string | (() => string | undefined);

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
    const suggestion = typeof hint === 'function' ? hint() : hint;
    const listed = suggestion === undefined ? problem : { ...problem, suggestion };
    this.listed.push(listed);
    return listed;
  }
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

export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  const meant = closest(word, candidates);
  return meant === undefined ? undefined : `did you mean ${quoted(meant)}?`;
}
