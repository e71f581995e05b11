/** Reads the sections that refer to interfaces: routes, neighbours and rules. */
import type { Family } from '../../protocols/ip';
import type { Neighbor } from '../../protocols/report';
import { isDisabled } from './interfaces';
import { append } from './lists';
import type { RouteConfig, RuleConfig } from './model';
import type { NameTables } from './names';
import type { References } from './references';
import { OptionSet } from './section-reader';
import type { SectionReader } from './section-reader';
import { neighborOptions } from './sections/neighbor';
import { routeFrom, routeOptions } from './sections/route';
import { ruleFrom, ruleOptions } from './sections/rule';

export class RoutingReader {
  readonly routes = new Map<string, RouteConfig[]>();
  /** The line of each of `routes`. */
  readonly routeLines = new Map<string, number[]>();
  readonly neighbors = new Map<string, Neighbor[]>();
  readonly rules: RuleConfig[] = [];

  constructor(
    private readonly names: NameTables,
    private readonly references: References,
    /** Who gets the routes that name no interface. */
    private readonly fallbackOwner: string,
  ) {}

  readRoutes(readers: Iterable<SectionReader>, family: Family): void {
    const set = new OptionSet(routeOptions(family, this.names));
    const sets = [set];
    for (const reader of readers) {
      if (isDisabled(reader)) continue;
      const values = reader.read(set);
      reader.warnOfUnknownOptions(sets, adviseOnSwitch);
      if (values.interface !== undefined) this.references.expectInterface(values.interface, reader, 'interface');
      const route = routeFrom(values, family, reader);
      if (route === undefined) continue;
      append(this.routes, values.interface ?? this.fallbackOwner, route);
      append(this.routeLines, values.interface ?? this.fallbackOwner, reader.section.line);
    }
  }

  readNeighbors(readers: Iterable<SectionReader>, family: Family): void {
    const set = new OptionSet(neighborOptions(family));
    for (const reader of readers) {
      if (isDisabled(reader)) continue;
      const { interface: owner, ipaddr: address, mac, proxy, router } = reader.read(set);
      reader.warnOfUnknownOptions([set], adviseOnSwitch);
      if (!reader.sound) continue;
      this.references.expectInterface(owner, reader, 'interface');
      append(this.neighbors, owner, { address, mac, proxy, router });
    }
  }

  readRules(readers: Iterable<SectionReader>, family: Family): void {
    const set = new OptionSet(ruleOptions(family, this.names));
    let place = 0;
    for (const reader of readers) {
      if (isDisabled(reader)) continue;
      const values = reader.read(set);
      reader.warnOfUnknownOptions([set], adviseOnSwitch);
      if (values.in !== undefined) this.references.expectInterface(values.in, reader, 'in');
      if (values.out !== undefined) this.references.expectInterface(values.out, reader, 'out');
      const rule = ruleFrom(values, family, ++place, reader);
      if (rule !== undefined) this.rules.push(rule);
    }
  }
}

function adviseOnSwitch(option: string): string | undefined {
  return option === 'enabled' ? "to turn the section off, write option disabled '1'" : undefined;
}
