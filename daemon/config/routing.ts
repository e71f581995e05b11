/** Reads the sections that refer to interfaces: neighbours and rules. */
import type { Family } from '../../protocols/api/ip';
import type { Neighbor } from '../../protocols/api/report';
import { isDisabled } from './interfaces';
import { append } from './lists';
import type { RuleConfig } from './model';
import type { NameTables } from './names';
import type { References } from './checks/references';
import { OptionSet } from './sections/reader';
import type { SectionReader } from './sections/reader';
import { neighborOptions } from './sections/neighbor';
import { ruleFrom, ruleOptions } from './sections/rule';
import { adviceOnOption } from './sections/unsupported';

export class RoutingReader {
  readonly neighbors = new Map<string, Neighbor[]>();
  readonly rules: RuleConfig[] = [];

  constructor(
    private readonly names: NameTables,
    private readonly references: References,
  ) {}

  readNeighbors(readers: Iterable<SectionReader>, family: Family): void {
    const set = new OptionSet(neighborOptions(family));
    for (const reader of readers) {
      if (isDisabled(reader)) continue;
      const { interface: owner, ipaddr: address, mac, proxy, router } = reader.read(set);
      reader.warnOfUnknownOptions([set], adviceOnOption);
      if (!reader.valid) continue;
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
      reader.warnOfUnknownOptions([set], adviceOnOption);
      if (values.in !== undefined) this.references.expectInterface(values.in, reader, 'in');
      if (values.out !== undefined) this.references.expectInterface(values.out, reader, 'out');
      const rule = ruleFrom(values, family, ++place, reader);
      if (rule !== undefined) this.rules.push(rule);
    }
  }
}
