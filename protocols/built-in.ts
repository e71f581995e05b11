import { join } from 'node:path';
import { sixInFour } from './6in4';
import { sixRd, sixToFour } from './6rd';
import type { Protocol } from './api/contract';
import { dhcpv6 } from './dhcpv6';
import { dslite, ipip6 } from './dslite';
import { gre, gretap, grev6, grev6tap } from './gre';
import { ieee8021xclient } from './ieee8021x';
import { ipip } from './ipip';
import { vti, vti6, vtiv6, xfrm } from './ipsec';
import { l2tpv3 } from './l2tpv3';
import { none } from './none';
import { staticProtocol } from './static';
import { vxlan, vxlan6 } from './vxlan';
import { wireguard } from './wireguard';

/** The protocols written in TypeScript. The shell handlers in this folder are found by their files. */
export const BUILT_IN_PROTOCOLS: readonly Protocol[] = [
  none,
  staticProtocol,
  // This module and its bundle both lie one folder below the package's root.
  dhcpv6(join(__dirname, '..', 'protocols/dhcpv6')),
  ieee8021xclient(),
  gre,
  gretap,
  grev6,
  grev6tap,
  vxlan,
  vxlan6,
  wireguard,
  l2tpv3,
  sixInFour,
  sixRd,
  sixToFour,
  dslite,
  ipip6,
  ipip,
  vti,
  vti6,
  vtiv6,
  xfrm,
];

/** The shell handlers, by their paths from the package's root. */
export const BUILT_IN_HANDLERS: readonly string[] = [
  'protocols/dhcp/dhcp.sh',
  'protocols/openconnect/openconnect.sh',
  'protocols/ppp/pppoe.sh',
  'protocols/ppp/serial.sh',
  'protocols/ppp/tunnels.sh',
];
