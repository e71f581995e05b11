/** Reads the sections that refer to interfaces: routes, rules and neighbours. */
import { sameData } from '../../protocols/api/json';
import type { Neighbor } from '../../protocols/api/report';
import type { References } from './checks/references';
import { append } from './lists';
import type { RouteConfig, RuleConfig } from './model';
import type { NameTables } from './names';
import { neighborOptions } from './sections/neighbor';
import { OptionSet, SectionReader, type FileContext } from './sections/reader';
import { routeFrom, routeOptions } from './sections/route';
import { ruleFrom, ruleOptions } from './sections/rule';
import type { SectionIndex } from './sections/section-index';
import { adviceOnOption } from './sections/unsupported';
import type { UciSection } from './syntax/model';
import { BlockCursor, type PlacedBlock, type RouteBlock } from './syntax/route-blocks';
import { RouteCache, type RouteEntry, type RouteSeries } from './syntax/route-cache';

export interface RoutingContext extends FileContext {
  readonly sections: SectionIndex;
  readonly names: NameTables;
  readonly references: References;
  /** The interface that has the routes that name none. */
  readonly defaultOwner: string;
}

export interface Routes {
  readonly byOwner: ReadonlyMap<string, readonly RouteConfig[]>;
  /** The line of a route in `byOwner`. */
  readonly lineOf: (owner: string, index: number) => number;
  readonly cache: RouteCache;
}

/** A block of route sections, or a single one, with its place in the file. */
interface Part {
  readonly series: RouteSeries;
  readonly line: number;
  readonly block?: RouteBlock;
}

const FAMILIES = [
  [4, ''],
  [6, '6'],
] as const;

/** An interface whose routes did not change gets the same array as in `previous`, which makes comparing them quick. */
export function readRoutes(blocks: readonly PlacedBlock[], context: RoutingContext, previous?: Routes): Routes {
  const { sections, references, problems, defaultOwner } = context;
  const cache = new RouteCache();
  const names = cache.watch(context.names);
  const sets = { 4: new OptionSet(routeOptions(4, names)), 6: new OptionSet(routeOptions(6, names)) };
  const read = (section: UciSection): RouteEntry | undefined => {
    const reader = new SectionReader(section, context);
    if (reader.disabled) return undefined;
    const family = section.type === 'route' ? 4 : 6;
    const values = reader.read(sets[family]);
    reader.warnOfUnknownOptions([sets[family]], adviceOnOption);
    if (values.interface !== undefined) references.expectInterface(values.interface, reader, 'interface');
    const route = routeFrom(values, family, reader);
    return route && { interface: values.interface, netmask: values.netmask, route };
  };
  const isInterface = (name: string): boolean => references.isInterface(name);
  const readBlock = cache.reader({ problems, read, isInterface }, names, previous?.cache);
  const parts: Part[] = [
    ...[...sections.ofType('route'), ...sections.ofType('route6')].map(({ section }) => {
      const entry = read(section);
      return { series: { routes: [entry?.route], interfaces: [entry?.interface] }, line: section.line };
    }),
    ...blocks.map((placed) => ({ series: readBlock(placed), ...placed })),
  ].sort((a, b) => a.line - b.line);

  const byOwner = new Map<string, readonly RouteConfig[]>();
  groupByOwner(parts, defaultOwner, () => (route) => route).forEach((routes, owner) => {
    const earlier = previous?.byOwner.get(owner);
    byOwner.set(owner, earlier !== undefined && sameData(earlier, routes) ? earlier : routes);
  });
  return { byOwner, lineOf: lineFinder(parts, defaultOwner), cache };
}

function groupByOwner<T>(
  parts: readonly Part[],
  defaultOwner: string,
  pickerFor: (part: Part) => (route: RouteConfig, index: number) => T,
): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const part of parts) {
    const { routes, interfaces } = part.series;
    const pick = pickerFor(part);
    routes.forEach((route, index) => route && append(groups, interfaces[index] ?? defaultOwner, pick(route, index)));
  }
  return groups;
}

/** Lines are counted only when a message needs one. */
function lineFinder(parts: readonly Part[], defaultOwner: string): Routes['lineOf'] {
  let lines: Map<string, number[]> | undefined;
  return (owner, position) => {
    lines ??= groupByOwner(parts, defaultOwner, ({ block, line }) => {
      const cursor = block && new BlockCursor({ block, line });
      return (_, index) => cursor?.lineOf(index) ?? line;
    });
    return lines.get(owner)?.[position] ?? 0;
  };
}

export function readRules({ sections, names, references }: RoutingContext): RuleConfig[] {
  return FAMILIES.flatMap(([family, suffix]) => {
    const set = new OptionSet(ruleOptions(family, names));
    const readers = sections.ofType(`rule${suffix}`).filter(({ disabled }) => !disabled);
    return readers.flatMap((reader, index) => {
      const values = reader.read(set);
      reader.warnOfUnknownOptions([set], adviceOnOption);
      if (values.in !== undefined) references.expectInterface(values.in, reader, 'in');
      if (values.out !== undefined) references.expectInterface(values.out, reader, 'out');
      return ruleFrom(values, family, index + 1, reader) ?? [];
    });
  });
}

/** By interface. */
export function readNeighbors({ sections, references }: RoutingContext): Map<string, Neighbor[]> {
  const neighbors = new Map<string, Neighbor[]>();
  for (const [family, suffix] of FAMILIES) {
    const set = new OptionSet(neighborOptions(family));
    for (const reader of sections.ofType(`neighbor${suffix}`).filter(({ disabled }) => !disabled)) {
      const { interface: owner, ipaddr: address, mac, proxy, router } = reader.read(set);
      reader.warnOfUnknownOptions([set], adviceOnOption);
      if (!reader.valid) continue;
      references.expectInterface(owner, reader, 'interface');
      append(neighbors, owner, { address, mac, proxy, router });
    }
  }
  return neighbors;
}
