/** The only way in which a task reads facts. Each read is noted, so no dependency can be forgotten. */
import type { Protocol } from '../../protocols/api/contract';
import type { Neighbor } from '../../protocols/api/report';
import type { DeviceConfig, RouteConfig } from '../config/model';
import type { Hardware } from '../kernel/hardware';
import type { Kernel } from '../kernel/kernel';
import type { Link, ObservedAddress } from '../kernel/objects';
import type { LinkOrigin } from '../reconcile/link-names';
import type { ApplyError } from '../reconcile/plan';
import type { Reconciler } from '../reconcile/reconciler';
import type { LoadedConfig } from './platform';
import { WatchedMap, type ReadonlyWatchedMap, type Scheduler } from './scheduler';
import type { InterfaceSnapshot, Penalties, PrefixAssignment } from './snapshot';

export interface View {
  readonly interfaces: ReadonlyWatchedMap<InterfaceSnapshot>;
  /** By the name of a link that a protocol has had made: the interface of that protocol. */
  readonly linkMakers: ReadonlyWatchedMap<string>;
  readonly protocols: ReadonlyWatchedMap<Protocol>;
  readonly devices: ReadonlyWatchedMap<DeviceConfig>;
  /** By alternative name: the link's own. */
  readonly altNames: ReadonlyWatchedMap<string>;
  /** By name: why a device that is looked for by `match_` options, or is about to be renamed, cannot be used. */
  readonly unmatched: ReadonlyWatchedMap<string>;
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
  addressesOn(index: number): ObservedAddress[];
  /** The task that calls this runs again at any change to a link. */
  links(): Link[];
  /** Those that the daemon has given another name. */
  renamedLinks(): Link[];
  originOf(link: Link): LinkOrigin;
  /** No event tells when udev has finished, so a task that sees `pending` has to look again. */
  hardwareOf(link: Link): Hardware;
  /** Whether the daemon made it. */
  isOwnLink(link: Link): boolean;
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
  readonly altNames: WatchedMap<string>;
  readonly unmatched: WatchedMap<string>;
  readonly routes: WatchedMap<readonly RouteConfig[]>;
  readonly neighbors: WatchedMap<readonly Neighbor[]>;
  readonly assignments: WatchedMap<readonly PrefixAssignment[]>;
  readonly penalties: WatchedMap<Penalties>;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly kernel: Pick<Kernel, 'mirror' | 'hardwareOf'>,
    private readonly reconciler: Pick<Reconciler, 'links' | 'names'>,
    private current: LoadedConfig,
  ) {
    this.interfaces = new WatchedMap(scheduler, 'interface');
    this.linkMakers = new WatchedMap(scheduler, 'link-maker');
    this.protocols = new WatchedMap<Protocol>(scheduler, 'protocol', Object.is);
    this.devices = new WatchedMap(scheduler, 'device');
    this.altNames = new WatchedMap(scheduler, 'alt-name');
    this.unmatched = new WatchedMap(scheduler, 'unmatched');
    this.routes = new WatchedMap(scheduler, 'routes');
    this.neighbors = new WatchedMap(scheduler, 'neighbors');
    this.assignments = new WatchedMap(scheduler, 'assignments');
    this.penalties = new WatchedMap(scheduler, 'penalties');
    this.load(current);
    for (const link of kernel.mirror.links()) this.followAltNames(undefined, link);
    kernel.mirror.listen((event) => {
      if (event.type === 'address-added' || event.type === 'address-removed')
        scheduler.invalidate(`addresses:${event.address.link.index}`);
      if (event.type !== 'link') return;
      this.followAltNames(event.before, event.after);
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
    this.scheduler.invalidate('links');
  }

  loaded(): LoadedConfig {
    this.scheduler.watch('config');
    return this.current;
  }

  link(name: string): Link | undefined {
    this.scheduler.watch(`link:${name}`);
    return this.kernel.mirror.link(name);
  }

  linkAt(index: number): Link | undefined {
    this.scheduler.watch(`index:${index}`);
    return this.kernel.mirror.linkAt(index);
  }

  addressesOn(index: number): ObservedAddress[] {
    this.scheduler.watch(`addresses:${index}`);
    return this.kernel.mirror.addressesOn(index);
  }

  links(): Link[] {
    this.scheduler.watch('links');
    return this.kernel.mirror.links();
  }

  renamedLinks(): Link[] {
    const links = this.reconciler.names.renamed();
    for (const { name } of links) this.scheduler.watch(`link:${name}`);
    return links;
  }

  originOf(link: Link): LinkOrigin {
    this.scheduler.watch(`link:${link.name}`);
    return this.reconciler.names.originOf(link);
  }

  hardwareOf(link: Link): Hardware {
    this.scheduler.watch(`link:${link.name}`);
    return this.kernel.hardwareOf(link);
  }

  isOwnLink(link: Link): boolean {
    this.scheduler.watch(`link:${link.name}`);
    return this.reconciler.links.ownership.made(link);
  }

  linkError(name: string): ApplyError | undefined {
    this.scheduler.watch(`link:${name}`);
    return this.reconciler.links.errors.blockerOf(name);
  }

  isLinkReady(name: string): boolean {
    this.scheduler.watch(`link:${name}`);
    return this.reconciler.links.isReady(name);
  }

  private followAltNames(before: Link | undefined, after: Link | undefined): void {
    for (const name of before?.altNames ?? []) {
      const isLost = after?.altNames?.includes(name) !== true && this.altNames.get(name) === before?.name;
      if (isLost) this.altNames.set(name, undefined);
    }
    for (const name of after?.altNames ?? []) this.altNames.set(name, after?.name);
  }
}
