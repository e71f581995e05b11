/** What changes for DHCP and DNS, in terms of the file's sections. */
import { printable } from '../../../ipc/printable';
import type { Situation } from '../managed-file';
import type { ServiceChange } from '../service';
import { compile, textOf } from './compile';
import type { Dhcp, Summary } from './model';
import { addressRange, devicesOf } from './pools';

const MAX_LISTED = 200;
const MAX_VALUE = 200;

type Facts = Summary['facts'];

/** The facts of each section by its title. A pool also has those that follow from the network file. */
function sectionsOf(situation: Situation<Dhcp> | undefined): Map<string, Facts> {
  const sections = new Map<string, Facts>();
  if (situation === undefined) return sections;
  const { settings, interfaces } = situation;
  const devices = devicesOf(settings, interfaces);
  const namesakes = new Map<string, number>();
  for (const { title, line, facts } of settings.summaries) {
    const pool = settings.pools.find((each) => each.line === line);
    const range = pool?.ipv4 ? addressRange(pool, settings.interfaces.get(pool.interface)) : undefined;
    const device = pool && devices.get(pool.interface);
    const count = (namesakes.get(title) ?? 0) + 1;
    namesakes.set(title, count);
    sections.set(`dhcp ${title}${count > 1 ? ` (${count})` : ''}`, {
      ...facts,
      ...(device && { device }),
      ...(range && { addresses: `${range.first}-${range.last}` }),
    });
  }
  return sections;
}

function compare(title: string, before: Facts | undefined, after: Facts | undefined): ServiceChange[] {
  const shown = (value = 'unset'): string => value.slice(0, MAX_VALUE);
  if (before === undefined || after === undefined) {
    const facts = Object.entries({ ...before, ...after }).map(([name, value]) => `${name} ${shown(value)}`);
    return [{ action: after ? 'add' : 'remove', text: facts.length > 0 ? `${title}: ${facts.join(', ')}` : title }];
  }
  const edits = Object.keys({ ...before, ...after })
    .filter((name) => before[name] !== after[name])
    .map((name) => `${name} ${shown(before[name])} -> ${shown(after[name])}`);
  return edits.length === 0 ? [] : [{ action: 'change', text: `${title}: ${edits.join(', ')}` }];
}

/** Differs if dnsmasq has to start anew, and is absent if it does not run. */
function setupOf(situation: Situation<Dhcp> | undefined): string | undefined {
  const server = situation?.settings.server;
  if (situation === undefined || server === undefined) return undefined;
  const { settings, interfaces } = situation;
  const statements = compile(settings, { devices: devicesOf(settings, interfaces), hostname: 'router' });
  return JSON.stringify([textOf(statements), !server.nohosts, !server.noresolv && [server.resolvfile]]);
}

function fateOfDnsmasq(before: string | undefined, after: string | undefined): ServiceChange[] {
  if (before === after) return [];
  if (before === undefined) return [{ action: 'add', text: 'dnsmasq, for DHCP and DNS' }];
  if (after === undefined) return [{ action: 'remove', text: 'dnsmasq, for DHCP and DNS' }];
  return [{ action: 'change', text: 'dnsmasq restarts, and keeps its leases' }];
}

export function planDhcp(before: Situation<Dhcp> | undefined, after: Situation<Dhcp> | undefined): ServiceChange[] {
  const [old, current] = [sectionsOf(before), sectionsOf(after)];
  const titles = after === undefined ? [] : [...new Set([...old.keys(), ...current.keys()])];
  const changes = titles.flatMap((title) => compare(title, old.get(title), current.get(title)));
  const unlisted = changes.splice(MAX_LISTED).length;
  if (unlisted > 0) changes.push({ action: 'change', text: `dhcp: and ${unlisted} more` });
  return [
    ...changes.map((change) => ({ ...change, text: printable(change.text) })),
    ...fateOfDnsmasq(setupOf(before), setupOf(after)),
  ];
}
