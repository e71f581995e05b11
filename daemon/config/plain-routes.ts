/**
 * Route sections in the usual form. A file may hold 100,000, so the parser leaves each as one piece of text:
 * that is taken apart only for a moment, and not at all if the previous reading had the same.
 */
import type { UciOption, UciSection } from './uci';

export interface PlainRoute {
  /** From `config` to the end of its last option. */
  readonly source: string;
  readonly line: number;
}

/** A section without a name, so that no later one adds to it, and with nothing after it but the next section. */
export const PLAIN_ROUTE =
  /\n*config route6?\n(?:[\t ]*option \w+ (?:'[ -&(-~]+'|[\w./:]+)\n){1,32}(?=(?:[\t ]*(?:#[^\n]*)?\n){0,32}(?:config |$))/y;

const OPTION = /[\t ]*option (\w+) '?([^'\n]+)'?\n/y;

export function sectionOf({ source, line }: PlainRoute): UciSection {
  const type = source.startsWith('config route6') ? 'route6' : 'route';
  const options = new Map<string, UciOption>();
  OPTION.lastIndex = source.indexOf('\n') + 1;
  for (let at = line + 1, match; (match = OPTION.exec(source)) !== null; at++) {
    options.set(match[1] ?? '', { value: match[2] ?? '', line: at });
  }
  return { type, name: '', anonymous: true, line, options };
}

const TARGET = /\n[\t ]*option target '?([^'\n]+)'?/;

/** The value of `target`, and the rest of the section, which is the same for most routes of a long list. */
export function splitAtTarget(source: string): { target: string; rest: string } | undefined {
  const match = TARGET.exec(source);
  if (match === null) return undefined;
  const after = source.slice(match.index + match[0].length);
  // A second one would replace the first.
  return after.includes('target') ? undefined : { target: match[1] ?? '', rest: source.slice(0, match.index) + after };
}
