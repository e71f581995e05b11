import type { Protocol } from '../../../protocols/api/contract';
import type { InterfaceConfig } from '../../config/model';
import type { Link, LinkReference, LinkSettings } from '../../kernel/objects';
import type { LinkClaim } from '../../reconcile/link-claims';
import { findDevice, linkObstacle, type Blocker } from '../lifecycle/blockers';
import { ipv6MtuSetting, uplinkSettings } from '../desired/up-state';
import type { ProtocolSession } from '../lifecycle/session';
import type { Look } from '../scheduler';
import type { World } from '../world';

interface Need {
  readonly config: InterfaceConfig;
  readonly protocol: Protocol | undefined;
  /** The device that was added over the bus. */
  readonly added: string | undefined;
  /** The interface is to run. */
  readonly wanted: boolean;
  readonly session: ProtocolSession | undefined;
}

/** An interface's hold on links: its own device, and the one that its protocol reports. */
export class DeviceBinding {
  /** The name of its own device, as far as that is known. */
  device: string | undefined;
  /** That device, once it is fit for a session. */
  link: LinkReference | undefined;
  /** The device is gone, or has lost its carrier. */
  isCutOff = false;
  /** In the latest evaluation. */
  portsChanged = false;
  /** When a loss of carrier has lasted too long to ride out. */
  graceEnds: number | undefined;
  private own: readonly LinkClaim[] = [];
  private reported: readonly LinkClaim[] = [];
  private ports: string | undefined;
  private lastUsed: { readonly session: ProtocolSession; readonly carrier: boolean } | undefined;

  constructor(
    private readonly world: World,
    private readonly owner: string,
  ) {}

  /** Claims the interface's own device, and tells what keeps a session from running on it. */
  attach(need: Need, look: Look, time: number): Blocker | undefined {
    const { config, protocol, session } = need;
    const named = config.device ?? need.added;
    const optional = protocol?.optionalDevice === true;
    const found =
      protocol?.noDevice === true || (optional && named === undefined)
        ? undefined
        : findDevice(this.world, named, look);
    const name = typeof found === 'string' ? found : undefined;
    this.device = found === undefined || named?.startsWith('@') === true ? name : named;
    this.link = undefined;
    this.isCutOff = typeof found === 'object';

    // A session keeps the device that it began on until it has said goodbye.
    const held = session?.device !== undefined && session.device !== name ? [session.device] : [];
    const used = name !== undefined && (need.wanted || session !== undefined) ? [name] : [];
    this.own = [...held.filter((each) => this.world.devices.absence(each, look) === undefined), ...used].flatMap(
      (each) =>
        this.world.devices.claimsFor(each, look, {
          ...uplinkSettings(this.world, this.owner, each, look),
          ...((session?.protocol ?? protocol)?.hearsRouters === true && { 'sysctl:ipv6/conf/*/accept_ra': 0 }),
        }),
    );
    this.notePorts(name);
    this.claim();
    if (typeof found === 'object')
      return optional ? { ...found, code: 'DEVICE_CLAIM_FAILED', unavailable: false } : found;
    return name === undefined || used.length === 0 ? undefined : this.examine(name, need, time);
  }

  /** Claims the link that the session's report is about, and gives it once it is there. */
  follow(session: ProtocolSession | undefined, look: Look): Link | undefined {
    const { devices, kernel, reconciler } = this.world;
    const report = session?.over === false ? session.record.report : undefined;
    const name = report && (report.device ?? session?.device);
    this.reported = [];
    if (report !== undefined && name !== undefined) {
      look(`link:${name}`);
      const { mtu, mac, multicast } = report;
      const asked: LinkSettings = {
        up: report.external === true ? undefined : true,
        mtu,
        mac,
        multicast,
        ...(report.ipv6 === false && { 'sysctl:ipv6/conf/*/disable_ipv6': 1 }),
        ...ipv6MtuSetting(report.ipv6Mtu, kernel.mirror.link(name)),
        ...(report.hopLimit !== undefined && { 'sysctl:ipv6/conf/*/hop_limit': report.hopLimit }),
      };
      const isOwn =
        name === session?.device || (report.link === undefined && devices.configOf(name)?.link !== undefined);
      this.reported = isOwn
        ? devices.claimsFor(name, look, asked)
        : [{ name, spec: report.link, settings: { ...asked, ...devices.configOf(name)?.settings } }];
    }
    const port = report?.port;
    if (port !== undefined) {
      look(`link:${port.device}`);
      const settings = { up: true, mtu: port.mtu, ...devices.configOf(port.device)?.settings };
      this.reported = [...this.reported, { name: port.device, spec: port.link, settings }];
    }
    devices.join(this.owner, port?.device ?? name ?? '', port ? [this.owner] : (report?.joins ?? []), look);
    this.claim();
    if (session === undefined || report === undefined || name === undefined) return undefined;

    const trouble = name === session.device ? undefined : reconciler.links.troubles.obstacleOf(name);
    const link = kernel.mirror.link(name);
    const before = this.lastUsed?.session === session ? this.lastUsed : undefined;
    // An error has the interface evaluated again, which would never stop for a session that is already ending.
    if (trouble?.code === 'DEVICE_CLAIM_FAILED' && session.ending === undefined) {
      session.addError(trouble);
      session.fail(trouble.message);
    } else if (session.protocol?.teardownOnL3LinkDown === true && before?.carrier === true && link?.carrier !== true) {
      session.fail(`${name} has lost its carrier`);
    }
    if (link === undefined || trouble !== undefined || (!link.up && report.external !== true)) return undefined;
    this.lastUsed = { session, carrier: link.carrier };
    return link;
  }

  private claim(): void {
    this.world.reconciler.links.claim(this.owner, [...this.own, ...this.reported]);
  }

  private examine(name: string, { config, protocol, session }: Need, time: number): Blocker | undefined {
    const { devices, kernel, reconciler } = this.world;
    const link = kernel.mirror.link(name);
    const obstacle = linkObstacle(this.world, this.owner, name);
    if (obstacle !== undefined || link === undefined) return obstacle;
    // A client must not start with a MAC address that is about to change.
    if (session === undefined && !reconciler.links.isReady(name))
      return { state: 'waiting', reason: `setting up ${name}` };
    if (devices.carries(name) || (config.forceLink ?? protocol?.forceLink) === true) this.graceEnds = undefined;
    else if (session === undefined || time >= (this.graceEnds ??= time + config.carrierLossDelay)) {
      this.isCutOff = true;
      return { state: 'waiting', reason: link.carrier ? `${name} is not authenticated` : `${name} has no carrier` };
    }
    this.link = { index: link.index, name };
    return undefined;
  }

  private notePorts(name: string | undefined): void {
    const members = this.own.filter(({ settings }) => name !== undefined && settings.master === name);
    const ports = members.map((member) => member.name).join();
    this.portsChanged = this.ports !== undefined && ports !== this.ports;
    this.ports = ports;
  }
}
