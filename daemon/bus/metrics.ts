/** The reply of `metrics`. Anyone may ask, so it holds only what the status shows, and counts. */
import type { BusTable } from '../../ipc/bus';
import { isJsonArray, isJsonObject, type JsonObject } from '../../protocols/api/json';
import { now } from '../../protocols/api/report';
import type { Network } from '../interfaces/network';
import { byName, type InterfaceSnapshot, type State } from '../interfaces/snapshot';
import type { Operator } from '../reload/operator';
import { trackingFields } from './tracking';
import { problemsOf } from './why';

/** When the first of its addresses, prefixes or DHCP leases runs out, on the clock of `now()`. */
function leaseEnd({ up, session }: InterfaceSnapshot): number | undefined {
  const { addresses = [], prefixes = [], data } = up?.report ?? {};
  const ends = [...addresses, ...prefixes].flatMap(({ validUntil }) => validUntil ?? []);
  // As in OpenWrt, a DHCP address has no lifetime: the client takes it away. The longest lease stands for no end.
  const seconds = data?.leasetime;
  if (typeof seconds === 'number' && seconds > 0 && seconds < 0x7fffffff && session?.leasedAt !== undefined)
    ends.push(session.leasedAt + seconds);
  return ends.length === 0 ? undefined : ends.reduce((a, b) => Math.min(a, b));
}

function peersOf({ wireguard }: JsonObject, time: number): BusTable[] | undefined {
  if (!isJsonObject(wireguard) || !isJsonArray(wireguard.peers)) return undefined;
  return wireguard.peers.filter(isJsonObject).map(({ public_key: key, last_handshake: handshake }) => ({
    public_key: typeof key === 'string' ? key : '',
    handshake_age: typeof handshake === 'number' && handshake > 0 ? Math.max(0, time - handshake) : undefined,
  }));
}

/** Counts from the daemon's start. */
export class Metrics {
  private readonly transitions = new Map<string, { readonly state: State; readonly count: number }>();
  /** By the index of the link. */
  private readonly carrierChanges = new Map<number, number>();

  constructor(
    private readonly network: Network,
    private readonly operator: Operator,
  ) {
    network.on('transition', ({ name, state }) => {
      const last = this.transitions.get(name);
      if (state !== last?.state) this.transitions.set(name, { state, count: (last?.count ?? 0) + 1 });
    });
    network.on('added', (name) => this.transitions.delete(name));
    network.on('settled', () => this.forgetRemoved());
    network.kernel.mirror.listen((event) => {
      if (event.type !== 'link' || event.before === undefined) return;
      const { index, carrier } = event.before;
      if (event.after === undefined) this.carrierChanges.delete(index);
      else if (event.after.carrier !== carrier)
        this.carrierChanges.set(index, (this.carrierChanges.get(index) ?? 0) + 1);
    });
  }

  async collect(): Promise<BusTable> {
    const { network, operator } = this;
    await network.settled();
    const interfaces = [...network.interfaces.values()].sort(byName);
    return {
      interfaces: await Promise.all(interfaces.map((iface) => this.ofInterface(iface))),
      reload_ok: operator.lastReload.ok,
      reload_time: operator.lastReload.time,
      file_differs: operator.configuration.fileDiffers,
      on_trial: operator.configuration.isOnTrial,
    };
  }

  private async ofInterface(iface: InterfaceSnapshot): Promise<BusTable> {
    const { network } = this;
    const { name, state, config, up } = iface;
    const device = iface.device ?? up?.link.name ?? config.device;
    const link = network.kernel.mirror.link(device ?? '');
    const time = Date.now() / 1000;
    const end = leaseEnd(iface);
    return {
      interface: name,
      state,
      proto: config.proto,
      device,
      transitions: this.transitions.get(name)?.count ?? 0,
      carrier: link?.carrier,
      carrier_changes: link && (this.carrierChanges.get(link.index) ?? 0),
      lease_expiry: end === undefined ? undefined : Math.round(time + end - now()),
      ...trackingFields(network, iface),
      errors: problemsOf(network, iface).length,
      peers: peersOf((await network.protocolStatus(name)) ?? {}, Math.floor(time)),
    };
  }

  /** Dynamic interfaces come and go under ever new names. */
  private forgetRemoved(): void {
    const { interfaces } = this.network;
    if (this.transitions.size <= interfaces.size) return;
    for (const name of this.transitions.keys()) if (!interfaces.has(name)) this.transitions.delete(name);
  }
}
