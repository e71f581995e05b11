/** The sysctls of a router. */
import { familyOf, type Family } from '../../../protocols/api/ip';
import type { InterfaceSnapshot, Snapshots } from '../../interfaces/snapshot';
import { familiesOfOption } from './addresses';
import type { Firewall, Networks } from './model';
import { resolveZone } from './zones';

export const FORWARDING_SYSCTLS: Readonly<Record<Family, string>> = {
  4: 'ipv4/ip_forward',
  6: 'ipv6/conf/all/forwarding',
};

/** The families in which the file lets something be forwarded. */
export function forwardedFamilies({ defaults, zones, forwardings, rules, redirects }: Firewall): Family[] {
  const sections = [
    ...(defaults.forward === 'ACCEPT' ? [{ family: undefined }] : []),
    ...zones.filter(({ forward }) => forward === 'ACCEPT'),
    ...forwardings,
    ...rules.filter(({ src, dest, target }) => src !== undefined && dest !== undefined && target === 'ACCEPT'),
  ];
  const ofRedirects = redirects.flatMap(({ target, dest_ip, family }) => {
    if (target !== 'DNAT' || dest_ip === undefined) return [];
    return dest_ip.value.kind === 'interface' ? familiesOfOption(family) : [familyOf(dest_ip.value.address)];
  });
  return [...new Set([...sections.flatMap(({ family }) => familiesOfOption(family)), ...ofRedirects])].sort();
}

function hasDefaultRoute({ up }: InterfaceSnapshot): boolean {
  return up?.routes.reported.some(({ target }) => target.length === 0) === true;
}

/** The devices on which a router should still hear other routers. A host on any other could make itself the gateway. */
export function uplinksOf(firewall: Firewall, networks: Networks, interfaces: Snapshots): string[] {
  const outer = firewall.zones.flatMap((zone) => {
    const { members, devices } = resolveZone(zone, networks);
    const masquerades = zone.masq === true || zone.masq6 === true;
    const isOnlyReached =
      firewall.forwardings.some(({ dest }) => dest === zone.name) &&
      !firewall.forwardings.some(({ src }) => src === zone.name);
    if (masquerades)
      return devices.filter(({ negated, value }) => !negated && !value.wildcard).map(({ value }) => value.name);
    // A zone of servers is only reached too, but its addresses are static.
    const clients = members.filter((name) => isOnlyReached && interfaces.get(name)?.config.proto !== 'static');
    return clients.flatMap((name) => networks.get(name)?.devices ?? []);
  });
  const gateways = [...interfaces.values()].filter((iface) => iface.config.proto === 'dhcp' || hasDefaultRoute(iface));
  return [...new Set([...outer, ...gateways.flatMap(({ name }) => networks.get(name)?.devices ?? [])])];
}
