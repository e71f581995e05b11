/** What changes in the firewall, in terms of zones and rules. */
import { printable } from '../../../ipc/printable';
import { append } from '../../config/lists';
import type { Situation } from '../managed-file';
import type { ServiceChange } from '../service';
import { forwardedFamilies } from './forwarding';
import type { Firewall, Section } from './model';
import { networksOf, withHandlersRules } from './networks';
import { SECTIONS } from './options';
import { digestOf, TABLE } from './syntax';
import { resolveZone } from './zones';

const MAX_LISTED = 200;
const MAX_VALUE = 200;

/** A section, or an include, as a reader knows it. */
interface Item {
  readonly type: string;
  /** Empty for a section that has no name. */
  readonly name: string;
  readonly facts: Readonly<Record<string, string>>;
}

function itemOf({ source, label }: Section, more: Item['facts'] = {}): Item {
  const declared = SECTIONS.find(({ home }) => home === `${source.type} sections`)?.options ?? {};
  const options = [...source.options].filter(
    ([name]) => Object.hasOwn(declared, name) && name !== 'name' && name !== 'entry',
  );
  const facts = Object.fromEntries(options.map(([name, { value }]) => [name, [value].flat().join(' ')]));
  return { type: source.type, name: label.startsWith('@') ? '' : label, facts: { ...facts, ...more } };
}

function itemsOf(situation: Situation<Firewall> | undefined): Item[] {
  if (situation === undefined) return [];
  const networks = networksOf(situation.interfaces);
  const { firewall } = withHandlersRules(situation.settings, networks);
  const { source } = firewall.defaults;
  return [
    ...(source === undefined ? [] : [itemOf({ source, label: '' })]),
    ...firewall.zones.map((zone) => {
      const names = resolveZone(zone, networks).devices.map(
        ({ negated, value }) => `${negated ? '!' : ''}${value.name}${value.wildcard ? '+' : ''}`,
      );
      return itemOf(zone, { devices: [...new Set(names)].join(' ') || 'none' });
    }),
    ...firewall.sets.map((set) => itemOf(set, { entries: `${set.size} (${set.digest.slice(0, 6)})` })),
    ...[firewall.forwardings, firewall.rules, firewall.redirects, firewall.nats].flat().map((each) => itemOf(each)),
    ...firewall.includes.map(({ path, text, scope, side, chain }) => ({
      type: 'include',
      name: path,
      facts: { position: `${scope}-${side}`, ...(chain !== undefined && { chain }), text: digestOf(text).slice(0, 6) },
    })),
  ];
}

function keyOf({ type, name, facts }: Item): string {
  return JSON.stringify([type, name, Object.entries(facts).sort()]);
}

function titleOf({ type, name }: Item): string {
  return `firewall ${type}${name && ` ${name}`}`;
}

function describe(action: 'add' | 'remove', item: Item): ServiceChange {
  const facts = Object.entries(item.facts).map(([name, value]) => `${name} ${value.slice(0, MAX_VALUE)}`);
  return { action, text: `${titleOf(item)}: ${facts.join(', ')}` };
}

function describeEdit(before: Item, after: Item): ServiceChange {
  const edits = Object.keys({ ...before.facts, ...after.facts }).flatMap((name) => {
    const [old, current] = [before, after].map(({ facts }) => facts[name]?.slice(0, MAX_VALUE) ?? 'unset');
    return before.facts[name] === after.facts[name] ? [] : `${name} ${old ?? ''} -> ${current ?? ''}`;
  });
  return { action: 'change', text: `${titleOf(after)}: ${edits.join(', ')}` };
}

/** Takes from `pool` the first item for each of `items` that has the same key. Returns the pairs. */
function pairUp(items: readonly Item[], pool: readonly Item[], key: (item: Item) => string): Map<Item, Item> {
  const byKey = new Map<string, Item[]>();
  for (const item of pool) append(byKey, key(item), item);
  const pairs = items.map((item) => [item, byKey.get(key(item))?.shift()] as const);
  return new Map(pairs.filter((pair): pair is [Item, Item] => pair[1] !== undefined));
}

function compare(before: readonly Item[], after: readonly Item[]): ServiceChange[] {
  const same = pairUp(after, before, keyOf);
  const stayed = new Set(same.values());
  const [gone, come] = [before.filter((item) => !stayed.has(item)), after.filter((item) => !same.has(item))];
  const edited = pairUp(
    come.filter(({ type, name }) => name !== '' || type === 'defaults'),
    gone,
    titleOf,
  );
  const oldOrder = before.filter((item) => stayed.has(item));
  const moved = [...same.values()].filter((item, position) => item !== oldOrder[position]);
  const replaced = new Set(edited.values());
  return [
    ...gone.filter((item) => !replaced.has(item)).map((item) => describe('remove', item)),
    ...come.map((item) => {
      const earlier = edited.get(item);
      return earlier === undefined ? describe('add', item) : describeEdit(earlier, item);
    }),
    ...[...new Set(moved.map(({ type }) => type))].map((type): ServiceChange => ({
      action: 'change',
      text: `firewall: the order of the ${type} sections`,
    })),
  ];
}

export function planFirewall(
  before: Situation<Firewall> | undefined,
  after: Situation<Firewall> | undefined,
): ServiceChange[] {
  const [old, current] = [before, after].map((each) => (each ? forwardedFamilies(each.settings) : []));
  const switches = (action: 'add' | 'remove', families: number[] = [], others: number[] = []): ServiceChange[] =>
    families
      .filter((family) => !others.includes(family))
      .map((family) => ({ action, text: `forwarding of IPv${family}` }));
  const changes: ServiceChange[] =
    after === undefined
      ? [{ action: 'remove', text: `firewall: the table ${TABLE}` }]
      : compare(itemsOf(before), itemsOf(after));
  if (changes.length > MAX_LISTED)
    changes.splice(MAX_LISTED, Infinity, {
      action: 'change',
      text: `firewall: and ${changes.length - MAX_LISTED} more`,
    });
  return [...changes, ...switches('add', current, old), ...switches('remove', old, current)].map((change) => ({
    ...change,
    text: printable(change.text),
  }));
}
