/** Warns of what is allowed but probably not meant, and shows only across sections. */
import {
  anyAddress,
  bitsOf,
  everywhere,
  familyOf,
  formatPrefix,
  hostPrefix,
  isLinkLocal6,
  networkOf,
} from '../../../protocols/api/ip';
import type { Address, Family, Prefix } from '../../../protocols/api/ip';
import { isJsonObject } from '../../../protocols/api/json';
import type { IpvlanLink } from '../../../protocols/api/links';
import { MAIN_TABLE } from '../../kernel/objects';
import { ETHERNET_MTU } from '../devices/least-mtu';
import { append } from '../lists';
import type { Config, InterfaceConfig, Problem } from '../model';
import { ProblemList, quoted } from '../problems';
import type { Places, Reading } from '../read';

const FAMILIES = [4, 6] as const;
const ADDRESS_OPTION = { 4: 'ipaddr', 6: 'ip6addr' } as const;
const GATEWAY_OPTION = { 4: 'gateway', 6: 'ip6gw' } as const;

/** The protocols that bring an IPv4 default route. IPv6 ones are tied to a source, and so do not compete. */
const UPLINK_PROTOCOLS = ['dhcp', 'pppoe', 'ppp', 'pppoa', '3g', 'dslite'];

interface DefaultRoute {
  readonly family: Family;
  readonly table: number;
  readonly metric: number;
  readonly weight: number | undefined;
  readonly line: number;
}

export function checkConfig({ config, places }: Reading): Problem[] {
  const problems = new ProblemList(places.file);
  const checker = new Checker(config, places, problems);
  if (config.interfaces.size === 0) problems.warning(0, 'the file has no enabled interface, so it leaves no network');
  checker.duplicateAddresses();
  checker.offLinkGateways();
  checker.equalDefaultRoutes();
  checker.ownTrackedAddresses();
  checker.sharedPorts();
  checker.missingVlans();
  checker.smallPorts();
  checker.mixedIpvlans();
  return problems.toArray();
}

class Checker {
  /** The interfaces without errors. The others may lack values, which would cause false warnings. */
  private readonly valid: readonly InterfaceConfig[];
  private readonly chainEnds = new Map<string, string>();

  constructor(
    private readonly config: Config,
    private readonly places: Places,
    private readonly problems: ProblemList,
  ) {
    this.valid = [...config.interfaces.values()].filter(({ errors }) => errors.length === 0);
  }

  duplicateAddresses(): void {
    const owners = new Map<string, string>();
    for (const iface of this.valid.filter(({ auto }) => auto)) {
      for (const family of FAMILIES) {
        for (const { address, length } of staticAddresses(iface, family)) {
          // Routers give the same host or link-local address to many links on purpose.
          if (length === bitsOf(family) || isLinkLocal6(address) || iface.options.ptpaddr !== undefined) continue;
          const key = `${tableOf(iface, family)} ${address}`;
          const owner = owners.get(key);
          owners.set(key, owner ?? iface.name);
          if (owner === undefined) continue;
          const where = owner === iface.name ? 'given twice' : `also that of the interface ${quoted(owner)}`;
          const line = this.places.ofInterface(iface.name, ADDRESS_OPTION[family]);
          this.problems.warning(line, `the address ${address} is ${where}`);
        }
      }
    }
  }

  offLinkGateways(): void {
    const byDevice = new Map<string, InterfaceConfig[]>();
    for (const iface of this.config.interfaces.values()) append(byDevice, this.deviceOf(iface), iface);
    for (const sharers of byDevice.values()) {
      const reaches = this.reachOf(sharers);
      if (reaches !== undefined) for (const iface of sharers) this.checkGateways(iface, reaches);
    }
  }

  equalDefaultRoutes(): void {
    const owners = new Map<string, { name: string; weight?: number }>();
    for (const iface of this.valid.filter(({ auto }) => auto)) {
      for (const { family, table, metric, weight, line } of this.defaultRoutesOf(iface)) {
        const key = `${family} ${table} ${metric}`;
        const owner = owners.get(key) ?? { name: iface.name, weight };
        owners.set(key, owner);
        if (owner.name === iface.name || (owner.weight !== undefined && weight !== undefined)) continue;
        const pair = `${quoted(owner.name)} and ${quoted(iface.name)}`;
        const message = `the IPv${family} default routes of ${pair} both have metric ${metric}`;
        this.problems.warning(line, message, "give the one to prefer the lower 'metric', or both a 'weight'");
      }
    }
  }

  ownTrackedAddresses(): void {
    for (const iface of this.valid.filter(({ tracking }) => tracking !== undefined)) {
      for (const { address } of FAMILIES.flatMap((family) => staticAddresses(iface, family))) {
        if (iface.tracking?.targets.includes(address) !== true) continue;
        const message = `track_ip ${address} is the interface's own address, so it says nothing of the uplink`;
        this.problems.warning(this.places.ofInterface(iface.name, 'track_ip'), message, 'name a host beyond it');
      }
    }
  }

