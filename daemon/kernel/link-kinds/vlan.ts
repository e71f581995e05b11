import type { QosMapping, VlanLink } from '../../../protocols/api/links';
import type { Writer } from '../netlink/attributes';
import type { LinkKind } from './descriptor';

const IFLA_VLAN_ID = 1;
const IFLA_VLAN_EGRESS_QOS = 3;
const IFLA_VLAN_INGRESS_QOS = 4;
const IFLA_VLAN_PROTOCOL = 5;
const IFLA_VLAN_QOS_MAPPING = 1;
const ETHER_TYPES = { '802.1q': 0x8100, '802.1ad': 0x88a8 } as const;

/** The kernel has no way to delete a mapping, but one to 0 is the same as none. */
function writeQos(out: Writer, type: number, old: readonly QosMapping[] = [], now: readonly QosMapping[] = []): void {
  const mappings = new Map([...old.map(([from]): QosMapping => [from, 0]), ...now]);
  if (mappings.size === 0) return;
  out.nest(type, () => {
    for (const [from, to] of mappings) out.structure(IFLA_VLAN_QOS_MAPPING, () => out.field(4, from).field(4, to));
  });
}

export const vlan: LinkKind<VlanLink> = {
  driver: '8021q',
  fixed: ['id', 'protocol'],
  write(out, spec, { creating, from }) {
    if (creating) out.u16(IFLA_VLAN_ID, spec.id).big16(IFLA_VLAN_PROTOCOL, ETHER_TYPES[spec.protocol]);
    writeQos(out, IFLA_VLAN_INGRESS_QOS, from?.ingressQos, spec.ingressQos);
    writeQos(out, IFLA_VLAN_EGRESS_QOS, from?.egressQos, spec.egressQos);
  },
  read: (data) => ({
    id: data.u16(IFLA_VLAN_ID),
    protocol: data.sized(IFLA_VLAN_PROTOCOL, 2)?.readUInt16BE() === ETHER_TYPES['802.1ad'] ? '802.1ad' : '802.1q',
  }),
};
