/** Reads all `route` and `route6` sections, and keeps what the previous reading made of those that are the same. */
import { familyOf } from '../../protocols/api/ip';
import { sameData } from '../../protocols/api/json';
import { isDisabled } from './interfaces';
import { append } from './lists';
import type { RouteConfig } from './model';
import type { NameTables } from './names';
import { BlockCursor } from './syntax/route-blocks';
import type { PlacedBlock, RouteBlock } from './syntax/route-blocks';
import type { References } from './checks/references';
import { OptionSet, SectionReader, type FileContext } from './sections/reader';
import { flawlessTarget, routeFrom, routeOptions } from './sections/route';
import { adviceOnOption } from './sections/unsupported';

interface Entry {
  readonly interface: string | undefined;
  readonly netmask: number | undefined;
  readonly route: RouteConfig;
}

/** What some sections in a row say, by their places in it. One that is disabled or unsound has no route. */
interface Series {
  readonly routes: readonly (RouteConfig | undefined)[];
  readonly interfaces: readonly (string | undefined)[];
}

export interface Routes {
  readonly byOwner: ReadonlyMap<string, readonly RouteConfig[]>;
  /** The line of a route in `byOwner`. */
  readonly lineOf: (owner: string, index: number) => number;
  /** The blocks that had no problem, and so may serve again. */
  readonly blocks: ReadonlyMap<RouteBlock, Series>;
  /** The names that they depend on, with their numbers at the time. */
  readonly numbers: Readonly<Record<'table' | 'routeProtocol', ReadonlyMap<string, number | undefined>>>;
}

export interface RouteContext extends FileContext {
  readonly names: NameTables;
  readonly references: References;
  readonly hasLoopback: boolean;
}

/** A series with its place in the file: a block, or a single section. */
interface Part {
  readonly series: Series;
  readonly line: number;
  readonly block?: RouteBlock;
}

export function readRoutes(
  blocks: readonly PlacedBlock[],
  others: readonly SectionReader[],
  context: RouteContext,
  previous: Routes | undefined,
): Routes {
  const reader = new RouteReader(context, previous);
  const parts: Part[] = [
    ...others.map((section) => ({ series: reader.readSection(section), line: section.section.line })),
    ...blocks.map((placed) => ({ series: reader.readBlock(placed), ...placed })),
  ].sort((a, b) => a.line - b.line);

  const nobody = context.hasLoopback ? 'loopback' : '';
  const byOwner = new Map<string, readonly RouteConfig[]>();
  groupByOwner(parts, nobody, () => (route) => route).forEach((routes, owner) => {
    const earlier = previous?.byOwner.get(owner);
    byOwner.set(owner, earlier !== undefined && sameData(earlier, routes) ? earlier : routes);
  });
  return { byOwner, lineOf: lineFinder(parts, nobody), blocks: reader.blocks, numbers: reader.numbers };
}

function groupByOwner<T>(
  parts: readonly Part[],
  nobody: string,
  pickerFor: (part: Part) => (route: RouteConfig, index: number) => T,
): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const part of parts) {
    const { routes, interfaces } = part.series;
    const pick = pickerFor(part);
    routes.forEach((route, index) => route && append(groups, interfaces[index] ?? nobody, pick(route, index)));
  }
  return groups;
}

/** Lines are counted only when a message needs one. */
function lineFinder(parts: readonly Part[], nobody: string): Routes['lineOf'] {
  let lines: Map<string, number[]> | undefined;
  return (owner, position) => {
    lines ??= groupByOwner(parts, nobody, ({ block, line }) => {
      const cursor = block && new BlockCursor({ block, line });
      return (_, index) => cursor?.lineOf(index) ?? line;
    });
    return lines.get(owner)?.[position] ?? 0;
  };
}

class RouteReader {
  readonly blocks = new Map<RouteBlock, Series>();
  readonly numbers = {
    table: new Map<string, number | undefined>(),
    routeProtocol: new Map<string, number | undefined>(),
  };
  /** Entries without a problem, by their text less the target. */
  private readonly models = new Map<string, Entry>();
  private readonly earlier: Routes['blocks'] | undefined;
  private readonly sets;

  constructor(
    private readonly context: RouteContext,
    previous: Routes | undefined,
  ) {
    const names = { ...context.names, table: this.noting('table'), routeProtocol: this.noting('routeProtocol') };
    this.sets = { 4: new OptionSet(routeOptions(4, names)), 6: new OptionSet(routeOptions(6, names)) };
    const meanTheSame = (['table', 'routeProtocol'] as const).every((kind) =>
      [...(previous?.numbers[kind] ?? [])].every(([name, number]) => names[kind](name) === number),
    );
    this.earlier = meanTheSame ? previous?.blocks : undefined;
  }

  readSection(reader: SectionReader): Series {
    const entry = this.read(reader);
    return { routes: [entry?.route], interfaces: [entry?.interface] };
  }

  readBlock(placed: PlacedBlock): Series {
    const { problems, references } = this.context;
    const earlierProblems = problems.count;
    const known = this.earlier?.get(placed.block);
    const stillHolds = known?.interfaces.every((name) => name === undefined || references.isInterface(name));
    const series = known && stillHolds ? known : this.readAfresh(placed);
    if (problems.count === earlierProblems) this.blocks.set(placed.block, series);
    return series;
  }

  /** Of the sections that differ only in their targets, just the first is read in full. */
  private readAfresh(placed: PlacedBlock): Series {
    const { problems } = this.context;
    const cursor = new BlockCursor(placed);
    const interfaces: (string | undefined)[] = [];
    const routes = placed.block.ends.map((_, index) => {
      const parts = cursor.splitAtTarget(index);
      const model = parts && this.models.get(parts.rest);
      const target = model && flawlessTarget(parts.target, model.netmask, familyOf(model.route.target.address));
      if (model !== undefined && target !== undefined) {
        interfaces.push(model.interface);
        return { ...model.route, target };
      }
      const earlierProblems = problems.count;
      const entry = this.read(new SectionReader(cursor.section(index), this.context));
      if (parts && entry && problems.count === earlierProblems) this.models.set(parts.rest, entry);
      interfaces.push(entry?.interface);
      return entry?.route;
    });
    return { routes, interfaces };
  }

  private read(reader: SectionReader): Entry | undefined {
    if (isDisabled(reader)) return undefined;
    const family = reader.section.type === 'route' ? 4 : 6;
    const set = this.sets[family];
    const values = reader.read(set);
    reader.warnOfUnknownOptions([set], adviceOnOption);
    if (values.interface !== undefined) this.context.references.expectInterface(values.interface, reader, 'interface');
    const route = routeFrom(values, family, reader);
    return route && { interface: values.interface, netmask: values.netmask, route };
  }

  private noting(kind: keyof Routes['numbers']): (name: string) => number | undefined {
    return (name) => {
      const number = this.context.names[kind](name);
      this.numbers[kind].set(name, number);
      return number;
    };
  }
}
