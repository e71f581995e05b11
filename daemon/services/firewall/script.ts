/** The one transaction that turns the kernel's table into a ruleset, and keeps all that is the same. */
import type { Include, IpSet } from './model';
import type { Ruleset, Statement } from './ruleset';
import { digestOf, quote, TABLE, words } from './syntax';
import { stamp, type LoadedTable } from './table';
import { identifier } from './values';

const MAX_SET_COMMENT = 90;
/** The chains that come and go with the file. If an include has one of such a name, it declares that again. */
const OUR_CHAIN =
  /^((input|output|forward|helper|notrack|dstnat|srcnat|mangle|raw|(accept|reject|drop)_(from|to))_.*|input|output|dstnat|srcnat|prerouting|syn_flood|handle_reject)$/;

function textOf(statements: readonly Statement[] | undefined): string | undefined {
  return statements?.map(({ text }) => text).join('\n');
}

/** We cannot tell what an include declares, so the table is made anew when one changes. */
function digestOfIncludes({ includes }: Ruleset): string {
  return digestOf(JSON.stringify(includes));
}

function hasSameFrame(a: Ruleset, b: Ruleset): boolean {
  const frameOf = (ruleset: Ruleset): string =>
    [textOf(ruleset.declarations), digestOfIncludes(ruleset), ...ruleset.sets.map(({ digest }) => digest)].join();
  return frameOf(a) === frameOf(b);
}

export function isSameRuleset(a: Ruleset, b: Ruleset): boolean {
  const hasSameChain = ([name, lines]: [string, readonly Statement[]]): boolean =>
    textOf(lines) === textOf(b.chains.get(name));
  return hasSameFrame(a, b) && a.chains.size === b.chains.size && [...a.chains].every(hasSameChain);
}

function declareSet(set: IpSet): Statement {
  const { name, family, fields, comment = '', maxelem = 0, timeout = -1, elements, digest } = set;
  const address = family === 6 ? 'ipv6_addr' : 'ipv4_addr';
  const types = { ip: address, net: address, port: 'inet_service', mac: 'ether_addr' };
  const hasRanges = fields.some(({ type }) => type === 'net');
  const flags = [...(hasRanges ? ['interval'] : []), ...(timeout >= 0 ? ['timeout'] : [])];
  const lines = [
    `type ${fields.map(({ type }) => types[type]).join(' . ')}`,
    `comment "${words(quote(comment, MAX_SET_COMMENT).slice(1, -1), stamp(digest))}"`,
    flags.length > 0 && `flags ${flags.join(', ')}`,
    hasRanges && 'auto-merge',
    maxelem > 0 && `size ${maxelem}`,
    timeout > 0 && `timeout ${timeout}s`,
    elements !== '' && `elements = {\n${elements}\n}`,
  ];
  return { text: `set ${name} {\n${lines.filter(Boolean).join('\n')}\n}`, origin: set };
}

/** What is in the kernel and no longer wanted. Names from there are checked like those from a file. */
function removals({ sets, chains }: Ruleset, table: LoadedTable, isWhole: boolean): string[] {
  const remove = (kind: string, names: Iterable<string>): string[] =>
    [...names].filter((name) => identifier.parse(name)).map((name) => `delete ${kind} ${TABLE} ${name}`);
  const isOutdated = ([name, digest]: [string, string]): boolean =>
    !sets.some((set) => set.name === name && set.digest === digest);
  return [
    ...remove(
      'chain',
      [...table.chains.keys()].filter((name) => !chains.has(name) && OUR_CHAIN.test(name)),
    ),
    ...remove(
      'set',
      [...table.sets].filter(isOutdated).map(([name]) => name),
    ),
    ...remove('limit', isWhole ? table.objects.filter((name) => name.endsWith('.log_limit')) : []),
    ...remove('flowtable', isWhole ? table.flowtables.filter((name) => name === 'ft') : []),
  ];
}

/**
 * `loaded` is the ruleset that `table` is known to hold. Chains that are the same in both are then left alone, with their
 * counters. A set that is there keeps what other programs have added, and gets its entries only if `refills` names it.
 */
export function scriptFor(
  ruleset: Ruleset,
  table?: LoadedTable,
  loaded?: Ruleset,
  refills: readonly string[] = [],
): Statement[] {
  const digest = digestOfIncludes(ruleset);
  const kept = table?.digest === digest ? table : undefined;
  const base = kept && loaded && ruleset.includes.length === 0 && hasSameFrame(ruleset, loaded) ? loaded : undefined;
  const differs = (name: string): boolean => textOf(ruleset.chains.get(name)) !== textOf(base?.chains.get(name));
  const flushes = base
    ? [...base.chains.keys()].filter(differs).map((name) => `flush chain ${TABLE} ${name}`)
    : [`flush table ${TABLE}`];
  const clearing = kept
    ? [...flushes, ...removals(ruleset, kept, !base)]
    : [`add table ${TABLE}`, `delete table ${TABLE}`];
  const included = (scope: Include['scope'], side: Include['side']): Statement[] =>
    ruleset.includes
      .filter((each) => each.scope === scope && each.side === side)
      .map((origin) => ({ text: origin.text, origin }));
  const chains = [...ruleset.chains].filter(([name]) => differs(name));
  return [
    ...clearing.map((text) => ({ text })),
    ...included('ruleset', 'prepend'),
    { text: `table ${TABLE} {\ncomment "${stamp(digest)}"` },
    ...ruleset.sets
      .filter(({ name, digest: own }) => kept?.sets.get(name) !== own || refills.includes(name))
      .map(declareSet),
    ...(base ? [] : ruleset.declarations),
    ...included('table', 'prepend'),
    ...chains.flatMap(([name, lines]) => [{ text: `chain ${name} {` }, ...lines, { text: '}' }]),
    ...included('table', 'append'),
    { text: '}' },
    ...included('ruleset', 'append'),
  ];
}
