import { sameData } from '../../../protocols/api/json';
import type { DeviceConfig } from '../../config/model';
import { impliedDevices } from '../../config/device-names';
import type { BridgeVlan, LinkSettings } from '../../kernel/objects';
import type { LinkClaim } from '../../reconcile/link-claims';
import type { Store, Table } from '../../state/store';
import { BridgeMacs, type PortMac } from './bridge-macs';
import { WatchedMap, type Scheduler } from '../scheduler';
import type { View } from '../view';

/** A port that a program added over the bus, as a wireless daemon does. */
export interface AddedPort {
  readonly name: string;
  /** That program brings it up and down. */
  readonly external: boolean;
  readonly vlans?: readonly BridgeVlan[];
  /** The interface whose protocol asked for it, if it was not added over the bus. */
  readonly owner?: string;
}

/** What programs have said about a device over the bus. */
export interface DeviceState {
  /** It counts as absent for now. */
  readonly deferred?: boolean;
  readonly authenticated?: boolean;
  /** It is to be there although it has no port yet. */
  readonly prepared?: boolean;
  readonly ports?: readonly AddedPort[];
  /** For a name that starts with `@`: the device that it stands for. */
  readonly alias?: string;
}

const KINDS_WITH_PORTS: readonly unknown[] = ['bridge', 'bond', 'vrf'];

/** A bridge's port has no addresses of its own, not even link-local ones, unless the file says so. */
const PORT_DEFAULTS: LinkSettings = { 'sysctl:ipv6/conf/*/disable_ipv6': 1 };

/** Which devices there are, and which links it takes to use one. */
export class Devices {
  /** Tasks read `states`. Changes start from `stored`, so that they make no task depend on every device. */
  private readonly states: WatchedMap<DeviceState>;
  private readonly stored: Table<'device'>;
  private readonly bridgeMacs: BridgeMacs;

  constructor(
    private readonly view: View,
    scheduler: Scheduler,
    store: Store,
  ) {
    this.stored = store.table('device');
    this.states = new WatchedMap(scheduler, 'device-state');
    this.states.replace(new Map(this.stored.entries()));
    this.bridgeMacs = new BridgeMacs(view, store.table('bridge-mac'));
  }

  configOf(name: string): DeviceConfig | undefined {
    const { devices } = this.view;
    const config = devices.get(name);
    if (config !== undefined || !name.includes('.')) return config;
    return impliedDevices(name, devices.all()).find((implied) => implied.name === name);
  }

  stateOf(name: string): DeviceState {
    return this.states.get(name) ?? {};
  }

  changeState(name: string, change: DeviceState): void {
    const state = { ...this.stored.get(name), ...change };
    const saysAnything = Object.values(state).some((value) => (Array.isArray(value) ? value.length > 0 : !!value));
    if (saysAnything) this.stored.set(name, state);
    else this.stored.delete(name);
    this.states.set(name, saysAnything ? state : undefined);
  }

  /** A link that goes is no longer a port that was added over the bus, nor a bridge with a past. */
  forgetLink(link: string): void {
    this.bridgeMacs.forget(link);
    for (const [name, { ports }] of this.stored.entries()) {
      const others = ports?.filter((each) => each.name !== link);
      if (others?.length !== ports?.length) this.changeState(name, { ports: others });
    }
  }

  isExternal(name: string): boolean {
    const ports = [...this.stored.entries()].flatMap(([, state]) => state.ports ?? []);
    return ports.some((port) => port.name === name && port.external);
  }

  takesPorts(name: string): boolean {
    return KINDS_WITH_PORTS.includes(this.configOf(name)?.link?.kind);
  }

  /** The device that takes the ports of an interface on `device`, and the VLAN there that is the interface's. */
  masterOf(device: string | undefined): { name: string; vlans: BridgeVlan[] } | undefined {
    if (device === undefined) return undefined;
    if (this.takesPorts(device)) return { name: device, vlans: [] };
    const link = this.configOf(device)?.link;
    if (link?.kind !== 'vlan' || link.parent === undefined) return undefined;
    const below = this.configOf(link.parent)?.link;
    const vlans = [{ id: link.id, primary: true, untagged: true }];
    return below?.kind === 'bridge' && below.vlanFiltering ? { name: link.parent, vlans } : undefined;
  }

  /** Makes the link that `owner` reports a port of the bridges of these interfaces, and of no others. */
  join(owner: string, name: string, interfaces: readonly string[]): void {
    if (interfaces.length === 0 && this.stored.size() === 0) return;
    const wanted = new Map<string, AddedPort>();
    for (const each of interfaces) {
      const master = this.masterOf(this.view.interfaces.get(each)?.config.device);
      const vlans = master?.vlans.length === 0 ? undefined : master?.vlans;
      if (master !== undefined) wanted.set(master.name, { name, external: false, vlans, owner });
    }
    for (const master of new Set([...wanted.keys(), ...[...this.stored.entries()].map(([device]) => device)])) {
      const ports = this.stored.get(master)?.ports ?? [];
      const port = wanted.get(master);
      if (
        sameData(
          ports.find((each) => each.owner === owner),
          port,
        )
      )
        continue;
      this.changeState(master, { ports: [...ports.filter((each) => each.owner !== owner), ...(port ? [port] : [])] });
    }
  }

