/** `uci import`: replaces files, or merges into one. */
import { scanStatements, type Statement } from '../config/syntax/statements';
import type { UciSection } from '../config/syntax/uci';
import type { Change } from './changes';
import { UciPackage } from './package';
import { UciError } from './errors';
import { isConfigName } from './pointer';
import type { UciContext } from './context';

const PLACE = 'the input';

/** Writes nothing unless all of the text parses. Without a name, its `package` lines give the names. */
export async function importText(context: UciContext, text: string, name: string | undefined): Promise<void> {
  const configs =
    name === undefined ? splitPackages(context, text) : [new UciPackage(name, context.parse(text, PLACE))];
  for (const config of configs) await context.overwrite(config);
}

export async function mergeText(context: UciContext, text: string, name: string): Promise<void> {
  if (!context.exists(name)) return importText(context, text, name);
  const sections = context.parse(text, PLACE);
  await context.stage(name, (config) => changesFor(config, sections));
}

function* changesFor(config: UciPackage, sections: readonly UciSection[]): Generator<Change> {
  for (const { type, name, anonymous, options } of sections) {
    const section = anonymous ? config.nextName(type) : name;
    const earlier = config.find(section)?.type ?? type;
    if (earlier !== type) throw new UciError('parse', `(the name '${name}' is taken by a section of type ${earlier})`);
    yield { kind: anonymous ? 'add' : 'set', section, value: type };
    for (const [option, { value }] of options) {
      if (typeof value === 'string') yield { kind: 'set', section, option, value };
      else for (const item of value) yield { kind: 'add_list', section, option, value: item };
    }
  }
}

function splitPackages(context: UciContext, text: string): UciPackage[] {
  const headings: Statement[] = [];
  scanStatements(text, (statement) => {
    if (statement.keyword === 'package' && statement.error === undefined) headings.push(statement);
  });
  const [nameless] = context.parse(text.slice(0, headings[0]?.start), PLACE);
  if (nameless !== undefined) {
    throw new UciError('parse', `(no 'package' line names the file) at line ${nameless.line} of ${PLACE}`);
  }
  return headings.map(({ key, start, line }, index) => {
    if (!isConfigName(key)) throw new UciError('parse', `(not a name for a file) at line ${line} of ${PLACE}`);
    if (headings.findIndex((other) => other.key === key) < index) throw new UciError('duplicate');
    return new UciPackage(key, context.parse(text.slice(start, headings[index + 1]?.start), PLACE, line));
  });
}
