/** What the bus shows of an uplink's checks. */
import type { BusTable } from '../../ipc/bus';
import { now } from '../../protocols/api/report';
import type { Network } from '../interfaces/network';
import type { InterfaceSnapshot } from '../interfaces/snapshot';

/** Nothing for an interface that nobody checks or has drained. */
export function trackingFields(network: Network, { name, config, runtime, health }: InterfaceSnapshot): BusTable {
  if (config.tracking === undefined && health === undefined && runtime.drained !== true) return {};
  const report = network.trackingOf(name);
  return {
    online: health === 'online',
    drained: runtime.drained,
    tracking: report && {
      loss: report.loss,
      rtt: report.rtt,
      rounds_to_go: report.roundsToGo,
      hosts: report.hosts.map(({ silentSince, ...host }) => ({
        ...host,
        silent: silentSince && Math.floor(now() - silentSince),
      })),
    },
  };
}
