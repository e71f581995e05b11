/** Reads all `route` and `route6` sections, and keeps what the previous reading made of those that are the same. */
import { familyOf } from '../../protocols/ip';
import { isDisabled } from './interfaces';
import { append } from './lists';
import type { RouteConfig } from './model';
import type { NameTables } from './names';
import { sectionOf, splitAtTarget } from './plain-routes';
import type { PlainRoute } from './plain-routes';
import type { ProblemList } from './problems';
import type { References } from './references';
import { OptionSet, SectionReader } from './section-reader';
import { flawlessTarget, routeFrom, routeOptions } from './sections/route';
import { adviceOnOption } from './unsupported';

interface Entry {
  /** The section's text, if it is plain and had no problem, so that the entry may serve again. */
  readonly source: string | undefined;
  readonly interface: string | undefined;
  readonly netmask: number | undefined;
  readonly route: RouteConfig;
}

export interface Routes {
  readonly byOwner: ReadonlyMap<string, readonly RouteConfig[]>;
  /** The line of each route in `byOwner`. */
  readonly lines: ReadonlyMap<string, readonly number[]>;
  /** One for each plain section. */
  readonly entries: readonly (Entry | undefined)[];
  /** The names that they depend on, with their numbers at the time. */
  readonly numbers: Readonly<Record<'table' | 'routeProtocol', ReadonlyMap<string, number | undefined>>>;
}

export interface RouteContext {
  readonly names: NameTables;
  readonly problems: ProblemList;
  readonly references: References;
  readonly hasLoopback: boolean;
}

export function readRoutes(
  plain: readonly PlainRoute[],
  others: readonly SectionReader[],
  context: RouteContext,
  previous: Routes | undefined,
): Routes {
  const reader = new RouteReader(context, previous);
  const known = match(plain, reader.reusableEntries());
  // Merge the two kinds back into the order of the file.
  const waiting = others.toSorted((a, b) => b.section.line - a.section.line);
  const readOthersBefore = (line: number): void => {
    for (let next; (next = waiting.at(-1)) !== undefined && next.section.line <= line; waiting.pop()) reader.add(next);
  };
  plain.forEach((section, index) => {
    if (waiting.length > 0) readOthersBefore(section.line);
    reader.addPlain(section, known[index]);
  });
  readOthersBefore(Infinity);
  return reader.result();
}

/** The earlier entry for each section, where there is one. Only those between the first and last edit are looked up. */
function match(plain: readonly PlainRoute[], earlier: Routes['entries']): Routes['entries'] {
  if (earlier.length === 0) return [];
  const shorter = Math.min(plain.length, earlier.length);
  let head = 0;
  while (head < shorter && plain[head]?.source === earlier[head]?.source) head++;
  let tail = 0;
  while (head + tail < shorter && plain.at(-1 - tail)?.source === earlier.at(-1 - tail)?.source) tail++;
  const between = new Map(earlier.slice(head, earlier.length - tail).map((entry) => [entry?.source, entry]));
  return earlier.slice(0, head).concat(
    plain.slice(head, plain.length - tail).map(({ source }) => between.get(source)),
    earlier.slice(earlier.length - tail),
  );
}

class RouteReader {
  private readonly byOwner = new Map<string, RouteConfig[]>();
  private readonly lines = new Map<string, number[]>();
  private readonly entries: (Entry | undefined)[] = [];
  /** Entries without a problem, by their text less the target. */
  private readonly models = new Map<string, Entry>();
  private readonly numbers = {
    table: new Map<string, number | undefined>(),
    routeProtocol: new Map<string, number | undefined>(),
  };
  private readonly names: NameTables;
  private readonly sets;

  constructor(
    private readonly context: RouteContext,
    private readonly previous: Routes | undefined,
  ) {
    this.names = { ...context.names, table: this.noting('table'), routeProtocol: this.noting('routeProtocol') };
    this.sets = { 4: new OptionSet(routeOptions(4, this.names)), 6: new OptionSet(routeOptions(6, this.names)) };
  }

  /** None if a name that they may depend on now stands for another number. */
  reusableEntries(): Routes['entries'] {
    const meanTheSame = (['table', 'routeProtocol'] as const).every((kind) =>
      [...(this.previous?.numbers[kind] ?? [])].every(([name, number]) => this.names[kind](name) === number),
    );
    return meanTheSame ? (this.previous?.entries ?? []) : [];
  }

  add(reader: SectionReader): void {
    this.file(this.read(reader, undefined), reader.section.line);
  }

  addPlain(section: PlainRoute, known: Entry | undefined): void {
    const { references } = this.context;
    let entry = known;
    if (entry === undefined || (entry.interface !== undefined && !references.isInterface(entry.interface))) {
      entry = this.readPlain(this.previous === undefined ? section : copyOf(section));
    }
    this.entries.push(entry);
    this.file(entry, section.line);
  }

  result(): Routes {
    const byOwner = new Map<string, readonly RouteConfig[]>();
    for (const [owner, routes] of this.byOwner) {
      const earlier = this.previous?.byOwner.get(owner);
      const isSame = earlier?.length === routes.length && earlier.every((route, index) => route === routes[index]);
      byOwner.set(owner, isSame ? earlier : routes);
    }
    return { byOwner, lines: this.lines, entries: this.entries, numbers: this.numbers };
  }

  /** Of the sections that differ only in their targets, just the first is read in full. */
  private readPlain(section: PlainRoute): Entry | undefined {
    const { source } = section;
    const parts = splitAtTarget(source);
    const model = parts && this.models.get(parts.rest);
    const target = model && flawlessTarget(parts.target, model.netmask, familyOf(model.route.target.address));
    if (model !== undefined && target !== undefined) {
      return { source, interface: model.interface, netmask: model.netmask, route: { ...model.route, target } };
    }
    const entry = this.read(new SectionReader(sectionOf(section), this.context.problems), source);
    if (parts !== undefined && entry?.source !== undefined) this.models.set(parts.rest, entry);
    return entry;
  }

  private read(reader: SectionReader, source: string | undefined): Entry | undefined {
    if (isDisabled(reader)) return undefined;
    const earlierProblems = this.context.problems.count;
    const family = reader.section.type === 'route' ? 4 : 6;
    const set = this.sets[family];
    const values = reader.read(set);
    reader.warnOfUnknownOptions([set], adviceOnOption);
    if (values.interface !== undefined) this.context.references.expectInterface(values.interface, reader, 'interface');
    const route = routeFrom(values, family, reader);
    const isFlawless = this.context.problems.count === earlierProblems;
    return (
      route && { source: isFlawless ? source : undefined, interface: values.interface, netmask: values.netmask, route }
    );
  }

  private file(entry: Entry | undefined, line: number): void {
    if (entry === undefined) return;
    const owner = entry.interface ?? (this.context.hasLoopback ? 'loopback' : '');
    append(this.byOwner, owner, entry.route);
    append(this.lines, owner, line);
  }

  private noting(kind: keyof Routes['numbers']): (name: string) => number | undefined {
    return (name) => {
      const number = this.context.names[kind](name);
      this.numbers[kind].set(name, number);
      return number;
    };
  }
}

/** A slice keeps its whole text alive: each reload that added a route would leave a copy of the file in memory. */
function copyOf({ source, line }: PlainRoute): PlainRoute {
  return { source: Buffer.from(source).toString(), line };
}
