/** The `ipset` sections, with their entries. */
import { messageOf } from '../../../protocols/api/errors';
import { bitsOf, familyOf, type Family } from '../../../protocols/api/ip';
import type { OptionValues } from '../../../protocols/api/options';
import { quoted, type ProblemList } from '../../config/problems';
import { decodeText, readBytes } from '../../config/syntax/text';
import type { UciSection } from '../../config/syntax/model';
import { formatSubnet } from './addresses';
import type { IpSet } from './model';
import { IPSET_OPTIONS } from './options';
import { readSections, type FirewallSection } from './section';
import { digestOf } from './syntax';
import { mac, parseSubnet, ports, type SetField } from './values';

type SetSection = FirewallSection<OptionValues<typeof IPSET_OPTIONS>>;

/** Lists often mix the families, and each of two sets takes its own. */
const OTHER_FAMILY = Symbol('other family');
type Element = string | typeof OTHER_FAMILY | undefined;

const BYTE = String.raw`(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`;
/** Nearly all of a long list is written so, and needs no parsing. */
const PLAIN = {
  ip: new RegExp(String.raw`^(?:${BYTE}\.){3}${BYTE}$`),
  net: new RegExp(String.raw`^(?:${BYTE}\.){3}${BYTE}(?:/(?:3[0-2]|[12]?\d))?$`),
};
const MAX_BAD_ENTRIES = 20;

function parseField(text: string, { type }: SetField, family: Family | 'any'): Element {
  if (type === 'mac') return mac.parse(text);
  if (type === 'port') {
    const [first, last] = ports.parse(text) ?? [];
    return first === last ? first?.toString() : undefined;
  }
  if (family === 4 && PLAIN[type].test(text)) return text;
  const subnet = parseSubnet(text);
  if (subnet === undefined || subnet.kind === 'masked') return undefined;
  if (familyOf(subnet.address) !== family) return OTHER_FAMILY;
  const isOne = subnet.kind === 'prefix' && subnet.length === bitsOf(family);
  return type === 'net' || isOne ? formatSubnet(subnet) : subnet.address;
}

function parseEntry(text: string, fields: readonly SetField[], family: Family | 'any'): Element {
  const [only] = fields;
  if (only !== undefined && fields.length === 1) return parseField(text.trim(), only, family);
  const words = text.trim().split(/\s+/);
  const parts = fields.map((field, position) => parseField(words[position] ?? '', field, family));
  if (words.length !== fields.length || parts.includes(undefined)) return undefined;
  return parts.includes(OTHER_FAMILY) ? OTHER_FAMILY : parts.join(' . ');
}

/** Throws if the file is missing or cannot be read. */
export function readListedFile(path: string): string {
  const bytes = readBytes(path, { regularOnly: true });
  if (bytes === undefined) throw new Error('there is no such file');
  return decodeText(bytes);
}

/** `isGuard`: more gets through if the set lacks entries. */
function readElements(section: SetSection, family: Family | 'any', isGuard: boolean): string[] {
  const { reader, values } = section;
  const { match: fields, entry: entries, loadfile, source } = values;
  const expected = fields.map(({ type }) => type).join(' and ');
  const elements: string[] = [];
  let bad = 0;
  entries.forEach((entry, position) => {
    const element = parseEntry(entry, fields, family);
    if (typeof element === 'string') return void elements.push(element);
    if (++bad > MAX_BAD_ENTRIES && element !== undefined) return;
    const line = source.options.get('entry')?.lines?.[position] ?? reader.lineOf('entry');
    if (element === undefined) reader.error(line, `entry ${quoted(entry)} does not fit a set of ${expected}`);
    else reader.warn(line, `entry ${quoted(entry)} is not of the set's family, and is left out`);
  });
  if (!fields.some(({ type }) => type === 'net') && entries.some((entry) => /\/(?!32\b|128\b)/.test(entry)))
    section.warn('entry', 'a set of ip takes only the address of a subnet', 'match net');
  if (loadfile === undefined) return elements;
  try {
    const badLines: number[] = [];
    readListedFile(loadfile)
      .split('\n')
      .forEach((line, position) => {
        const element = /^\s*(#|$)/.test(line) ? OTHER_FAMILY : parseEntry(line, fields, family);
        if (typeof element === 'string') elements.push(element);
        else if (element === undefined) badLines.push(position + 1);
      });
    const [first] = badLines;
    if (first !== undefined)
      section.warn(
        'loadfile',
        `${loadfile}:${first} does not fit a set of ${expected}; lines left out: ${badLines.length}`,
      );
  } catch (error) {
    if (isGuard)
      section.error('loadfile', `${loadfile}: ${messageOf(error)}, and without its entries more would get through`);
    else section.warn('loadfile', `${loadfile}: ${messageOf(error)}`);
  }
  return elements;
}

/** A set with errors stays with its sound entries, so that its rules are not blamed too. */
export function readSets(
  sections: readonly UciSection[],
  guards: ReadonlySet<string>,
  others: readonly IpSet[],
  problems: ProblemList,
): IpSet[] {
  const sets: IpSet[] = [];
  for (const section of readSections(sections, 'ipset', IPSET_OPTIONS, problems)) {
    const { name, label, source, match: fields, family = 4, comment, maxelem, timeout } = section.values;
    section.judgeUnsupported(['external'], guards.has(name));
    section.judgeMisplaced(false);
    if (family === 'any' && fields.some(({ type }) => type === 'ip' || type === 'net'))
      section.error('family', 'a set of addresses has one family');
    if ([...others, ...sets].some((set) => set.name === name))
      section.error('name', `there is a set '${name}' already`);
    if (!section.isUsable) continue;
    const entries = readElements(section, family, guards.has(name));
    if (maxelem !== undefined && maxelem > 0 && entries.length > maxelem)
      section.error('maxelem', `the set has ${entries.length} entries, which is more than maxelem`);
    const definition = { name, family, fields, comment, maxelem, timeout };
    const elements = entries.join(',\n');
    sets.push({
      ...definition,
      label,
      source,
      size: entries.length,
      elements,
      digest: digestOf(JSON.stringify(definition), elements),
    });
  }
  return sets;
}
