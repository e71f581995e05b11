import type { Bus } from '../../ipc/bus';
import type { Network } from '../interfaces/network';
import type { Operator } from '../reload/operator';
import { publishDevices } from './device-object';
import { publishInterfaces } from './interface-objects';
import { publishNetwork } from './network-object';
import { publishOperator } from './operator-object';

interface Sources {
  readonly network: Network;
  readonly operator: Operator;
  readonly statistics: Parameters<typeof publishDevices>[2];
  /** What `netifd status` says beside the interfaces. */
  readonly notices: () => string[];
}

/** `network` is published last, because clients take that object for the sign that the daemon runs. */
export function publishObjects(bus: Bus, { network, operator, statistics, notices }: Sources): void {
  publishInterfaces(bus, network);
  publishDevices(bus, network, statistics);
  publishOperator(bus, network, operator, notices);
  publishNetwork(bus, network, operator);
}
