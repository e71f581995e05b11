/** The links that an interface claims: its own device with all below it, and those that its protocol reports. */
import type { Protocol } from '../../../protocols/api/contract';
import type { Report } from '../../../protocols/api/report';
import type { Link, LinkSettings } from '../../kernel/objects';
import type { LinkClaim } from '../../reconcile/link-claims';
import { IPV6_MTU } from '../../kernel/link-settings';
import type { View } from '../view';
import type { Devices } from './devices';

const SMALLEST_IPV6_MTU = 1280;

interface Sources {
  readonly view: View;
  readonly devices: Devices;
}

/** Nothing, unless the MTU is one that IPv6 allows and less than the link's own. */
function ipv6MtuSetting(mtu: number | undefined, link: Link | undefined): LinkSettings {
  return mtu !== undefined && mtu >= SMALLEST_IPV6_MTU && mtu < (link?.mtu ?? 0) ? { [IPV6_MTU]: mtu } : {};
}

export function deviceClaims(
  { view, devices }: Sources,
  owner: string,
  device: string,
  protocol?: Protocol,
): LinkClaim[] {
  // Hosts learn the MTU from the link's IPv6 setting, and should not send more than the uplink of their prefix carries.
  const uplinkMtus = (view.assignments.get(owner) ?? []).flatMap(({ uplink }) =>
    uplink ? [view.link(uplink.device)?.mtu ?? Infinity, uplink.mtu ?? Infinity] : [],
  );
  return devices.claimsFor(device, {
    ...ipv6MtuSetting(Math.min(...uplinkMtus), view.link(device)),
    ...(protocol?.hearsRouters === true && { 'sysctl:ipv6/conf/*/accept_ra': 0 }),
  });
}

/** Of an interface's device options, those for a link on top of its own device, which has got them all. */
function upperSettings({ mac: _mac, mtu, ...rest }: LinkSettings, link: Link | undefined): LinkSettings {
  // The link may need room for its own headers, so its MTU is never raised.
  return mtu !== undefined && mtu <= (link?.mtu ?? 0) ? { ...rest, mtu } : rest;
}

/** `device` is the one that the session runs on, and `options` are the device options of its section. */
export function reportClaims(
  { view, devices }: Sources,
  report: Report,
  device: string | undefined,
  options: LinkSettings = {},
): LinkClaim[] {
  const { mtu, mac, multicast, port } = report;
  const name = report.device ?? device;
  const claims: LinkClaim[] = [];
  if (name !== undefined) {
    const config = devices.configOf(name);
    const asked: LinkSettings = {
      up: report.external === true ? undefined : true,
      mtu,
      mac,
      multicast,
      ...(report.ipv6 === false && { 'sysctl:ipv6/conf/*/disable_ipv6': 1 }),
      ...ipv6MtuSetting(report.ipv6Mtu, view.link(name)),
      ...(report.hopLimit !== undefined && { 'sysctl:ipv6/conf/*/hop_limit': report.hopLimit }),
      ...(name !== device && (device === undefined ? options : upperSettings(options, view.link(name)))),
    };
    const isConfigured = name === device || (report.link === undefined && config?.link !== undefined);
    if (isConfigured) claims.push(...devices.claimsFor(name, asked));
    else claims.push({ name, spec: report.link, settings: { ...asked, ...config?.settings } });
  }
  if (port !== undefined) {
    const settings = { up: true, mtu: port.mtu, ...devices.configOf(port.device)?.settings };
    claims.push({ name: port.device, spec: port.link, settings });
  }
  return claims;
}
