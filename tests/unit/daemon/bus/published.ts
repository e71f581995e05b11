/** The interface and device objects on a simulated kernel, and on a bus that only notes what it is given. */
import { onTestFinished } from 'vitest';
import { publishDevices } from '../../../../daemon/bus/device-object';
import { publishInterfaces } from '../../../../daemon/bus/interface-objects';
import type { Link } from '../../../../daemon/kernel/objects';
import type { Bus, BusTable, Methods } from '../../../../ipc/bus';
import type { Protocol } from '../../../../protocols/api';
import { Simulation } from '../../../support/simulation';
import { file } from '../config/reading';

export class Published {
  readonly objects = new Map<string, Methods>();
  /** Notifications and events, in order. */
  heard: { path: string; type: string; data: BusTable }[] = [];

  private constructor(readonly simulation: Simulation) {
    const bus = {
      publish: (path, methods) => {
        this.objects.set(path, methods);
        return {
          notify: (type, message) => this.heard.push({ path, type, data: message() }),
          withdraw: () => this.objects.delete(path),
        };
      },
      sendEvent: (type, data) => this.heard.push({ path: '', type, data }),
    } satisfies Partial<Bus> as unknown as Bus;
    publishInterfaces(bus, simulation.network);
    publishDevices(bus, simulation.network, (link) => Promise.resolve({ rx_bytes: link.index }));
    onTestFinished(() => simulation.close());
  }

  /** `sections` are in the short form of {@link file}. */
  static async start(sections: string[], earlier?: Simulation, handlers?: Protocol[]) {
    const published = new Published(new Simulation(file(...sections), earlier, handlers));
    await published.simulation.settled();
    return published;
  }

  /** The reply as a client sees it, without the members that are not sent. */
  async call(path: string, method: string, args: BusTable = {}) {
    const reply = await this.objects.get(path)![method]!.call(args);
    return reply && JSON.parse(JSON.stringify(reply));
  }

  ifstatus(name: string) {
    return this.call(`network.interface.${name}`, 'status');
  }

  devstatus(name: string) {
    return this.call('network.device', 'status', { name });
  }

  setState(name: string, state: BusTable) {
    return this.call('network.device', 'set_state', { name, ...state });
  }

  reload(sections: string[]) {
    return this.simulation.reload(file(...sections));
  }

  link(name: string): Link {
    return this.simulation.kernel.mirror.link(name)!;
  }

  /** What another program, or the world, does to a link. */
  async changeLink(name: string, change: Partial<Link>) {
    this.simulation.kernel.mirror.setLink({ ...this.link(name), ...change });
    await this.simulation.settled();
  }

  masterOf(name: string) {
    return this.simulation.kernel.mirror.linkAt(this.link(name).masterIndex)?.name;
  }

  /** A port's VLANs in the kernel, as `10u* 20`. */
  async vlansOf(name: string) {
    const vlans = await this.simulation.kernel.fetchSetting(this.link(name), 'vlans');
    if (!Array.isArray(vlans)) return undefined;
    return vlans.map(({ id, untagged, primary }) => `${id}${untagged ? 'u' : ''}${primary ? '*' : ''}`).join(' ');
  }
}
