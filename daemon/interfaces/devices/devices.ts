import { impliedDevices } from '../../config/device-names';
import type { DeviceConfig } from '../../config/model';
import type { BridgeVlan, Link, LinkSettings } from '../../kernel/objects';
import type { LinkClaim } from '../../reconcile/link-claims';
import type { Store } from '../../state/store';
import type { Scheduler } from '../scheduler';
import type { View } from '../view';
import { AddedPorts } from './added-ports';
import { Authentications } from './authentications';
import { BridgeMacs, type PortMac } from './bridge-macs';
import { DeviceStates, type AddedPort } from './device-states';

/** A port of a bridge, bond or VRF, whether the file names it or a program has added it. */
export interface Port {
  readonly name: string;
  /** Another program brings it up and down. */
  readonly external: boolean;
  /** Absent if they are left to the kernel. */
  readonly vlans: readonly BridgeVlan[] | undefined;
}

const KINDS_WITH_PORTS: readonly unknown[] = ['bridge', 'bond', 'vrf'];

/** A bridge's port has no addresses of its own, not even link-local ones, unless the file says so. */
const PORT_DEFAULTS: LinkSettings = { 'sysctl:ipv6/conf/*/disable_ipv6': 1 };

/** The union of two lists, in which the later one wins. A port has one primary VLAN at most. */
function mergeVlans(earlier: readonly BridgeVlan[] = [], later: readonly BridgeVlan[] = []): BridgeVlan[] {
  const all = [...earlier, ...later];
  const primary = all.findLast((vlan) => vlan.primary)?.id;
  return [...new Map(all.map((vlan) => [vlan.id, vlan])).values()]
    .map(({ id, untagged }) => ({ id, ...(untagged && { untagged }), ...(id === primary && { primary: true }) }))
    .sort((a, b) => a.id - b.id);
}

function filtersVlans(config: DeviceConfig | undefined): boolean {
  return config?.link?.kind === 'bridge' && config.link.vlanFiltering;
}

/** For two names of one device. Where both give an option, `later` wins. */
function combined(name: string, earlier?: DeviceConfig, later?: DeviceConfig): DeviceConfig | undefined {
  if (earlier === undefined) return later;
  return {
    ...earlier,
    ...later,
    name,
    enabled: earlier.enabled && later?.enabled !== false,
    needsAuthentication: earlier.needsAuthentication || later?.needsAuthentication === true,
    settings: { ...earlier.settings, ...later?.settings },
    tags: [...new Set([...earlier.tags, ...(later?.tags ?? [])])],
  };
}

/** Which devices there are, and which links it takes to use one. */
export class Devices {
  readonly authentications: Authentications;
  readonly addedPorts: AddedPorts;
  private readonly states: DeviceStates;
  private readonly bridgeMacs: BridgeMacs;

  constructor(
    private readonly view: View,
    scheduler: Scheduler,
    store: Store,
  ) {
    this.states = new DeviceStates(scheduler, store.table('device'));
    this.authentications = new Authentications(view, this.states);
    this.addedPorts = new AddedPorts(this.states, view.loaded().config.interfaces);
    this.bridgeMacs = new BridgeMacs(view, store.table('bridge-mac'));
  }

  /** Makes `@alias` stand for a device, or for none. */
  setAlias(alias: string, device: string | undefined): void {
    this.states.change(`@${alias}`, { alias: device });
  }

  /** A deferred device counts as absent. */
  setDeferred(name: string, deferred: boolean): void {
    this.states.change(name, { deferred });
  }

  /** Has the device made although it has no port yet. */
  prepare(name: string): void {
    this.states.change(name, { prepared: true });
  }

  /** What was said of a link does not pass to the next link of its name. */
  onLinkChange(before: Link, after: Link | undefined): void {
    const keepsName = before.name === after?.name;
    this.authentications.onLinkChange(before, keepsName ? after : undefined);
    if (keepsName) return;
    this.bridgeMacs.forget(before.name);
    this.addedPorts.remove(before.name);
  }

