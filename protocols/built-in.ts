import type { Protocol } from './contract';
import { none } from './none';
import { staticProtocol } from './static';

/** The protocols written in TypeScript. The shell handlers in this folder are found by their files. */
export const BUILT_IN_PROTOCOLS: readonly Protocol[] = [none, staticProtocol];

/** The shell handlers, by their paths from the package's root. */
export const BUILT_IN_HANDLERS: readonly string[] = ['protocols/dhcp/dhcp.sh', 'protocols/ppp/pppoe.sh'];
