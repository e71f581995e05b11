/** The second half of the fast path for routes, which route-blocks.ts explains: from blocks to routes. */
import { anyAddress, familyOf, networkOf, parsePrefix, type Prefix } from '../../../protocols/api/ip';
import type { RouteConfig } from '../model';
import type { NameTables } from '../names';
import type { ProblemList } from '../problems';
import type { UciSection } from './model';
import { BlockCursor, type PlacedBlock, type RouteBlock } from './route-blocks';

/** One section, read in the ordinary way. */
export interface RouteEntry {
  readonly interface: string | undefined;
  readonly netmask: number | undefined;
  readonly route: RouteConfig;
}

/** Some sections in a row. One that is disabled or has errors has no route. */
export interface RouteSeries {
  readonly routes: readonly (RouteConfig | undefined)[];
  readonly interfaces: readonly (string | undefined)[];
}

export interface OrdinaryWay {
  readonly problems: ProblemList;
  readonly read: (section: UciSection) => RouteEntry | undefined;
  readonly isInterface: (name: string) => boolean;
}

const NAME_KINDS = ['table', 'routeProtocol'] as const;

/** The blocks of one reading that had no problem, for the next reading to reuse. */
export class RouteCache {
  readonly blocks = new Map<RouteBlock, RouteSeries>();
  /** The names of tables and protocols that the blocks use, with their numbers at the time. */
  private readonly numbers = {
    table: new Map<string, number | undefined>(),
    routeProtocol: new Map<string, number | undefined>(),
  };

  /** Returns `names`, noting each lookup. The ordinary way must use these. */
  watch(names: NameTables): NameTables {
    const noting = (kind: (typeof NAME_KINDS)[number]) => (name: string) => {
      this.numbers[kind].set(name, names[kind](name));
      return this.numbers[kind].get(name);
    };
    return { ...names, table: noting('table'), routeProtocol: noting('routeProtocol') };
  }

  /** Returns a function that reads a block, or takes it from `previous` if the names in it still mean the same. */
  reader(way: OrdinaryWay, watched: NameTables, previous?: RouteCache): (placed: PlacedBlock) => RouteSeries {
    const sameNumbers = NAME_KINDS.every((kind) =>
      [...(previous?.numbers[kind] ?? [])].every(([name, number]) => watched[kind](name) === number),
    );
    const templates = new Map<string, RouteEntry>();
    return (placed) => {
      const earlierProblems = way.problems.count;
      const known = sameNumbers ? previous?.blocks.get(placed.block) : undefined;
      const stillHolds = known?.interfaces.every((name) => name === undefined || way.isInterface(name));
      const series = known && stillHolds ? known : readBlock(placed, way, templates);
      if (way.problems.count === earlierProblems) this.blocks.set(placed.block, series);
      return series;
    };
  }
}

/** `templates` has the entries that had no problem, by their text without the target. */
function readBlock(placed: PlacedBlock, way: OrdinaryWay, templates: Map<string, RouteEntry>): RouteSeries {
  const cursor = new BlockCursor(placed);
  const interfaces: (string | undefined)[] = [];
  const routes = placed.block.ends.map((_, index) => {
    const parts = cursor.splitAtTarget(index);
    const template = parts && templates.get(parts.rest);
    const target = template && plainTarget(parts.target, template);
    if (template !== undefined && target !== undefined) {
      interfaces.push(template.interface);
      return { ...template.route, target };
    }
    const earlierProblems = way.problems.count;
    const entry = way.read(cursor.section(index));
    if (parts && entry && way.problems.count === earlierProblems) templates.set(parts.rest, entry);
    interfaces.push(entry?.interface);
    return entry?.route;
  });
  return { routes, interfaces };
}

/** Returns nothing for a target that the ordinary way might warn of or refuse. */
function plainTarget(text: string, { netmask, route }: RouteEntry): Prefix | undefined {
  const family = familyOf(route.target.address);
  const parsed = parsePrefix(text, family);
  if (parsed === undefined || parsed.address === anyAddress(family)) return undefined;
  const target = netmask === undefined || text.includes('/') ? parsed : { address: parsed.address, length: netmask };
  return networkOf(target).address === target.address ? target : undefined;
}
