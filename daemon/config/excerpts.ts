/** Shows lines of the file beside their problems, without the secrets in them. */
import { printable } from '../../ipc/printable';
import { declaredOptions } from './catalogue';
import type { ReadContext } from './interfaces';
import { isSecret } from './sections/reader';

const MAX_LENGTH = 160;
const HEADING = /^\s*config\s/;
const OPTION = /^\s*(\w+)\s+['"‘’“”]?(\w+)['"‘’“”]?/;

/** Tells whether an option's value may be shown. A misspelt `pasword` is as secret as the right one, so only a known one may. */
export function harmlessOptions(context: ReadContext): (name: string) => boolean {
  const declared = declaredOptions(context);
  return (name) => declared.get(name)?.every(({ declaration }) => !isSecret(name, declaration)) === true;
}

export function excerptsOf(
  text: string,
  isHarmless: (option: string) => boolean,
): (line: number) => string | undefined {
  const sourceOf = lineReader(text);
  return (line) => {
    const source = sourceOf(line);
    const [start = '', keyword = '', name = ''] = OPTION.exec(source) ?? [];
    if (HEADING.test(source) || isHarmless(name)) return shown(withoutRest(source));
    return /^(option|list)$/.test(keyword) ? `${shown(start)} …` : undefined;
  };
}

/** Returns the start of a line. Asked in the order of the file, it goes through the text once. */
function lineReader(text: string): (line: number) => string {
  let [current, start] = [1, 0];
  return (line) => {
    if (line < current) [current, start] = [1, 0];
    for (; current < line; current++) start = text.indexOf('\n', start) + 1 || text.length;
    return line === 0 ? '' : (text.slice(start, start + 4 * MAX_LENGTH).split('\n', 1)[0] ?? '');
  };
}

/** Leaves out a comment, and any further statement on the line. */
function withoutRest(source: string): string {
  return source.replace(/\s#.*|(?<=\S)[\s;]+(?:option|list|o|l)\s.*/s, '');
}

function shown(source: string): string {
  const line = source.trim().replaceAll('\t', ' ');
  return printable(line.length > MAX_LENGTH ? `${line.slice(0, MAX_LENGTH)}…` : line);
}
