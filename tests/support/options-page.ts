/** Writes docs/options.md from the declarations. */
import { sectionGroups, type OptionGroup } from '../../daemon/config/catalogue';
import { loadNameTables } from '../../daemon/config/names';
import { formatPrefix, type OptionDeclaration, type OptionDeclarations, type Protocol } from '../../protocols/api';

const INTRODUCTION = `<!-- Written by \`npm run docs\` from the declarations in the source. Edit those. -->

# Options

All options of \`/etc/config/network\` and of the files that it manages; [Configuration](configuration.md) describes the file itself. A list is either
several \`list\` lines, or one \`option\` line of words. \`netifd proto show NAME\` gives the options of an installed handler.

† A [bad value](configuration.md#bad-values) of this option is left out at a first start, and its section still runs.`;

const code = (text: string) => `\`${text}\``;

/** A value as the file spells it. */
function spell(value: unknown): string {
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (Array.isArray(value)) return value.map(spell).join(' ');
  if (typeof value !== 'object' || value === null) return String(value ?? '');
  return 'address' in value && 'length' in value ? formatPrefix(value) : JSON.stringify(value);
}

function kindOf({ form, type }: OptionDeclaration): string {
  const kind = type.expected
    .replace('a boolean (1 or 0)', 'boolean')
    .replace(/a whole number from (-2147483648|0) to (2147483647|4294967295)/, 'number')
    .replace(/a whole number from (\d+) to (2147483647|4294967295)/, 'number from $1')
    .replace('a whole number from ', '')
    .replace(/^(an?|the|one of) /, '');
  return form === 'list' ? `list: ${kind}` : kind;
}

function rowOf(name: string, declaration: OptionDeclaration): string[] {
  const { summary, aliases = [], required, secret, droppable } = declaration;
  const fallback = spell(declaration.default);
  const notes = [summary, aliases.length > 0 && `Also spelt ${aliases.map(code).join(', ')}.`, secret && 'Secret.'];
  return [
    code(name) + (droppable ? ' †' : ''),
    kindOf(declaration),
    required ? 'required' : fallback && code(fallback),
    notes.filter(Boolean).join(' '),
  ];
}

function tables(options: OptionDeclarations): string[] {
  const entries = Object.entries(options);
  const rows = entries.flatMap(([name, declaration]) =>
    declaration.form === 'sections' ? [] : [rowOf(name, declaration)],
  );
  const lines = [['Option', 'Value', 'Default', 'Meaning'], Array(4).fill('-'), ...rows].map(
    (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`,
  );
  const owned = entries.flatMap(([, declaration]) => {
    if (declaration.form !== 'sections') return [];
    const { sectionType, ownerOption, summary } = declaration;
    const owner = ownerOption ? ` The option ${code(ownerOption)} names the interface.` : '';
    const heading = code(`config ${sectionType.replace('{interface}', 'INTERFACE')}`);
    return [`${heading}: ${summary}${owner} \`disabled 1\` turns one off.`, ...tables(declaration.options)];
  });
  // Aligning the columns would pad every row to the longest.
  return [...(rows.length > 0 ? [['<!-- prettier-ignore -->', ...lines].join('\n')] : []), ...owned];
}

export function optionsPage(
  protocols: readonly Protocol[],
  managed: ReadonlyMap<string, readonly OptionGroup[]>,
): string {
  const groups = sectionGroups(loadNameTables());
  const sorted = protocols.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const paragraphs = [
    INTRODUCTION,
    '## Sections',
    ...groups.flatMap(({ title, summary, options }) => [`### ${title}`, summary, ...tables(options)]),
    '## Protocols',
    ...sorted.flatMap(({ name, summary, options, noDevice, deviceName }) => {
      const facts = [
        summary,
        noDevice && 'It needs no `device`.',
        deviceName && `It makes the device ${code(deviceName('NAME'))}.`,
      ];
      return [`### ${code(name)}`, facts.filter(Boolean).join(' '), ...tables(options)];
    }),
    ...[...managed].flatMap(([name, sections]) => [
      `## ${code(`/etc/config/${name}`)}`,
      ...sections.flatMap(({ title, summary, options }) => [`### ${name}: ${title}`, summary, ...tables(options)]),
    ]),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}
