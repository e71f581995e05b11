/** All that the firewall needs to know of the interfaces. */
import { isJsonArray, isJsonObject, type Json, type JsonObject } from '../../../protocols/api/json';
import { MAX_DEVICE_NAME } from '../../../protocols/api/value-types';
import type { Config } from '../../config/model';
import { formatProblem, ProblemList } from '../../config/problems';
import type { UciOption, UciSection } from '../../config/syntax/model';
import { byName, type InterfaceSnapshot, type Snapshots } from '../../interfaces/snapshot';
import { needsOwnTable, uplinkTable } from '../../interfaces/uplinks/routing';
import type { Firewall, NetworkFacts, Networks, Rules } from './model';
import { readRules } from './read-rules';

const TYPES_OF_HANDLERS: readonly Json[] = ['rule', 'redirect', 'nat', 'ipset'];

function factsOf({ name, config, runtime, device, ownDevice, up }: InterfaceSnapshot): NetworkFacts {
  const { zone, firewall }: JsonObject = { zone: config.zone ?? null, ...up?.report.data, ...runtime.data };
  const base = runtime.dynamic?.device ?? runtime.dynamic?.ifname;
  return {
    // pppd gives its device an address before it reports, so that device must be in the zone before it exists.
    devices: up ? [up.link.name] : [...new Set([ownDevice, device])].filter((each) => each !== undefined),
    port: device,
    addresses: [...(up?.report.addresses ?? []), ...(up?.assigned ?? [])].map(({ address, length }) => ({
      address,
      length,
    })),
    mark: up && needsOwnTable(up) ? uplinkTable(name) : undefined,
    zone: typeof zone === 'string' && zone !== '' ? zone : undefined,
    parent: typeof base === 'string' && base.startsWith('@') ? base.slice(1) : undefined,
    sections: up && isJsonArray(firewall) ? firewall.filter(isJsonObject) : [],
  };
}

export function networksOf(interfaces: Snapshots): Networks {
  return new Map([...interfaces.values()].sort(byName).map((iface) => [iface.name, factsOf(iface)]));
}

/** nft refuses an include that uses a zone's empty variable, so each interface gets a device and an address to stand in. */
export function expectedNetworks({ interfaces }: Config): Networks {
  const addresses = [{ address: '192.0.2.1', length: 24 }];
  const entries = [...interfaces.values()].map(({ name, device, zone }): [string, NetworkFacts] => {
    const devices = [device === undefined || device.startsWith('@') ? name.slice(0, MAX_DEVICE_NAME) : device];
    return [name, { devices, addresses, zone, sections: [] }];
  });
  return new Map(entries);
}

function optionOf(value: Json | undefined): UciOption {
  const textOf = (item: Json | undefined): string => (typeof item === 'string' ? item : JSON.stringify(item));
  return { value: isJsonArray(value) ? value.map(textOf) : textOf(value), line: 0 };
}

function sectionsOf(name: string, { sections, devices: [ownDevice] }: NetworkFacts): UciSection[] {
  return sections.flatMap(({ type, ...given }, position) => {
    if (typeof type !== 'string' || !TYPES_OF_HANDLERS.includes(type)) return [];
    const label = `${type} ${position} of the interface ${name}`;
    const { device = ownDevice, ...rest } = given;
    const takesDevice = type === 'rule' || type === 'nat';
    const values = { ...rest, device: takesDevice ? device : undefined, name: type === 'ipset' ? given.name : label };
    const options = Object.entries(values).filter(([, value]) => value !== undefined && value !== null && value !== '');
    const entries = options.map(([option, value]) => [option, optionOf(value)] as const);
    return { type, name: label, anonymous: true, line: 0, options: new Map(entries) };
  });
}

/** Returns the firewall with the sections of the interfaces' protocols before its own, and what is wrong with those. */
export function withHandlersRules(firewall: Firewall, networks: Networks): { firewall: Firewall; errors: string[] } {
  const zones = firewall.zones.map(({ name }) => name);
  const names = { zones, interfaces: [...networks.keys()], hasInterface: (name: string) => networks.has(name) };
  const errors: string[] = [];
  const all: Rules[] = [];
  for (const [name, facts] of [...networks].filter(([, { sections }]) => sections.length > 0)) {
    const problems = new ProblemList(`the firewall data of the interface ${name}`);
    all.push(
      readRules(
        sectionsOf(name, facts),
        names,
        [firewall, ...all].flatMap(({ sets }) => sets),
        problems,
      ),
    );
    errors.push(
      ...problems
        .toArray()
        .filter(({ severity }) => severity === 'error')
        .map(formatProblem),
    );
  }
  all.push(firewall);
  const joined = {
    sets: all.flatMap(({ sets }) => sets),
    rules: all.flatMap(({ rules }) => rules),
    redirects: all.flatMap(({ redirects }) => redirects),
    nats: all.flatMap(({ nats }) => nats),
  };
  return { firewall: { ...firewall, ...joined }, errors };
}
