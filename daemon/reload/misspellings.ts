/** A misspelt option is only a warning, but leaving it out can lock the user out. Such a reload is refused. */
import { formatPrefix } from '../../protocols/api/ip';
import type { Problem } from '../config/model';
import { PROBABLE_MISSPELLING, quoted } from '../config/problems';
import { routesOf } from '../interfaces/desired/effective-config';
import type { Network } from '../interfaces/network';
import type { Mirror } from '../kernel/mirror';
import type { Link } from '../kernel/objects';
import { listProblems, type Candidate } from './candidate';

const MAX_LOSSES = 10;

/** By interface that is up: its addresses, gateways and devices, in words. */
export type Connections = ReadonlyMap<string, ReadonlySet<string>>;

function misspellingsOf({ reading }: Candidate): Problem[] {
  return reading.problems.filter(({ code }) => code === PROBABLE_MISSPELLING);
}

function deviceNamesIn({ loaded: { config } }: Candidate): Set<string> {
  const ports = [...config.devices.values()].flatMap((device) => device.ports);
  return new Set([...config.interfaces.values()].flatMap(({ device }) => device ?? []).concat(ports));
}

/** The same for names that differ only in the order or case of their letters, or in an O for 0. Digits keep their order. */
function lettersOf(spelling: string): string {
  const name = spelling.replaceAll('O', '0');
  return (name.toLowerCase().match(/\D/g) ?? []).sort().join('') + name.replace(/\D/g, '');
}

/** The name with each of its letters left out in turn, but for the first, which tells `wlan0` from `lan0`. */
function shortened(name: string): string[] {
  return [...name.matchAll(/(?<!^)\D/g)].map(({ index }) => name.slice(0, index) + name.slice(index + 1));
}

/** A device that is missing may be plugged in later, so only a slip such as `eht0` or `et0` in the place of `eth0` counts. */
function misspeltDevices(candidate: Candidate, running: Candidate, mirror: Mirror): Problem[] {
  const [before, after] = [deviceNamesIn(running), deviceNamesIn(candidate)];
  const dropped = [...before].filter((name) => !after.has(name));
  const slips = new Map(dropped.flatMap((name) => [name, ...shortened(name)].map((slip) => [lettersOf(slip), name])));
  return [...after].flatMap((name): Problem[] => {
    const meant = before.has(name) ? undefined : slips.get(lettersOf(name));
    if (meant === undefined || mirror.link(name) !== undefined || candidate.loaded.config.devices.has(name)) return [];
    const [message, suggestion] = [`there is no device ${quoted(name)}`, `did you mean ${quoted(meant)}?`];
    return [{ severity: 'warning', file: candidate.file, line: 0, message, suggestion }];
  });
}

/** Those that the edit brings. Lines move, so one that was there before is known by how often its message occurs. */
export function newMisspellings(candidate: Candidate, running: Candidate, mirror: Mirror): Problem[] {
  const [before, after] = [misspellingsOf(running), misspellingsOf(candidate)];
  const surplus = new Map<string, number>();
  for (const { message } of after) surplus.set(message, (surplus.get(message) ?? 0) + 1);
  for (const { message } of before) surplus.set(message, (surplus.get(message) ?? 0) - 1);
  return [
    ...after.filter(({ message }) => (surplus.get(message) ?? 0) > 0),
    ...misspeltDevices(candidate, running, mirror),
  ];
}

/** The link, and all that it rests on: its parent, its ports, and theirs. */
function stackOf(top: Link, mirror: Mirror, ports: ReadonlyMap<number, readonly Link[]>): Link[] {
  const stack = new Map([[top.index, top]]);
  for (const link of stack.values()) {
    const parent = link.kind === 'veth' ? undefined : mirror.linkAt(link.parentIndex);
    for (const below of [...(parent ? [parent] : []), ...(ports.get(link.index) ?? [])]) stack.set(below.index, below);
  }
  return [...stack.values()];
}

export function connectionsOf(network: Network): Connections {
  const { mirror } = network.kernel;
  const ports = new Map<number, Link[]>();
  for (const link of mirror.links()) {
    if (!ports.has(link.masterIndex)) ports.set(link.masterIndex, []);
    ports.get(link.masterIndex)?.push(link);
  }
  const connections = new Map<string, Set<string>>();
  for (const { name, up } of network.interfaces.values()) {
    const link = up && mirror.linkAt(up.link.index);
    if (up === undefined || link === undefined) continue;
    const addresses = (up.report.addresses ?? []).map((address) => `the address ${formatPrefix(address)}`);
    const gateways = routesOf(up).flatMap(({ target, gateway }) =>
      target.length === 0 && gateway !== undefined ? `the gateway ${gateway}` : [],
    );
    const devices = stackOf(link, mirror, ports).map((device) => `the device ${device.name}`);
    connections.set(name, new Set([...addresses, ...devices, ...gateways]));
  }
  return connections;
}

export function lossesBetween(before: Connections, after: Connections): string[] {
  return [...before].flatMap(([name, had]) => {
    const lost = [...had].filter((each) => after.get(name)?.has(each) !== true);
    return lost.length === 0 ? [] : `${name} would lose ${lost.slice(0, MAX_LOSSES).join(', ')}`;
  });
}

/** Why the reload is refused, if it is. */
export function refusalOf(misspellings: readonly Problem[], losses: readonly string[]): string | undefined {
  if (misspellings.length === 0 || losses.length === 0) return undefined;
  return [
    'the edit has a probable misspelling, and would cut off what is up',
    ...listProblems(misspellings),
    ...losses.slice(0, MAX_LOSSES),
    'Correct the file, or use netifd reload --force.',
  ].join('\n');
}
