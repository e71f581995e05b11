/** The `bridge-vlan` sections. */
import { list, option } from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';
import type { BridgeVlan, Range } from '../../kernel/objects';
import { quoted } from '../problems';
import { OptionSet } from './reader';
import type { BridgeVlanConfig, VlanMember } from '../model';
import type { SectionReader } from './reader';
import { deviceName, deviceReference, MAX_VLAN_ID, refined } from './value-types';

/** The number of the VLAN that has this alias on a bridge. */
export type VlanAliases = (bridge: string, alias: string) => number | undefined;

export interface VlanSection extends BridgeVlanConfig {
  readonly reader: SectionReader;
}

export interface BridgeVlans {
  /** The first section that names the bridge. Even one with errors turns VLAN filtering on, to keep the ports apart. */
  readonly reader: SectionReader;
  readonly sections: Map<number, VlanSection>;
  readonly aliases: Map<string, number>;
}

const member = refined(types.string, "a port, with ':t' if tagged and '*' after ':t' or ':u' if primary", (text) => {
  const [, name = '', flags = ''] = /^([^:]+)(?::([tu*]*))?$/.exec(text) ?? [];
  if (deviceReference.parse(name) === undefined) return undefined;
  return { name, tagged: flags.includes('t'), primary: flags.includes('*') };
});

/** VLANs as `auth_vlan` and the bus spell them. Unlike in a section's `ports`, they are tagged unless marked `u`. */
export const vlanRange = refined(
  types.string,
  'a VLAN, such as 10, 10-20 or 10:u',
  (text): BridgeVlan[] | undefined => {
    const [, first = '0', last = first, flags = ''] = /^(\d+)(?:-(\d+))?(?::([tu*]*))?$/.exec(text) ?? [];
    const [from, to] = [Number(first), Number(last)];
    if (from < 1 || to < from || to > MAX_VLAN_ID) return undefined;
    const untagged = flags.includes('u');
    const primary = untagged || flags.includes('*');
    return Array.from({ length: to - from + 1 }, (_, step) => ({ id: from + step, untagged, primary }));
  },
);

export const BRIDGE_VLAN_OPTIONS = {
  device: option(deviceName, 'The bridge.', { required: true }),
  vlan: option(types.integer(1, MAX_VLAN_ID), "The VLAN's number.", { required: true }),
  ports: list(member, "They become the bridge's ports. Untagged frames arrive in a port's primary VLAN.", {
    droppable: true,
  }),
  local: option(types.boolean, 'This machine is in the VLAN too, as `BRIDGE.NUMBER`.', { default: true }),
  alias: list(types.string, 'Names that stand for the number, as in `br-lan.guest`.'),
};

/** By the name of the bridge. */
export function readBridgeVlans(readers: readonly SectionReader[]): ReadonlyMap<string, BridgeVlans> {
  const set = new OptionSet(BRIDGE_VLAN_OPTIONS);
  const bridges = new Map<string, BridgeVlans>();
  for (const reader of readers) {
    const { device, vlan: id, ports: members, local, alias } = reader.read(set);
    reader.warnOfUnknownOptions([set]);
    // In a section with errors even a required value may be missing.
    if (typeof device !== 'string') continue;
    const bridge: BridgeVlans = bridges.get(device) ?? { reader, sections: new Map(), aliases: new Map() };
    bridges.set(device, bridge);
    if (!reader.valid) continue;
    const earlier = bridge.sections.get(id)?.reader.section.line;
    if (earlier !== undefined) {
      reader.warn(reader.lineOf('vlan'), `this replaces VLAN ${id} of ${quoted(device)} on line ${earlier}`);
    }
    bridge.sections.set(id, { id, local, members, reader });
    for (const name of alias) bridge.aliases.set(name, id);
  }
  return bridges;
}

/** A port's VLANs, given in any order. Without one marked primary, that is the lowest untagged one. */
export function membershipOf(entries: readonly (VlanMember & { readonly id: number })[]): BridgeVlan[] {
  const sorted = [...new Map(entries.map((entry) => [entry.id, entry])).values()].sort((a, b) => a.id - b.id);
  const primary = sorted.findLast((entry) => entry.primary) ?? sorted.find((entry) => !entry.tagged);
  return sorted.map((entry) => ({
    id: entry.id,
    ...(!entry.tagged && { untagged: true }),
    ...(entry === primary && { primary: true }),
  }));
}

export function withTaggedVlans(vlans: readonly BridgeVlan[], ranges: readonly Range[]): BridgeVlan[] {
  const byId = new Map(vlans.map((vlan) => [vlan.id, vlan]));
  let id = 0;
  // In this order each number is visited once, however the ranges overlap.
  for (const [first, last] of ranges.toSorted(([a], [b]) => a - b)) {
    for (id = Math.max(id, first); id <= last; id++) if (!byId.has(id)) byId.set(id, { id });
  }
  return [...byId.values()].sort((a, b) => a.id - b.id);
}