  mixedIpvlans(): void {
    const firsts = new Map<string | undefined, IpvlanLink & { readonly name: string }>();
    for (const { name, link } of this.config.devices.values()) {
      if (link?.kind !== 'ipvlan') continue;
      const first = firsts.get(link.parent) ?? { ...link, name };
      firsts.set(link.parent, first);
      const option = (['mode', 'isolation'] as const).find((each) => link[each] !== first[each]);
      if (option === undefined) continue;
      const message = `${quoted(name)} and ${quoted(first.name)} differ in '${option}', which all ipvlans of a device share`;
      this.problems.warning(this.places.ofDevice(name, option), message);
    }
  }

  sharedPorts(): void {
    const used = this.usedDevices();
    const masters = new Map<string, string>();
    for (const { name, ports } of [...this.config.devices.values()].filter((device) => used.has(device.name))) {
      for (const port of ports) {
        const master = masters.get(port);
        masters.set(port, master ?? name);
        if (master === undefined) continue;
        const message = `${quoted(port)} is also a port of ${quoted(master)}, and can serve only one`;
        this.problems.warning(this.places.ofDevice(name, 'ports', 'ifname'), message);
      }
    }
  }

  missingVlans(): void {
    for (const { name, device } of this.valid) {
      const vlan = this.config.devices.get(device ?? '')?.link;
      const bridge = this.config.devices.get(vlan?.parent ?? '');
      if (vlan?.kind !== 'vlan' || bridge?.link?.kind !== 'bridge' || !bridge.link.vlanFiltering) continue;
      if (bridge.settings.vlans?.some(({ id }) => id === vlan.id) !== false) continue;
      const message = `the bridge ${quoted(bridge.name)} passes no frames of VLAN ${vlan.id} to this machine`;
      const suggestion = "add a bridge-vlan section for it, with 'local' on";
      this.problems.warning(this.places.ofInterface(name, 'device', 'ifname'), message, suggestion);
    }
  }

  /** A bridge drops a frame that is too large for the port, and tells nobody. */
  smallPorts(): void {
    for (const { name, link, ports, settings } of this.config.devices.values()) {
      if (link?.kind !== 'bridge' || settings.mtu === undefined) continue;
      for (const port of ports.filter(
        (each) => !each.startsWith('@') && this.config.devices.get(each)?.enabled !== false,
      )) {
        const mtu = this.mtuOf(port);
        if ((mtu ?? ETHERNET_MTU) >= settings.mtu) continue;
        const has = mtu === undefined ? `no 'mtu', so probably ${ETHERNET_MTU}` : `an MTU of ${mtu}`;
        const message = `the port ${quoted(port)} has ${has}, which is below the ${settings.mtu} of ${quoted(name)}`;
        const suggestion = `larger frames are lost; give the port a device section with mtu '${settings.mtu}'`;
        this.problems.warning(
          this.places.ofDevice(port, 'mtu') || this.places.ofDevice(name, 'mtu'),
          message,
          suggestion,
        );
      }
    }
  }

  private checkGateways(iface: InterfaceConfig, reaches: (gateway: Address) => boolean): void {
    const offLink = (gateway: Address): string => `the gateway ${gateway} is in no subnet of ${quoted(iface.name)}`;
    for (const family of FAMILIES) {
      const own = staticGateway(iface, family);
      if (own === undefined || !iface.defaultRoute || reaches(own)) continue;
      const suggestion = "correct it or the netmask, or use a route section with onlink '1'";
      this.problems.warning(this.places.ofInterface(iface.name, GATEWAY_OPTION[family]), offLink(own), suggestion);
    }
    this.config.routes.get(iface.name)?.forEach(({ gateway, onLink, deviceless }, index) => {
      if (gateway === undefined || onLink === true || deviceless === true || reaches(gateway)) return;
      this.problems.warning(this.places.ofRoute(iface.name, index), offLink(gateway), "correct it, or add onlink '1'");
    });
  }

