/** Runs a station on each radio that has one, and hands its link to the interfaces. */
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { PublishedObject } from '../../../ipc/bus';
import { stackOf } from '../../../protocols/api/errors';
import { sameData } from '../../../protocols/api/json';
import { Timer } from '../../../protocols/api/timer';
import type { Snapshots, StationState } from '../../interfaces/snapshot';
import type { KernelEvent } from '../../kernel/mirror';
import { Nl80211 } from '../../kernel/nl80211';
import type { ManagedReading, ManagedService, ServiceHost } from '../managed-file';
import { assign } from './assignments';
import { wirelessMethods } from './bus';
import { hasStation, type Radio, type Wireless } from './model';
import { describeAbsence, findPhy, listPhys, type Phy } from './phys';
import { Station, type Task } from './station';

/** While a station has joined nothing: no event tells of a scan's result, an unblocked radio or a new program. */
const POLL_SECONDS = 2;

export class WirelessService implements ManagedService<Wireless> {
  private settings: Wireless | undefined;
  private readonly stations = new Map<string, Station>();
  private object: PublishedObject | undefined;
  private work: Promise<void> | undefined;
  private isDue = false;
  private closed = false;
  private readonly nl80211 = new Nl80211();
  private readonly poll = new Timer(() => this.reviewSoon());

  constructor(private readonly host: ServiceHost) {
    host.platform.kernel.mirror.listen((event) => this.onKernelEvent(event));
  }

  configure(reading: ManagedReading<Wireless> | undefined): void {
    const { host, stations, nl80211 } = this;
    this.settings = reading?.settings;
    const folder = join(host.paths.runDirectory, 'wireless');
    const names = [
      ...this.radios.map(({ name }) => name),
      ...[...host.platform.store.table('radio').entries()].map(([name]) => name),
      ...(existsSync(folder) ? readdirSync(folder) : []),
    ];
    for (const name of names) {
      if (stations.has(name)) continue;
      stations.set(name, new Station(name, host, nl80211, () => this.reviewSoon(), this.radioNamed(name)));
    }
    if (reading === undefined) {
      this.object?.withdraw();
      this.object = undefined;
    } else {
      const review = (): Promise<void> => (this.reviewSoon(), this.idle());
      const methods = wirelessMethods({ radios: () => this.radios, stations, nl80211, review });
      this.object ??= host.bus.publish('network.wireless', methods);
    }
    // At a start, this comes before an interface could report that it has no device.
    for (const [name, station] of this.assignments() ?? [])
      host.network.command(name, { type: 'set', runtime: { station } });
    this.isDue = true;
  }

  prepare(interfaces: Snapshots): undefined {
    const { network } = this.host;
    for (const { standing, owner } of this.stations.values()) {
      if (standing === undefined) continue;
      const { device = '', canBeBridged, profiles, joined = profiles[0] } = standing;
      const takesIt = (name: string): boolean => {
        const master = network.devices.masterOf(interfaces.get(name)?.config.device)?.name ?? '';
        return canBeBridged === true || network.devices.configOf(master)?.link?.kind !== 'bridge';
      };
      network.devices.join(owner, device, device === '' ? [] : (joined?.interfaces.filter(takesIt) ?? []));
    }
    const states = this.assignments();
    if (states === undefined) return;
    for (const { name, runtime } of interfaces.values()) {
      const station = states.get(name);
      if (!sameData(station, runtime.station)) network.command(name, { type: 'set', runtime: { station } });
    }
  }

  apply(): void {
    if (this.isDue) this.reviewSoon();
  }

  errors(): string[] {
    return this.inOrder().flatMap(({ name, standing }) =>
      standing?.isError === true ? `The station on ${name} cannot run: ${standing.outage ?? ''}` : [],
    );
  }

