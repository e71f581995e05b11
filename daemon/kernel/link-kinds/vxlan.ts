import { anyAddress } from '../../../protocols/api/ip';
import type { VxlanLink } from '../../../protocols/api/links';
import type { Writer } from '../netlink/attributes';
import type { LinkKind } from './descriptor';
import { changesGroup, tosByte } from './tunnel-ends';
import { setVxlanPeers } from './vxlan-peers';

const Attribute = {
  id: 1,
  remote4: 2,
  parent: 3,
  local4: 4,
  ttl: 5,
  tos: 6,
  learning: 7,
  ageing: 8,
  maxAddresses: 9,
  sourcePorts: 10,
  proxy: 11,
  routeShortCircuit: 12,
  l2Miss: 13,
  l3Miss: 14,
  port: 15,
  remote6: 16,
  local6: 17,
  transmitChecksum4: 18,
  noTransmitChecksum6: 19,
  noReceiveChecksum6: 20,
  groupPolicy: 23,
  dontFragment: 29,
} as const;

/** IANA's. The kernel's own default is older. */
const DEFAULT_PORT = 4789;
const DEFAULT_AGEING = 300;

function not(value: boolean | undefined): boolean | undefined {
  return value === undefined ? undefined : !value;
}

/** In a change the kernel refuses these, even with the values that they have. */
function writeFixed(out: Writer, spec: VxlanLink): void {
  out
    .u32(Attribute.id, spec.id)
    .big16(Attribute.port, spec.port ?? DEFAULT_PORT)
    .u32(Attribute.maxAddresses, spec.maxAddresses)
    .u8(Attribute.proxy, spec.proxy)
    .u8(Attribute.routeShortCircuit, spec.routeShortCircuit)
    .u8(Attribute.l2Miss, spec.l2Miss)
    .u8(Attribute.l3Miss, spec.l3Miss)
    .u8(Attribute.transmitChecksum4, spec.transmitChecksum)
    .u8(Attribute.noTransmitChecksum6, not(spec.transmitChecksum))
    .u8(Attribute.noReceiveChecksum6, not(spec.receiveChecksum))
    .flag(Attribute.groupPolicy, spec.groupPolicy);
  const ports = spec.sourcePorts;
  if (ports) out.structure(Attribute.sourcePorts, () => out.field(2, ports[0], false).field(2, ports[1], false));
}

export const vxlan: LinkKind<VxlanLink> = {
  driver: 'vxlan',
  fixed: [
    'family',
    'id',
    'port',
    'sourcePorts',
    'maxAddresses',
    'proxy',
    'routeShortCircuit',
    'l2Miss',
    'l3Miss',
    'transmitChecksum',
    'receiveChecksum',
    'groupPolicy',
  ],
  parentInData: true,
  needsNewLink: changesGroup,
  write(out, spec, { creating, parentIndex }) {
    const { family } = spec;
    if (creating) writeFixed(out, spec);
    out
      .u32(Attribute.parent, parentIndex)
      // Nothing but these two tells the kernel the family.
      .address(Attribute[`local${family}`], spec.local ?? anyAddress(family))
      .address(Attribute[`remote${family}`], spec.remote ?? anyAddress(family))
      .u8(Attribute.ttl, spec.ttl ?? 0)
      .u8(Attribute.tos, tosByte(spec.tos))
      .u8(Attribute.dontFragment, spec.dontFragment ?? false)
      .u8(Attribute.learning, spec.learning ?? true)
      .u32(Attribute.ageing, spec.ageing ?? DEFAULT_AGEING);
  },
  read: (data) => ({ id: data.u32(Attribute.id), port: data.sized(Attribute.port, 2)?.readUInt16BE() }),
  finish: setVxlanPeers,
};
