import { anyAddress } from '../../../protocols/api/ip';
import type { VxlanLink } from '../../../protocols/api/links';
import type { Writer } from '../netlink/attributes';
import type { LinkKind } from './descriptor';
import { changesGroup, tosByte } from './tunnel-ends';
import { setVxlanPeers } from './vxlan-peers';

const IFLA_VXLAN_ID = 1;
const IFLA_VXLAN_GROUP = 2;
const IFLA_VXLAN_LINK = 3;
const IFLA_VXLAN_LOCAL = 4;
const IFLA_VXLAN_TTL = 5;
const IFLA_VXLAN_TOS = 6;
const IFLA_VXLAN_LEARNING = 7;
const IFLA_VXLAN_AGEING = 8;
const IFLA_VXLAN_LIMIT = 9;
const IFLA_VXLAN_PORT_RANGE = 10;
const IFLA_VXLAN_PROXY = 11;
const IFLA_VXLAN_RSC = 12;
const IFLA_VXLAN_L2MISS = 13;
const IFLA_VXLAN_L3MISS = 14;
const IFLA_VXLAN_PORT = 15;
const IFLA_VXLAN_GROUP6 = 16;
const IFLA_VXLAN_LOCAL6 = 17;
const IFLA_VXLAN_UDP_CSUM = 18;
const IFLA_VXLAN_UDP_ZERO_CSUM6_TX = 19;
const IFLA_VXLAN_UDP_ZERO_CSUM6_RX = 20;
const IFLA_VXLAN_GBP = 23;
const IFLA_VXLAN_DF = 29;

/** IANA's. The kernel's own default is older. */
const DEFAULT_PORT = 4789;
const DEFAULT_AGEING = 300;

function not(value: boolean | undefined): boolean | undefined {
  return value === undefined ? undefined : !value;
}

/** In a change the kernel refuses these, even with the values that they have. */
function writeFixed(out: Writer, spec: VxlanLink): void {
  out
    .u32(IFLA_VXLAN_ID, spec.id)
    .big16(IFLA_VXLAN_PORT, spec.port ?? DEFAULT_PORT)
    .u32(IFLA_VXLAN_LIMIT, spec.maxAddresses)
    .u8(IFLA_VXLAN_PROXY, spec.proxy)
    .u8(IFLA_VXLAN_RSC, spec.routeShortCircuit)
    .u8(IFLA_VXLAN_L2MISS, spec.l2Miss)
    .u8(IFLA_VXLAN_L3MISS, spec.l3Miss)
    .u8(IFLA_VXLAN_UDP_CSUM, spec.transmitChecksum)
    .u8(IFLA_VXLAN_UDP_ZERO_CSUM6_TX, not(spec.transmitChecksum))
    .u8(IFLA_VXLAN_UDP_ZERO_CSUM6_RX, not(spec.receiveChecksum))
    .flag(IFLA_VXLAN_GBP, spec.groupPolicy);
  const ports = spec.sourcePorts;
  if (ports) out.structure(IFLA_VXLAN_PORT_RANGE, () => out.field(2, ports[0], false).field(2, ports[1], false));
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
  parentAttribute: IFLA_VXLAN_LINK,
  needsNewLink: changesGroup,
  write(out, spec, { creating }) {
    const { family } = spec;
    if (creating) writeFixed(out, spec);
    out
      // Nothing but these two tells the kernel the family.
      .address(family === 4 ? IFLA_VXLAN_LOCAL : IFLA_VXLAN_LOCAL6, spec.local ?? anyAddress(family))
      .address(family === 4 ? IFLA_VXLAN_GROUP : IFLA_VXLAN_GROUP6, spec.remote ?? anyAddress(family))
      .u8(IFLA_VXLAN_TTL, spec.ttl ?? 0)
      .u8(IFLA_VXLAN_TOS, tosByte(spec.tos))
      .u8(IFLA_VXLAN_DF, spec.dontFragment ?? false)
      .u8(IFLA_VXLAN_LEARNING, spec.learning ?? true)
      .u32(IFLA_VXLAN_AGEING, spec.ageing ?? DEFAULT_AGEING);
  },
  read: (data) => ({ id: data.u32(IFLA_VXLAN_ID), port: data.sized(IFLA_VXLAN_PORT, 2)?.readUInt16BE() }),
  finish: setVxlanPeers,
};
