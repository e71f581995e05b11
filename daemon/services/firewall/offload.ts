import type { Mirror } from '../../kernel/mirror';
import type { Link } from '../../kernel/objects';
import type { Offload } from './compile';
import type { Firewall, Networks } from './model';
import { isPlainDeviceName } from './values';
import { resolveZone } from './zones';

/** Hardware sees only the ports below bridges and VLANs. */
function portsOf(link: Link, mirror: Mirror): Link[] {
  const parent = link.kind === 'vlan' ? mirror.linkAt(link.parentIndex) : undefined;
  if (parent !== undefined) return portsOf(parent, mirror);
  if (link.kind !== 'bridge') return [link];
  return [...mirror.links()]
    .filter(({ masterIndex }) => masterIndex === link.index)
    .flatMap((port) => portsOf(port, mirror));
}

/** The flowtables to try, the fastest first. */
export function offloadsOf({ defaults, zones }: Firewall, networks: Networks, mirror: Mirror): Offload[] {
  if (defaults.flow_offloading !== true) return [];
  const links = zones
    .flatMap((zone) => resolveZone(zone, networks).members)
    .flatMap((name) => mirror.link(networks.get(name)?.port ?? '') ?? []);
  return (defaults.flow_offloading_hw === true ? [true, false] : [false])
    .map((inHardware) => {
      const distinct = new Set(inHardware ? links.flatMap((link) => portsOf(link, mirror)) : links);
      const devices = [...distinct]
        .filter(({ name }) => isPlainDeviceName(name))
        .map(({ name, index }) => ({ name, index }));
      return { devices, inHardware };
    })
    .filter(({ devices }) => devices.length > 0);
}
