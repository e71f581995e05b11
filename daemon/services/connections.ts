import { existsSync } from 'node:fs';
import { messageOf } from '../../protocols/api/errors';
import { familyOf, type Address } from '../../protocols/api/ip';
import type { InterfaceEvent } from '../interfaces/events';
import type { InterfaceSnapshot, Snapshots } from '../interfaces/snapshot';
import type { Log } from '../log';
import type { Service } from './service';

/** This file exists only while the kernel tracks connections. Asking over netlink would load the module. */
const CONNTRACK_COUNT = '/proc/sys/net/netfilter/nf_conntrack_count';

/** The addresses of an offline interface, in the families in which another has taken over. */
function bypassedAddresses({ health, up }: InterfaceSnapshot): Address[] {
  if (health !== 'offline' || up?.penalties === undefined) return [];
  return up.addresses.map(({ address }) => address).filter((address) => up.penalties?.[familyOf(address)]);
}

/** Flushes the connections that were masqueraded to an uplink that is now bypassed: they would keep its address. */
export class StaleConnections implements Service {
  private bypassed: ReadonlySet<Address> | undefined;

  constructor(private readonly log: Log) {}

  apply(interfaces: Snapshots, events: readonly InterfaceEvent[]): void {
    if (this.bypassed !== undefined && events.length === 0) return;
    const current = new Set([...interfaces.values()].flatMap(bypassedAddresses));
    // An earlier daemon has dealt with those that are bypassed from the start.
    const fresh = [...current].filter((address) => this.bypassed?.has(address) === false);
    this.bypassed = current;
    if (fresh.length > 0 && existsSync(CONNTRACK_COUNT)) void this.flush(fresh);
  }

  private async flush(addresses: readonly Address[]): Promise<void> {
    const subject = `masqueraded to ${addresses.join(', ')}`;
    try {
      const count = await (await import('../kernel/conntrack')).flushMasqueraded(addresses);
      if (count > 0) this.log('info', `flushed ${count} connection${count === 1 ? '' : 's'} ${subject}`);
    } catch (error) {
      this.log('warn', `cannot flush the connections ${subject}: ${messageOf(error)}`);
    }
  }
}