  /** An interface whose section names another device is silent about its station. */
  status(): string[] {
    const { devices, interfaces } = this.host.network;
    return [...interfaces.values()].flatMap(({ name, device, runtime: { station } }) => {
      if (station?.device === undefined || device === station.device || devices.masterOf(device)) return [];
      return `${name} does not use the station ${station.device}; remove the option 'device' from its section.`;
    });
  }

  /** The review under way may have begun before the latest change, so the next is awaited too. */
  async idle(): Promise<void> {
    await this.work;
    await this.work;
  }

  close(): void {
    this.closed = true;
    for (const station of this.stations.values()) station.close();
    this.poll.clear();
    void this.idle().then(() => this.nl80211.close());
  }

  private get radios(): readonly Radio[] {
    return this.settings?.radios ?? [];
  }

  private radioNamed(name: string): Radio | undefined {
    return this.radios.find((radio) => radio.name === name);
  }

  /** Those that are no longer wanted come first, since a renamed section needs their link. */
  private inOrder(): Station[] {
    const positionOf = ({ name }: Station): number => this.radios.findIndex((radio) => radio.name === name);
    return [...this.stations.values()].sort((a, b) => positionOf(a) - positionOf(b));
  }

  /** Nothing while it is not known where each station stands. */
  private assignments(): Map<string, StationState> | undefined {
    const standings = this.inOrder().flatMap(({ standing }) => standing ?? []);
    return standings.length < this.stations.size ? undefined : assign(standings, this.settings?.leftOut ?? new Map());
  }

  private onKernelEvent(event: KernelEvent): void {
    if (event.type !== 'link') return;
    const devices = [...this.stations.values()].map(({ standing }) => standing?.device);
    if ([event.before, event.after].some((link) => link !== undefined && devices.includes(link.name)))
      this.reviewSoon();
  }

  private reviewSoon(): void {
    this.isDue = true;
    if (!this.closed) this.work ??= this.reviewOnce();
  }

  private async reviewOnce(): Promise<void> {
    await this.host.network.settled();
    this.isDue = false;
    this.poll.clear();
    const isAtRest = await this.review().catch((error: unknown) => {
      if (!this.closed) this.host.platform.log('error', `internal error: ${stackOf(error)}`);
      return false;
    });
    this.work = undefined;
    if (!isAtRest && !this.closed) this.poll.set(POLL_SECONDS);
    this.apply();
  }

  /** Returns true if every station that is wanted has joined a network. */
  private async review(): Promise<boolean> {
    const phys = listPhys();
    const tasks = this.inOrder().map((station) => ({ station, task: this.taskOf(station, phys) }));
    // A station that stops may hold the link of one that starts.
    tasks.sort((a, b) => Number(a.task.phy !== undefined) - Number(b.task.phy !== undefined));
    let isAtRest = true;
    for (const { station, task } of tasks) {
      if (this.closed) break;
      if (!(await station.review(task)) && this.isWanted(station)) isAtRest = false;
      if (this.radioNamed(station.name) === undefined && task.radio === undefined) this.forget(station);
    }
    return isAtRest;
  }

  private isWanted({ name, autostart }: Station): boolean {
    const radio = this.radioNamed(name);
    return radio !== undefined && hasStation(radio) && autostart;
  }

  private taskOf(station: Station, phys: readonly Phy[]): Task {
    const { name, autostart } = station;
    const radio = this.radioNamed(name);
    if (radio === undefined || !this.isWanted(station))
      return { radio, outage: `the radio ${name} ${autostart ? 'is disabled' : 'was taken down'}` };
    const phy = findPhy(radio, phys);
    if (phy === undefined) return { radio, outage: describeAbsence(radio, phys) };
    const first = this.radios.find((each) => hasStation(each) && findPhy(each, phys) === phy);
    return first === radio ? { radio, phy } : { radio, outage: `${phy.name} is the radio of ${first?.name ?? ''} too` };
  }

  private forget(station: Station): void {
    if (this.closed) return;
    station.close();
    this.stations.delete(station.name);
    this.host.platform.store.table('radio').delete(station.name);
    this.host.wake();
  }
}
