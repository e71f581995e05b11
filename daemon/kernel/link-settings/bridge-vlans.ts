/** The VLANs that a bridge, or one of its ports, is a member of. Those that other programs added are left alone. */
import { sameData } from '../../../protocols/api/json';
import type { BridgeVlan } from '../link';
import { Attributes, readU16 } from '../netlink/attributes';
import type { Request } from '../netlink/message';
import { AF_BRIDGE, RTM_DELLINK, RTM_SETLINK, writeLinkHeader } from '../netlink/rtnetlink';
import type { LinkSetting } from './descriptor';

const RTM_GETVLAN = 114;
const BR_VLAN_MSG_LENGTH = 8;
const BRIDGE_VLANDB_ENTRY_INFO = 1;
const BRIDGE_VLANDB_ENTRY_RANGE = 2;
const IFLA_AF_SPEC = 26;
const IFLA_BRIDGE_FLAGS = 0;
const IFLA_BRIDGE_VLAN_INFO = 2;
const BRIDGE_FLAGS_SELF = 2;
const BRIDGE_VLAN_INFO_PVID = 2;
const BRIDGE_VLAN_INFO_UNTAGGED = 4;

function flagsOf({ primary, untagged }: BridgeVlan): number {
  return (primary === true ? BRIDGE_VLAN_INFO_PVID : 0) | (untagged === true ? BRIDGE_VLAN_INFO_UNTAGGED : 0);
}

/** Reads a `BRIDGE_VLANDB_ENTRY`, which may stand for a range. */
function decodeEntry(bytes: Buffer): BridgeVlan[] {
  const entry = new Attributes(bytes);
  const info = entry.sized(BRIDGE_VLANDB_ENTRY_INFO, 4);
  if (info === undefined) return [];
  const [flags, first] = [readU16(info, 0), readU16(info, 2)];
  const [primary, untagged] = [(flags & BRIDGE_VLAN_INFO_PVID) !== 0, (flags & BRIDGE_VLAN_INFO_UNTAGGED) !== 0];
  const length = (entry.u16(BRIDGE_VLANDB_ENTRY_RANGE) ?? first) - first + 1;
  return Array.from({ length }, (_, offset) => ({ id: first + offset, primary, untagged }));
}

function byId(list: readonly BridgeVlan[] = []): Map<number, BridgeVlan> {
  return new Map(list.map((vlan) => [vlan.id, vlan]));
}

export const vlans: LinkSetting<readonly BridgeVlan[]> = {
  needsMaster: true,
  async fetch({ index }, { route }) {
    const bodies = await route.dump({
      type: RTM_GETVLAN,
      write: (out) => out.octets(AF_BRIDGE, 0, 0, 0).field(4, index),
    });
    return bodies.flatMap((body) => new Attributes(body, BR_VLAN_MSG_LENGTH).items().flatMap(decodeEntry));
  },
  parts: {
    none: [],
    select(actual, wanted, applied) {
      const [present, named] = [byId(actual), byId(wanted)];
      // A link has one primary VLAN, and of several the last that was added is the one.
      const primary = wanted.findLast((vlan) => vlan.primary === true);
      const isAsWanted = (vlan: BridgeVlan): boolean => {
        const kernels = present.get(vlan.id);
        const last = named.get(vlan.id) ?? vlan;
        return kernels !== undefined && flagsOf(kernels) === flagsOf({ ...last, primary: last === primary });
      };
      return [
        ...wanted.flatMap((vlan) => (isAsWanted(vlan) ? vlan : (present.get(vlan.id) ?? []))),
        ...applied.flatMap(({ id }) => (named.has(id) ? [] : (present.get(id) ?? []))),
      ];
    },
  },
  write({ index }, from, to, { mirror, sockets }) {
    const self = mirror.linkAt(index)?.kind === 'bridge' ? BRIDGE_FLAGS_SELF : undefined;
    const request = (type: number, vlan: BridgeVlan): Request => ({
      type,
      write: (out) =>
        writeLinkHeader(out, index, { family: AF_BRIDGE }).nest(IFLA_AF_SPEC, () => {
          out.u16(IFLA_BRIDGE_FLAGS, self);
          out.structure(IFLA_BRIDGE_VLAN_INFO, () => out.field(2, flagsOf(vlan)).field(2, vlan.id));
        }),
    });
    const [before, after] = [byId(from), byId(to)];
    const additions = to.filter((vlan) => !sameData(before.get(vlan.id), vlan));
    const removals = [...before.values()].filter(({ id }) => !after.has(id));
    return async () => {
      const refusals = await sockets.route.sendAll(additions.map((vlan) => request(RTM_SETLINK, vlan)));
      // A VLAN that cannot be removed is not there.
      await sockets.route.sendAll(removals.map((vlan) => request(RTM_DELLINK, vlan)));
      const refusal = refusals.find((each) => each !== undefined);
      if (refusal !== undefined) throw refusal;
    };
  },
  describe(value) {
    const members = value.map(
      ({ id, primary, untagged }) => `${id}${primary ? ' pvid' : ''}${untagged ? ' untagged' : ''}`,
    );
    return `vlans ${members.join(', ') || 'none'}`;
  },
};