  /** What the file says of the device, under any of its names. */
  configOf(name: string): DeviceConfig | undefined {
    const { devices } = this.view;
    const own =
      devices.get(name) ??
      (name.includes('.') ? impliedDevices(name, devices.all()).find((implied) => implied.name === name) : undefined);
    if (own?.link === undefined) {
      const others = this.view.link(name)?.altNames?.filter((other) => this.ownName(other) === name) ?? [];
      return others.reduce((config, other) => combined(name, devices.get(other), config), own);
    }
    const parent = own.link.parent && this.ownName(own.link.parent);
    return parent === own.link.parent ? own : { ...own, link: { ...own.link, parent } };
  }

  /** The link's own name for an alternative one, unless a section has other plans for that. */
  ownName(name: string): string {
    const { altNames, devices, unmatched } = this.view;
    const own = altNames.get(name);
    return own === undefined || (devices.get(name)?.link ?? unmatched.get(name)) !== undefined ? name : own;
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
    const vlans = [{ id: link.id, primary: true, untagged: true }];
    return filtersVlans(this.configOf(link.parent)) ? { name: link.parent, vlans } : undefined;
  }

  /** Makes the link that `owner` reports a port of the bridges of these interfaces, and of no others. */
  join(owner: string, name: string, interfaces: readonly string[]): void {
    const wanted = new Map<string, AddedPort>();
    for (const each of interfaces) {
      const master = this.masterOf(this.view.interfaces.get(each)?.config.device);
      if (master !== undefined) wanted.set(master.name, { name, external: false, interface: each, owner });
    }
    this.addedPorts.setOwned(owner, wanted);
  }

  /** The device behind a name; for `@name`, the one that the interface is up on. */
  resolve(name: string): string | undefined {
    const named = name.startsWith('@') ? this.states.get(name).alias : name;
    return named !== undefined ? this.ownName(named) : this.view.interfaces.get(name.slice(1))?.up?.link.name;
  }

  /** Why the device cannot be used, or `undefined` if it is there or can be made. */
  absence(name: string, above: readonly string[] = []): string | undefined {
    if (above.includes(name)) return `device ${name} rests on itself`;
    const config = this.configOf(name);
    const state = this.states.get(name);
    if (config?.enabled === false) return `device ${name} is switched off in the configuration`;
    if (state.deferred === true) return `device ${name} is deferred by another program`;
    if (config?.link === undefined) {
      return this.view.unmatched.get(name) ?? (this.view.link(name) ? undefined : `device ${name} is missing`);
    }
    const path = [...above, name];
    const { parent } = config.link;
    const below = parent === undefined ? undefined : this.absence(parent, path);
    if (below !== undefined) return `${below}, so ${name} cannot be made`;
    if (!this.takesPorts(name) || config.allowEmpty || state.prepared === true) return undefined;
    if (this.portsOf(config).some((port) => this.isPresent(port, path))) return undefined;
    return config.ports.length === 0
      ? `${config.link.kind} ${name} has no ports`
      : `none of the ports of ${name} is there (${config.ports.join(', ')})`;
  }

  /** Whether the device needs no authentication, or has it. */
  isAdmitted(name: string): boolean {
    return this.configOf(name)?.needsAuthentication !== true || this.authentications.of(name) !== undefined;
  }

  /** Also those that are not there. */
  portsOf(config: DeviceConfig): Port[] {
    const ports = new Map<string, Port>();
    for (const entry of config.ports) {
      const name = this.resolve(entry);
      if (name === undefined) continue;
      // The file may know one port by several names.
      const [earlier, vlans] = [ports.get(name)?.vlans, config.portSettings?.[entry]?.vlans];
      ports.set(name, { name, external: false, vlans: earlier === undefined ? vlans : mergeVlans(earlier, vlans) });
    }
    for (const added of this.addedPorts.of(config.name)) {
      const { name, external, vlans: listed } = ports.get(added.name) ?? { ...added, vlans: undefined };
      const vlans = mergeVlans(listed, this.vlansOf(added, config.name));
      // Left to the kernel, a port is in VLAN 1.
      ports.set(name, { name, external, vlans: vlans.length > 0 || config.vlans !== undefined ? vlans : undefined });
    }
    return [...ports.values()];
  }

