import { sameData } from '../../../protocols/api/json';
import type { Request } from '../netlink/message';
import type { BridgeVlan, PortSettings } from '../objects';
import { LinkAttribute, writeLinkHeader } from './link-header';
import { Type } from './types';

const BRIDGE_FAMILY = { family: 7 };

/** The attribute of each setting, and what a new port has. */
const PORT_SETTINGS: Readonly<Record<keyof PortSettings, readonly [attribute: number, initial: number | boolean]>> = {
  multicastFastLeave: [7, false],
  learning: [8, true],
  unicastFlood: [9, true],
  multicastRouter: [25, 1],
  multicastToUnicast: [28, false],
  broadcastFlood: [30, true],
  isolated: [33, false],
};

const VlanAttribute = { target: 0, vlan: 2 } as const;
const THE_BRIDGE_ITSELF = 2;
const VlanFlag = { primary: 2, untagged: 4 } as const;

/** A setting that only `from` has goes back to what a new port has. */
export function setPort(index: number, from: PortSettings, to: PortSettings): Request {
  const names = Object.keys({ ...from, ...to }) as (keyof PortSettings)[];
  return {
    type: Type.setLink,
    write: (out) =>
      writeLinkHeader(out, index, BRIDGE_FAMILY).nest(LinkAttribute.portInfo, () => {
        for (const name of names) {
          const [attribute, initial] = PORT_SETTINGS[name];
          if ((to[name] ?? from[name]) !== undefined) out.u8(attribute, to[name] ?? initial);
        }
      }),
  };
}

/** The requests that add and change VLANs, and those that then remove the others. */
export function setVlans(
  link: { readonly index: number; readonly isBridge: boolean },
  from: readonly BridgeVlan[],
  to: readonly BridgeVlan[],
): { additions: Request[]; removals: Request[] } {
  const request = (type: number, { id, primary, untagged }: BridgeVlan): Request => ({
    type,
    write: (out) =>
      writeLinkHeader(out, link.index, BRIDGE_FAMILY).nest(LinkAttribute.familyInfo, () => {
        const flags = (primary === true ? VlanFlag.primary : 0) | (untagged === true ? VlanFlag.untagged : 0);
        out.u16(VlanAttribute.target, link.isBridge ? THE_BRIDGE_ITSELF : undefined);
        out.structure(VlanAttribute.vlan, () => out.field(2, flags).field(2, id));
      }),
  });
  const before = new Map(from.map((vlan) => [vlan.id, vlan]));
  const after = new Set(to.map(({ id }) => id));
  return {
    additions: to.filter((vlan) => !sameData(before.get(vlan.id), vlan)).map((vlan) => request(Type.setLink, vlan)),
    removals: from.filter(({ id }) => !after.has(id)).map((vlan) => request(Type.deleteLink, vlan)),
  };
}
