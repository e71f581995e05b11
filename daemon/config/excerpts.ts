/** Shows lines of the file beside their problems, without the secrets in them. */
import { printable } from '../../ipc/printable';
import { declaredOptions } from './catalogue';
import type { ReadContext } from './interfaces';
import { isSecret } from './sections/reader';

const MAX_LENGTH = 160;
const HEADING = /^\s*config\s/;
const OPTION = /^\s*(\w+)\s+['"‘’“”]?(\w+)['"‘’“”]?/;

/** A misspelt `pasword` is as secret as the right one, so a value is shown only if its option is known to be harmless. */
export function excerptsOf(text: string, context: ReadContext): (line: number) => string | undefined {
  const lines = text.split('\n');
  const declared = declaredOptions(context);
  const isHarmless = (name: string): boolean =>
    declared.get(name)?.every(({ declaration }) => !isSecret(name, declaration)) === true;
  return (line) => {
    const source = lines[line - 1] ?? '';
    const [start = '', keyword = '', name = ''] = OPTION.exec(source) ?? [];
    if (HEADING.test(source) || isHarmless(name)) return shown(withoutRest(source));
    return /^(option|list)$/.test(keyword) ? `${shown(start)} …` : undefined;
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
