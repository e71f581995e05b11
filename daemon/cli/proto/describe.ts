/** `netifd proto list` and `netifd proto show`. They read the handlers themselves, so they need no daemon. */
import { CommandError, parseArguments, UsageError } from '../../../ipc/commands/cli';
import { paragraphs } from '../../../ipc/commands/format';
import { printable } from '../../../ipc/printable';
import { closest } from '../../../ipc/suggest';
import type { Protocol } from '../../../protocols/api/contract';
import { formatPrefix, type Prefix } from '../../../protocols/api/ip';
import type { OptionDeclaration, OptionDeclarations } from '../../../protocols/api/options';
import { loadProtocols } from '../../protocol-registry';
import { protocolsOfFile } from './handler-file';

const OPTIONS = { json: { type: 'boolean' } } as const;

const LIST_USAGE = `Usage: netifd proto list [--json]
Lists the built-in protocols and those of the installed handlers.

  --json  the same for programs, with all that 'netifd proto show' gives`;

const SHOW_USAGE = `Usage: netifd proto show [--json] NAME|FILE
Shows a protocol's options, with their types and defaults. FILE is a .sh, .mjs or .mts handler that
need not be installed.

  --json  the same for programs; for a file with several protocols, as 'netifd proto list' gives them`;

interface OptionFacts {
  readonly name: string;
  /** In the vocabulary of `get_proto_handlers`. */
  readonly type: string;
  /** The same in words. */
  readonly expected: string;
  readonly list: boolean;
  readonly required: boolean;
  readonly secret: boolean;
  readonly default: unknown;
  readonly aliases: readonly string[];
  readonly summary: string;
}

interface SectionFacts {
  readonly type: string;
  readonly summary: string;
  readonly options: readonly OptionFacts[];
}

interface ProtocolFacts {
  readonly name: string;
  readonly summary: string;
  readonly needs_device: boolean;
  readonly renews: boolean;
  readonly options: readonly OptionFacts[];
  readonly sections: readonly SectionFacts[];
}

function optionFacts(name: string, declaration: OptionDeclaration): OptionFacts {
  const { type, form, summary, required = false, secret = false, aliases = [] } = declaration;
  const isEmptyList = Array.isArray(declaration.default) && declaration.default.length === 0;
  return {
    name,
    type: type.validate,
    expected: type.expected,
    list: form === 'list',
    required,
    secret,
    default: isEmptyList ? undefined : declaration.default,
    aliases,
    summary,
  };
}

function optionsOf(declarations: OptionDeclarations): OptionFacts[] {
  return Object.entries(declarations).flatMap(([name, declaration]) =>
    declaration.form === 'sections' ? [] : [optionFacts(name, declaration)],
  );
}

function protocolFacts(protocol: Protocol): ProtocolFacts {
  const sections = Object.values(protocol.options).filter((declaration) => declaration.form === 'sections');
  return {
    name: protocol.name,
    summary: protocol.summary,
    needs_device: protocol.noDevice !== true,
    renews: protocol.renew !== undefined,
    options: optionsOf(protocol.options),
    sections: sections.map(({ sectionType, ownerOption, summary, options }) => ({
      type: sectionType.replace('{interface}', 'INTERFACE'),
      summary: ownerOption === undefined ? summary : `${summary} Its option '${ownerOption}' names the interface.`,
      options: optionsOf(options),
    })),
  };
}

/** A value as the configuration file spells it. */
function spell(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (Array.isArray(value)) return value.map(spell).join(' ');
  const isPrefix = typeof value === 'object' && value !== null && 'address' in value && 'length' in value;
  return isPrefix ? formatPrefix(value as Prefix) : JSON.stringify(value);
}

/** Two columns, of which the second may have several lines. */
function columns(rows: readonly (readonly [string, ...string[]])[], indent = ''): string[] {
  const width = Math.max(...rows.map(([name]) => name.length));
  return rows.flatMap(([name, ...lines]) =>
    lines.map((line, index) => `${indent}${(index === 0 ? name : '').padEnd(width)}  ${line}`.trimEnd()),
  );
}

function formatOptions(options: readonly OptionFacts[]): string[] {
  if (options.length === 0) return ['  none'];
  const rows = options.map((option): [string, ...string[]] => {
    const details = [
      option.list ? `a list, each ${option.expected}` : option.expected,
      option.required && 'required',
      option.default !== undefined && `default: ${spell(option.default)}`,
      option.secret && 'secret',
      option.aliases.length > 0 && `also spelt ${option.aliases.join(', ')}`,
    ];
    return [option.name, details.filter(Boolean).join('; '), ...(option.summary ? [option.summary] : [])];
  });
  return columns(rows, '  ');
}

function formatProtocol(facts: ProtocolFacts): string[] {
  return paragraphs([
    [
      [facts.name, facts.summary].filter(Boolean).join(': '),
      `It needs ${facts.needs_device ? 'a' : 'no'} device, and ${facts.renews ? 'can' : 'cannot'} renew.`,
    ],
    ['Options:', ...formatOptions(facts.options)],
    ...facts.sections.map(({ type, summary, options }) => [`config ${type}: ${summary}`, ...formatOptions(options)]),
  ]);
}

function print(json: boolean | undefined, facts: object, lines: readonly string[]): number {
  process.stdout.write(`${json ? JSON.stringify(facts, null, 2) : lines.map(printable).join('\n')}\n`);
  return 0;
}

export async function listCommand(args: string[]): Promise<number> {
  const { values } = parseArguments(args, { usage: LIST_USAGE, options: OPTIONS });
  const protocols = [...(await loadProtocols()).values()].map(protocolFacts);
  protocols.sort((a, b) => (a.name < b.name ? -1 : 1));
  return print(values.json, { protocols }, columns(protocols.map(({ name, summary }) => [name, summary])));
}

async function protocolsNamed(name: string): Promise<Protocol[]> {
  const isFile = /\/|\.(sh|m?[jt]s|uc)$/.test(name);
  if (isFile) return protocolsOfFile(name);
  const warnings: string[] = [];
  const protocols = await loadProtocols({ warn: (warning) => warnings.push(warning), suffice: (all) => all.has(name) });
  const protocol = protocols.get(name);
  if (protocol !== undefined) return [protocol];
  const meant = closest(name, protocols.keys());
  const advice = meant === undefined ? 'see netifd proto list' : `did you mean ${meant}?`;
  throw new CommandError([`there is no protocol '${name}'; ${advice}`, ...warnings].join('\n'));
}

export async function showCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, { usage: SHOW_USAGE, options: OPTIONS, maxPositionals: 1 });
  const [name] = positionals;
  if (!name) throw new UsageError('which protocol?');
  const protocols = (await protocolsNamed(name)).map(protocolFacts);
  const [only] = protocols.length === 1 ? protocols : [];
  return print(values.json, only ?? { protocols }, paragraphs(protocols.map(formatProtocol)));
}