  /** The links that it takes to use a device, each after those that it rests on. */
  claimsFor(name: string, extra: LinkSettings = {}, above: readonly string[] = []): LinkClaim[] {
    if (above.includes(name)) return [];
    const config = this.configOf(name);
    if (config?.link === undefined) return [{ name, settings: { up: true, ...extra, ...config?.settings } }];

    const path = [...above, name];
    const { link: spec } = config;
    const ports = this.portsOf(config);
    const present = ports.filter((port) => this.isPresent(port, path));
    const mac = spec.kind === 'bridge' ? this.bridgeMac(config, ports, present) : undefined;
    return [
      ...(spec.parent === undefined ? [] : this.claimsFor(spec.parent, {}, path)),
      { name, spec, settings: { up: true, mac, ...extra, ...config.settings } },
      ...present.flatMap((port) => this.portClaims(config, port, path)),
    ];
  }

  private portClaims(master: DeviceConfig, port: Port, path: readonly string[]): LinkClaim[] {
    const { name, external } = port;
    const membership = this.membershipOf(master, port);
    const claims = external
      ? [{ name, settings: { ...membership, ...this.configOf(name)?.settings } }]
      : this.claimsFor(name, { ...(master.link?.kind !== 'vrf' && PORT_DEFAULTS), ...membership }, path);
    if (membership !== undefined) return claims;
    // It may be found in the bridge already. The kernel refuses a port's options for a link that has yet to join.
    return claims.map((claim) =>
      claim.name === name ? { ...claim, settings: { ...claim.settings, master: '', port: undefined } } : claim,
    );
  }

  /** The settings that make a link a port, or `undefined` if it must stay out until it is authenticated. */
  private membershipOf(master: DeviceConfig, { name, vlans }: Port): LinkSettings | undefined {
    const config = this.configOf(name);
    const member = (own: Port['vlans']): LinkSettings => ({ master: master.name, ...(own && { vlans: own }) });
    if (config?.needsAuthentication !== true) return member(vlans);
    const authentication = this.authentications.of(name);
    if (!filtersVlans(master)) return authentication && member(vlans);
    if (authentication === undefined) return config.guestVlans && member(mergeVlans(config.guestVlans));
    return member(authentication.vlans ? mergeVlans(authentication.vlans, vlans) : vlans);
  }

  private vlansOf(port: AddedPort, master: string): BridgeVlan[] {
    const device = port.interface && this.view.interfaces.get(port.interface)?.config.device;
    const place = this.masterOf(device && this.resolve(device));
    return mergeVlans(place?.name === master ? place.vlans : [], port.vlans);
  }

  /** Another program's port is not ready before that program has brought it up. */
  private isPresent({ name, external }: Port, path: readonly string[]): boolean {
    return this.absence(name, path) === undefined && (!external || this.view.link(name)?.up === true);
  }

  private bridgeMac(
    { name, allowEmpty }: DeviceConfig,
    ports: readonly Port[],
    present: readonly Port[],
  ): string | undefined {
    const macOf = (port: Port): PortMac | [] => {
      const [config, link] = [this.configOf(port.name), this.view.link(port.name)];
      const mac = config?.settings.mac ?? link?.mac;
      return mac === undefined || config?.enabled === false ? [] : { mac, index: link?.index };
    };
    const offered = present.flatMap(macOf);
    // netifd leaves the choice for a `bridge_empty` to the kernel, which takes the lowest.
    if (allowEmpty) offered.sort((a, b) => (a.mac < b.mac ? -1 : 1));
    return this.bridgeMacs.choose(name, ports.flatMap(macOf), offered[0]);
  }
}