  /** Returns a test for whether a gateway is on the link, or nothing if a protocol may add subnets. */
  private reachOf(sharers: readonly InterfaceConfig[]): ((gateway: Address) => boolean) | undefined {
    if (!sharers.every(({ proto, errors }) => proto === 'static' && errors.length === 0)) return undefined;
    const subnets = sharers.flatMap((iface) => [
      ...FAMILIES.flatMap((family) => staticAddresses(iface, family).map(networkOf)),
      ...(typeof iface.options.ptpaddr === 'string' ? [hostPrefix(iface.options.ptpaddr)] : []),
      // Its share of a delegated prefix may be anywhere.
      ...(iface.assignment === undefined ? [] : [everywhere(6)]),
      ...(this.config.routes.get(iface.name) ?? [])
        .filter(({ gateway, autoGateway }) => gateway === undefined && autoGateway !== true)
        .map(({ target }) => target),
    ]);
    // There may be thousands of subnets and of gateways, but there are few lengths.
    const networks = new Set(subnets.map(formatPrefix));
    const lengths = [...new Set(subnets.map(({ length }) => length))];
    const verdicts = new Map<Address, boolean>();
    return (address) => {
      const verdict =
        verdicts.get(address) ??
        (isLinkLocal6(address) || lengths.some((length) => networks.has(formatPrefix(networkOf({ address, length })))));
      verdicts.set(address, verdict);
      return verdict;
    };
  }

  private defaultRoutesOf(iface: InterfaceConfig): DefaultRoute[] {
    const routes: DefaultRoute[] = FAMILIES.filter(
      (family) => iface.defaultRoute && bringsDefaultRoute(iface, family),
    ).map((family) => ({
      family,
      table: tableOf(iface, family),
      metric: iface.metric,
      weight: iface.weight,
      line: this.places.ofInterface(iface.name, 'metric', GATEWAY_OPTION[family]),
    }));
    this.config.routes.get(iface.name)?.forEach(({ target, source, table, metric = iface.metric, weight }, index) => {
      if (target.length > 0) return;
      const family = familyOf(target.address);
      if (family === 6 && source !== undefined) return;
      routes.push({
        family,
        table: table ?? tableOf(iface, family),
        metric,
        weight: weight ?? iface.weight,
        line: this.places.ofRoute(iface.name, index),
      });
    });
    return routes;
  }

  /** The device at the end of a chain of `@`. A cycle ends, since it has an interface with errors. */
  private deviceOf(iface: InterfaceConfig): string {
    const chain = [iface.name];
    let current = iface;
    while (current.errors.length === 0 && current.device?.startsWith('@') && !this.chainEnds.has(current.name)) {
      const followed = this.config.interfaces.get(current.device.slice(1));
      if (followed === undefined) break;
      chain.push((current = followed).name);
    }
    const device = this.chainEnds.get(current.name) ?? current.device ?? `@${current.name}`;
    for (const name of chain) this.chainEnds.set(name, device);
    return device;
  }

  /** The MTU that the file gives a port, the tunnel that makes it, or the parent that it inherits one from. */
  private mtuOf(port: string): number | undefined {
    const { settings, link } = this.config.devices.get(port) ?? {};
    // A tunnel's device has the interface's name, after a prefix such as `gre4t-` or none.
    const ofTunnel = this.config.interfaces.get(port.replace(/^\w+-/, ''))?.options.mtu;
    if (settings?.mtu === undefined && typeof ofTunnel === 'number') return ofTunnel;
    const inherits = link?.kind === 'vlan' || link?.kind === 'macvlan' || link?.kind === 'ipvlan';
    return (
      settings?.mtu ??
      settings?.leastMtu ??
      (inherits ? this.config.devices.get(link.parent ?? '')?.settings.mtu : undefined)
    );
  }

  /** The devices of the interfaces that start by themselves, and all below those. */
  private usedDevices(): Set<string> {
    const used = new Set(this.valid.flatMap(({ auto, device }) => (auto && device !== undefined ? [device] : [])));
    for (const name of used) {
      const { link, ports = [] } = this.config.devices.get(name) ?? {};
      for (const below of link?.parent === undefined ? ports : [link.parent]) used.add(below);
    }
    return used;
  }
}

function staticAddresses({ proto, options }: InterfaceConfig, family: Family): Prefix[] {
  if (proto !== 'static') return [];
  return [options[ADDRESS_OPTION[family]]].flat().flatMap((entry: unknown) => {
    const { address, length = options.netmask } = isJsonObject(entry) ? entry : {};
    return typeof address === 'string' && typeof length === 'number' ? [{ address, length }] : [];
  });
}

function staticGateway(iface: InterfaceConfig, family: Family): Address | undefined {
  const gateway = iface.options[GATEWAY_OPTION[family]];
  const counts = typeof gateway === 'string' && staticAddresses(iface, family).length > 0;
  return counts && gateway !== anyAddress(family) ? gateway : undefined;
}

function bringsDefaultRoute(iface: InterfaceConfig, family: Family): boolean {
  return staticGateway(iface, family) !== undefined || (family === 4 && UPLINK_PROTOCOLS.includes(iface.proto));
}

function tableOf(iface: InterfaceConfig, family: Family): number {
  return (family === 4 ? iface.ip4table : iface.ip6table) ?? MAIN_TABLE;
}
