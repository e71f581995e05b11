import { sameData } from '../../../protocols/api/json';
import type { Report } from '../../../protocols/api/report';
import type { InterfaceConfig } from '../../config/model';
import type { KernelRoute, Link, LinkSettings } from '../../kernel/objects';
import { IPV6_MTU } from '../../reconcile/link-settings';
import { NOTHING_WANTED, type Wanted } from '../../reconcile/reconciler';
import { activityOf, type Activity } from './effective-config';
import { footprintOf, type SharedAddress } from './objects';
import { interfaceIdFromMac, randomInterfaceId, sharedAddresses } from './shared-addresses';
import type { Look } from '../scheduler';
import type { EffectiveConfig, World } from '../world';

const SMALLEST_IPV6_MTU = 1280;

/** What a later daemon needs of an interface that is up. */
export interface PresenceRecord {
  readonly upSince: number;
  readonly shared: readonly SharedAddress[];
  /** For `ip6ifaceid random`. */
  readonly randomId?: string;
  /** From `add_host_route`. */
  readonly hostRoutes: readonly KernelRoute[];
}

/** An interface's stay in the kernel, from when it comes up until it goes down. */
export class UpState {
  private activity: Activity | undefined;
  private footprint: { readonly of: readonly unknown[]; readonly wanted: Wanted } | undefined;

  constructor(
    private readonly world: World,
    public record: PresenceRecord,
  ) {}

  /** When it must be looked at again, because something in it expires. */
  get expires(): number {
    const withdrawn = this.record.shared.filter((each) => each.withdrawn === true);
    return Math.min(this.activity?.expires ?? Infinity, ...withdrawn.map(({ validUntil = Infinity }) => validUntil));
  }

  /** The same object as before if nothing has changed. */
  view(config: InterfaceConfig, report: Report, { index, name }: Link, time: number): EffectiveConfig {
    const { routes, neighbors } = this.world.setup.config;
    const inputs = {
      config,
      report,
      link: { index, name },
      routes: routes.get(config.name),
      neighbors: neighbors.get(config.name),
      upSince: this.record.upSince,
    };
    this.activity = { ...activityOf(inputs, time, this.activity), inputs };
    return this.activity.active;
  }

  /** The same object as before if nothing has changed. */
  wanted(active: EffectiveConfig, time: number, look: Look): Wanted {
    const { config, link } = active;
    look(`shares:${config.name}`);
    const shares = this.world.delegation.sharesOf(config.name);
    if (shares.length > 0 || this.record.shared.length > 0) {
      const interfaceId = this.interfaceId(config.assignment?.interfaceId, link.index);
      const shared = sharedAddresses(shares, interfaceId, this.record.shared, time);
      if (shared !== this.record.shared) {
        this.record = { ...this.record, shared };
        // A tunnel may take one of them for its end.
        this.world.topics.touch('routing');
      }
    }
    const saysIpv6 = this.world.devices.configOf(link.name)?.settings['sysctl:ipv6/conf/*/disable_ipv6'] === 0;
    const of = [active, this.record, saysIpv6];
    if (this.footprint?.of.every((input, position) => input === of[position]) !== true) {
      const wanted = footprintOf(active, this.record.shared, saysIpv6);
      this.footprint = { of, wanted: { ...wanted, routes: this.record.hostRoutes.concat(wanted.routes) } };
    }
    return this.footprint.wanted;
  }

  /** What it wanted last. */
  get lastWanted(): Wanted {
    return this.footprint?.wanted ?? NOTHING_WANTED;
  }

  addHostRoute(route: KernelRoute): void {
    const others = this.record.hostRoutes.filter(({ target }) => !sameData(target, route.target));
    this.record = { ...this.record, hostRoutes: [...others, route] };
  }

  private interfaceId(choice = '::1', index: number): string {
    if (choice !== 'random' && choice !== 'eui64') return choice;
    const mac = this.world.kernel.mirror.linkAt(index)?.mac;
    if (choice === 'eui64' && mac !== undefined) return interfaceIdFromMac(mac);
    const randomId = this.record.randomId ?? randomInterfaceId();
    if (this.record.randomId === undefined) this.record = { ...this.record, randomId };
    return randomId;
  }
}

/** Nothing, unless the MTU is one that IPv6 allows and less than the link's own. */
export function ipv6MtuSetting(mtu: number | undefined, link: Link | undefined): LinkSettings {
  return mtu !== undefined && mtu >= SMALLEST_IPV6_MTU && mtu < (link?.mtu ?? 0) ? { [IPV6_MTU]: mtu } : {};
}

/** Hosts learn the MTU from the link's IPv6 setting, and should not send more than the uplink carries. */
export function uplinkSettings({ delegation, kernel }: World, name: string, device: string, look: Look): LinkSettings {
  look(`shares:${name}`);
  const mtus = delegation.sharesOf(name).flatMap(({ uplink }) => {
    if (uplink === undefined) return [];
    look(`link:${uplink.device}`);
    return [kernel.mirror.link(uplink.device)?.mtu ?? Infinity, uplink.mtu ?? Infinity];
  });
  return ipv6MtuSetting(Math.min(...mtus), kernel.mirror.link(device));
}