  /** The device behind a name; for `@name`, the one that the interface is up on. */
  resolve(name: string): string | undefined {
    if (!name.startsWith('@')) return name;
    return this.stateOf(name).alias ?? this.view.interfaces.get(name.slice(1))?.up?.link.name;
  }

  /** Why the device cannot be used, or `undefined` if it is there or can be made. */
  absence(name: string, above: readonly string[] = []): string | undefined {
    if (above.includes(name)) return `device ${name} rests on itself`;
    const config = this.configOf(name);
    const state = this.stateOf(name);
    if (config?.enabled === false) return `device ${name} is switched off in the configuration`;
    if (state.deferred === true) return `device ${name} is deferred by another program`;
    if (config?.link === undefined) {
      return this.view.link(name) === undefined ? `device ${name} is missing` : undefined;
    }
    const path = [...above, name];
    const { parent } = config.link;
    const below = parent === undefined ? undefined : this.absence(parent, path);
    if (below !== undefined) return `${below}, so ${name} cannot be made`;
    if (!this.takesPorts(name) || config.allowEmpty || state.prepared === true) return undefined;
    if (this.presentPorts(config, path).length > 0) return undefined;
    return config.ports.length === 0
      ? `${config.link.kind} ${name} has no ports`
      : `none of the ports of ${name} is there (${config.ports.join(', ')})`;
  }

  /** Whether the link has a carrier and, if it needs that, has been authenticated. */
  carries(name: string): boolean {
    return this.view.link(name)?.carrier === true && this.isAdmitted(name);
  }

  /** The links that it takes to use a device, each after those that it rests on. */
  claimsFor(name: string, extra: LinkSettings = {}, above: readonly string[] = []): LinkClaim[] {
    if (above.includes(name)) return [];
    const config = this.configOf(name);
    if (config?.link === undefined) return [{ name, settings: { up: true, ...extra, ...config?.settings } }];

    const path = [...above, name];
    const { link: spec } = config;
    const ports = this.presentPorts(config, path);
    const attached = ports.filter((port) => this.isAdmitted(port.name));
    const mac = spec.kind === 'bridge' ? this.bridgeMacs.choose(name, this.macsOf(attached, config)) : undefined;
    const portDefaults = spec.kind === 'vrf' ? {} : PORT_DEFAULTS;
    return [
      ...(spec.parent === undefined ? [] : this.claimsFor(spec.parent, {}, path)),
      { name, spec, settings: { up: true, mac, ...extra, ...config.settings } },
      ...ports.flatMap((port) => {
        const membership = attached.includes(port) ? { master: name, ...port.settings } : {};
        if (port.external) return { name: port.name, settings: membership };
        return this.claimsFor(port.name, { ...portDefaults, ...membership }, path);
      }),
    ];
  }

  private isAdmitted(name: string): boolean {
    return this.configOf(name)?.needsAuthentication !== true || this.stateOf(name).authenticated === true;
  }

  private presentPorts(config: DeviceConfig, path: readonly string[]): Port[] {
    const listed = config.ports.flatMap((entry) => {
      const name = this.resolve(entry);
      return name === undefined ? [] : { name, external: false, settings: config.portSettings?.[entry] };
    });
    const added = (this.stateOf(config.name).ports ?? []).map(({ vlans, ...port }) => ({
      ...port,
      settings: vlans && { vlans },
    }));
    // Another program's port is not ready before that program has brought it up.
    const isReady = ({ name, external }: Port): boolean => !external || this.view.link(name)?.up === true;
    return [...listed, ...added].filter((port) => this.absence(port.name, path) === undefined && isReady(port));
  }

  /** The preferred one first. netifd leaves the choice for a `bridge_empty` to the kernel, which takes the lowest. */
  private macsOf(ports: readonly Port[], { allowEmpty }: DeviceConfig): PortMac[] {
    const macs = ports.flatMap(({ name }) => {
      const link = this.view.link(name);
      const mac = this.configOf(name)?.settings.mac ?? link?.mac;
      return mac === undefined ? [] : { mac, index: link?.index };
    });
    return allowEmpty ? macs.sort((a, b) => (a.mac < b.mac ? -1 : 1)) : macs;
  }
}

interface Port {
  readonly name: string;
  readonly external: boolean;
  readonly settings: LinkSettings | undefined;
}
