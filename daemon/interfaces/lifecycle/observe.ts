/** Reads the facts that `decide` needs from the view. */
import type { Protocol } from '../../../protocols/api/contract';
import type { LinkClaim } from '../../reconcile/link-claims';
import { findPath } from '../desired/host-routes';
import type { Devices } from '../devices/devices';
import { isDemoted, type Blocker, type InterfaceSnapshot } from '../snapshot';
import type { View } from '../view';
import { noDevice } from './blockers';
import type { DeviceFacts, InterfaceState, ReportedLinkFacts, SessionFacts, SessionState } from './state';

interface Sources {
  readonly view: View;
  readonly devices: Devices;
}

/** The device that an interface's section stands for now. With `missing` it cannot be used; with neither, none is needed. */
export interface DeviceBinding {
  readonly name?: string;
  readonly missing?: Blocker;
  /** Why the device carries nothing, whatever its carrier says. */
  readonly outage?: string;
}

export function bindDevice(
  { view, devices }: Sources,
  { config, runtime }: InterfaceState,
  protocol: Protocol | undefined,
): DeviceBinding {
  const { station } = runtime;
  const named = config.device ?? runtime.device ?? station?.device;
  const optional = protocol?.optionalDevice === true;
  if (protocol?.noDevice === true || (optional && named === undefined)) return {};
  const missing = (reason: string, cause?: string): Blocker => ({
    ...noDevice(reason, cause),
    deviceLost: true,
    ...(optional && { code: 'DEVICE_CLAIM_FAILED', unavailable: false }),
  });
  if (named === undefined) return { missing: missing(station?.outage ?? 'its section names no device') };
  const name = devices.resolve(named);
  if (name === undefined) {
    const cause = named.slice(1);
    const reason = view.interfaces.get(cause) ? `waiting for ${cause}` : `there is no interface ${cause}`;
    return { missing: missing(reason, cause) };
  }
  const absence = devices.absence(name);
  if (absence === undefined) return { name, outage: name === station?.device ? station.outage : undefined };
  return { name: named.startsWith('@') ? undefined : name, missing: missing(absence) };
}

/** `claims` are those that the reconciler has from the interface. */
export function observeDevice(
  { view, devices }: Sources,
  { name, missing, outage: knownOutage }: DeviceBinding,
  claims: readonly LinkClaim[],
  hasSession: boolean,
): DeviceFacts {
  if (missing !== undefined) return { status: 'blocked', blocker: missing };
  if (name === undefined || !claims.some((claim) => claim.name === name)) return { status: 'unused' };
  const waiting = (reason: string, transient: boolean): DeviceFacts => ({
    status: 'blocked',
    blocker: { state: 'waiting', reason, transient },
  });
  const link = view.link(name);
  if (link?.up !== true || view.linkError(name) !== undefined) {
    const [error] = [name, ...claims.map((claim) => claim.name)].flatMap((each) => view.linkError(each) ?? []);
    return waiting(knownOutage ?? error?.message ?? `bringing up ${name}`, error === undefined);
  }
  // A client must not start with a MAC address that is about to change.
  if (!hasSession && !view.isLinkReady(name)) return waiting(`setting up ${name}`, true);
  const outage = knownOutage ?? (link.carrier ? undefined : `${name} has no carrier`);
  // Neither `force_link` nor `carrier_loss_delay` may let in someone who has not authenticated.
  if (!devices.isAdmitted(name)) {
    const reason = outage ?? `${name} is not authenticated`;
    return { status: 'blocked', blocker: { state: 'waiting', reason, deviceLost: true } };
  }
  const ports = claims.flatMap((claim) => (claim.settings.master === name ? claim.name : [])).join();
  return { status: 'ready', link: { index: link.index, name }, mac: link.mac, outage, ports };
}

/** The name of the link that the session's report is about. */
export function reportedDevice({ report, device, phase }: SessionState): string | undefined {
  return report === undefined || phase === 'over' ? undefined : (report.device ?? device?.name);
}

function works(iface: InterfaceSnapshot | undefined): boolean {
  return iface?.up !== undefined && !isDemoted(iface);
}

export function observeSession(view: View, owner: string, session: SessionState, protocol?: Protocol): SessionFacts {
  const paths = (session.ending ? [] : session.dependencies).map(({ dependency, underlay }) => ({
    ...findPath(view, dependency, owner),
    earlierWorks: underlay !== undefined && works(view.interfaces.get(underlay.interface)),
  }));
  return { ...session, protocol, paths, link: observeReportedLink(view, session) };
}

function observeReportedLink(view: View, session: SessionState): ReportedLinkFacts | undefined {
  const name = reportedDevice(session);
  if (name === undefined) return undefined;
  const link = view.link(name);
  const error = name === session.device?.name ? undefined : view.linkError(name);
  const usable = link !== undefined && error === undefined && (link.up || session.report?.external === true);
  const missing = link === undefined && session.report?.link === undefined;
  return { name, missing, usable, carrier: link?.carrier === true, error };
}

/** For a dynamic tunnel on `@NAME`: whether that interface is up. */
export function observeParent(view: View, { runtime }: InterfaceState, protocol?: Protocol): boolean | undefined {
  const named = runtime.dynamic?.device ?? runtime.dynamic?.ifname;
  if (protocol?.noDevice !== true || typeof named !== 'string' || !named.startsWith('@')) return undefined;
  return view.interfaces.get(named.slice(1))?.up !== undefined;
}

/** The first of the interfaces below, if all of them are demoted. */
export function observeLower(view: View, names: readonly string[]): InterfaceSnapshot | undefined {
  const lower = names.flatMap((name) => view.interfaces.get(name) ?? []);
  return lower.every(isDemoted) ? lower[0] : undefined;
}

/** Only one client can act on a device's router advertisements, and a section of the file comes before a dynamic one. */
export function observeRival(
  { view, devices }: Sources,
  { config, runtime }: InterfaceState,
  device: string | undefined,
): string | undefined {
  if (runtime.dynamic === undefined || device === undefined) return undefined;
  if (view.protocols.get(config.proto)?.hearsRouters !== true) return undefined;
  return [...view.loaded().config.interfaces.values()].find((section) => {
    if (section.proto !== config.proto || section.device === undefined) return false;
    const other = view.interfaces.get(section.name)?.runtime;
    const runs = other?.dynamic === undefined && (section.auto || other?.autostart === true);
    return runs && section.name !== config.name && devices.resolve(section.device) === device;
  })?.name;
}
