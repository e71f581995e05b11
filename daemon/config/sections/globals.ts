/** The `globals` section. */
import { networkOf } from '../../../protocols/api/ip';
import { droppable, list, option } from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';
import { MANAGED_FILES } from '../managed-files';
import type { Globals } from '../model';
import { OptionSet } from './reader';
import type { SectionReader } from './reader';
import { refined } from './value-types';

export const NO_GLOBALS: Globals = { sysctls: {}, manage: [] };

const sitePrefix = refined(types.prefix(6), 'an IPv6 prefix with a length from 1 to 64', (prefix) =>
  prefix.length >= 1 && prefix.length <= 64 ? networkOf(prefix) : undefined,
);

export const GLOBAL_OPTIONS = droppable({
  ula_prefix: option(
    types.either(sitePrefix, { ...types.oneOf('auto'), expected: 'auto' }),
    "This site's own IPv6 prefix, to be shared out with `ip6assign`. `auto` makes one and keeps it.",
  ),
  manage: list(types.oneOf(...MANAGED_FILES), 'These files beside this one are part of the configuration.'),
  tcp_l3mdev: option(types.boolean, 'TCP servers outside any VRF accept connections from all VRFs.'),
  udp_l3mdev: option(types.boolean, 'UDP servers outside any VRF receive datagrams from all VRFs.'),
});

/** OpenWrt writes these into every file, for scripts of its own. */
const OPTIONS_OF_SCRIPTS = {
  packet_steering: option(types.string, ''),
  steering_flows: option(types.string, ''),
  dhcp_default_duid: option(types.string, ''),
};

export function readGlobals(readers: readonly SectionReader[]): Globals {
  let globals = NO_GLOBALS;
  for (const reader of readers) {
    if (reader.section.name !== 'globals') {
      const message = "as in netifd, a globals section is ignored unless it is named 'globals'";
      reader.warn(reader.section.line, message, "write config globals 'globals'");
      continue;
    }
    const set = new OptionSet(GLOBAL_OPTIONS);
    const { ula_prefix: ulaPrefix, tcp_l3mdev: tcp, udp_l3mdev: udp, manage } = reader.read(set);
    reader.warnOfUnknownOptions([set, new OptionSet(OPTIONS_OF_SCRIPTS)]);
    const sysctls = {
      ...(tcp !== undefined && { 'ipv4/tcp_l3mdev_accept': Number(tcp) }),
      ...(udp !== undefined && { 'ipv4/udp_l3mdev_accept': Number(udp) }),
    };
    // A mistake elsewhere in the section must not switch the firewall off.
    const managed = MANAGED_FILES.filter((name) => manage.includes(name));
    globals = { ...(reader.valid ? { ulaPrefix, sysctls } : NO_GLOBALS), manage: managed };
  }
  return globals;
}
