/** Shows lines of the file beside their problems, without the secrets in them. */
import { printable } from '../../ipc/printable';
import type { OptionDeclarations } from '../../protocols/api/options';
import { sectionGroups } from './catalogue';
import type { ReadContext } from './interfaces';
import { isSecret } from './sections/reader';

const MAX_LENGTH = 160;
const HEADING = /^\s*config\s/;
const OPTION = /^\s*(\w+)\s+['"‘’“”]?(\w+)['"‘’“”]?/;

/** A misspelt `pasword` is as secret as the right one, so a value is shown only if its option is known to be harmless. */
export function excerptsOf(text: string, context: ReadContext): (line: number) => string | undefined {
  const lines = text.split('\n');
  const secrecy = new Map<string, boolean>();
  for (const { options } of [...sectionGroups(context.names), ...context.protocols.values()]) note(options, secrecy);
  return (line) => {
    const source = lines[line - 1] ?? '';
    const [start = '', keyword = '', name = ''] = OPTION.exec(source) ?? [];
    if (HEADING.test(source) || secrecy.get(name) === false) return shown(withoutRest(source));
    return /^(option|list)$/.test(keyword) ? `${shown(start)} …` : undefined;
  };
}

function note(declarations: OptionDeclarations, secrecy: Map<string, boolean>): void {
  for (const [name, declaration] of Object.entries(declarations)) {
    if (declaration.form === 'sections') {
      note(declaration.options, secrecy);
      continue;
    }
    for (const spelling of [name, ...(declaration.aliases ?? [])]) {
      secrecy.set(spelling, secrecy.get(spelling) === true || isSecret(spelling, declaration));
    }
  }
}

/** Leaves out a comment, and any further statement on the line. */
function withoutRest(source: string): string {
  return source.replace(/\s#.*|(?<=\S)[\s;]+(?:option|list|o|l)\s.*/s, '');
}

function shown(source: string): string {
  const line = source.trim().replaceAll('\t', ' ');
  return printable(line.length > MAX_LENGTH ? `${line.slice(0, MAX_LENGTH)}…` : line);
}
