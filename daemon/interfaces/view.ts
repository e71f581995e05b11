/** The only way in which a task reads facts. Each read is noted, so no dependency can be forgotten. */
import type { Protocol } from '../../protocols/api/contract';
import type { Neighbor } from '../../protocols/api/report';
import type { DeviceConfig, RouteConfig } from '../config/model';
import type { Mirror } from '../kernel/mirror';
import type { Link } from '../kernel/objects';
import type { LinkTable } from '../reconcile/links';
import type { ApplyError } from '../reconcile/plan';
import type { LoadedConfig } from './platform';
import { WatchedMap, type ReadonlyWatchedMap, type Scheduler } from './scheduler';
import type { InterfaceSnapshot, Penalties, PrefixAssignment } from './snapshot';

export interface View {
  readonly interfaces: ReadonlyWatchedMap<InterfaceSnapshot>;
  /** By the name of a link that a protocol has had made: the interface of that protocol. */
  readonly linkMakers: ReadonlyWatchedMap<string>;
  readonly protocols: ReadonlyWatchedMap<Protocol>;
  readonly devices: ReadonlyWatchedMap<DeviceConfig>;
  /** These three are by interface. */
  readonly routes: ReadonlyWatchedMap<readonly RouteConfig[]>;
  readonly neighbors: ReadonlyWatchedMap<readonly Neighbor[]>;
  readonly assignments: ReadonlyWatchedMap<readonly PrefixAssignment[]>;
  /** One entry, under the empty name, while any interface is demoted. */
  readonly penalties: ReadonlyWatchedMap<Penalties>;
  /** The whole configuration. The task that calls this runs again at every reload. */
  loaded(): LoadedConfig;
  link(name: string): Link | undefined;
  linkAt(index: number): Link | undefined;
  /** Why the link cannot be made or brought up. */
  linkError(name: string): ApplyError | undefined;
  /** Whether the link has all that is claimed of it and that the kernel would give. */
  isLinkReady(name: string): boolean;
}

/** The view together with the means to change it, which stay with the network. */
export class WritableView implements View {
  readonly interfaces: WatchedMap<InterfaceSnapshot>;
  readonly linkMakers: WatchedMap<string>;
  readonly protocols: WatchedMap<Protocol>;
  readonly devices: WatchedMap<DeviceConfig>;
  readonly routes: WatchedMap<readonly RouteConfig[]>;
  readonly neighbors: WatchedMap<readonly Neighbor[]>;
  readonly assignments: WatchedMap<readonly PrefixAssignment[]>;
  readonly penalties: WatchedMap<Penalties>;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly mirror: Mirror,
    private readonly links: LinkTable,
    private current: LoadedConfig,
  ) {
    this.interfaces = new WatchedMap(scheduler, 'interface');
    this.linkMakers = new WatchedMap(scheduler, 'link-maker');
    this.protocols = new WatchedMap(scheduler, 'protocol', Object.is);
    this.devices = new WatchedMap(scheduler, 'device');
    this.routes = new WatchedMap(scheduler, 'routes');
    this.neighbors = new WatchedMap(scheduler, 'neighbors');
    this.assignments = new WatchedMap(scheduler, 'assignments');
    this.penalties = new WatchedMap(scheduler, 'penalties');
    this.load(current);
    mirror.listen((event) => {
      if (event.type !== 'link') return;
      for (const link of [event.before, event.after]) {
        if (link === undefined) continue;
        this.invalidateLink(link.name);
        scheduler.invalidate(`index:${link.index}`);
      }
    });
  }

  /** Only what differs is invalidated, so the cost of a reload follows the edit and not the size of the file. */
  load(loaded: LoadedConfig): void {
    this.current = loaded;
    this.scheduler.invalidate('config');
    this.protocols.replace(loaded.protocols);
    this.devices.replace(loaded.config.devices);
    this.routes.replace(loaded.config.routes);
    this.neighbors.replace(loaded.config.neighbors);
  }

  /** Without a snapshot, the interface is gone. */
  publish(name: string, snapshot: InterfaceSnapshot | undefined): void {
    const madeBy = (each?: InterfaceSnapshot): string | undefined => each?.up?.report.link && each.up.link.name;
    const [before, after] = [madeBy(this.interfaces.set(name, snapshot)), madeBy(snapshot)];
    if (before !== undefined && before !== after) this.linkMakers.set(before, undefined);
    if (after !== undefined) this.linkMakers.set(after, name);
  }

  invalidateLink(name: string): void {
    this.scheduler.invalidate(`link:${name}`);
  }

  loaded(): LoadedConfig {
    this.scheduler.watch('config');
    return this.current;
  }

  link(name: string): Link | undefined {
    this.scheduler.watch(`link:${name}`);
    return this.mirror.link(name);
  }

  linkAt(index: number): Link | undefined {
    this.scheduler.watch(`index:${index}`);
    return this.mirror.linkAt(index);
  }

  linkError(name: string): ApplyError | undefined {
    this.scheduler.watch(`link:${name}`);
    return this.links.errors.blockerOf(name);
  }

  isLinkReady(name: string): boolean {
    this.scheduler.watch(`link:${name}`);
    return this.links.isReady(name);
  }
}
