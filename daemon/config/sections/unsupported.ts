/** What OpenWrt has and this daemon does not, each with what to do about it. */

/** The program that OpenWrt's handler drives. */
const PROTOCOL_PROGRAMS = new Map([
  ['pppoa', "pppd's pppoatm plugin"],
  ['qmi', 'uqmi'],
  ['mbim', 'umbim'],
  ['ncm', 'comgt'],
  ['wwan', 'the program for the modem (uqmi, umbim or comgt)'],
  ['vpnc', 'vpnc'],
  ['hnet', 'hnetd'],
  ['aiccu', 'aiccu'],
  ['batadv', 'batctl'],
  ['batadv_hardif', 'batctl'],
  ['batadv_vlan', 'batctl'],
  ['modemmanager', 'ModemManager'],
]);

export function adviceOnProtocol(name: string): string | undefined {
  // On OpenWrt too it is a service that reads this file, and no handler.
  if (name === 'relay') return 'install relayd and start it for these networks yourself';
  const program = PROTOCOL_PROGRAMS.get(name);
  return program && `put OpenWrt's handler for it in /lib/netifd/proto, and install ${program}`;
}

const USE_BRIDGE_VLAN = "swconfig is not supported: put the ports in a bridge, and use 'bridge-vlan' sections";
const SET_MODEM_UP = "set the modem up with its driver's own program, and name its device in an interface";

const SECTIONS = new Map([
  ['switch', USE_BRIDGE_VLAN],
  ['switch_vlan', USE_BRIDGE_VLAN],
  ['switch_port', USE_BRIDGE_VLAN],
  ['atm-bridge', 'install br2684ctl, start it for this circuit, and name its device (nas0) in an interface'],
  ['dsl', SET_MODEM_UP],
  ['adsl', SET_MODEM_UP],
  ['vdsl', SET_MODEM_UP],
  ['adsl-device', SET_MODEM_UP],
]);

export function adviceOnSection(type: string): string | undefined {
  return SECTIONS.get(type);
}

const OPTIONS: readonly (readonly [names: RegExp, advice: string])[] = [
  [/^pse(_\w+)?$/, 'set it with ethtool, from a hotplug script'],
  [/^enabled$/, "to turn this section off, write option disabled '1'"],
  [/^conduit$/, "set it with 'ip link', from a hotplug script"],
  [/^stp_(kernel|proto)$/, "the kernel's own spanning tree is always used"],
  [/^(jail(_device|_ifname)?|host_device)$/, "procd's jails are not supported"],
  [/^(interval|timeout|reliability|down|up)$/, "mwan3's options for checks begin with 'track_' here"],
];

export function adviceOnOption(name: string): string | undefined {
  return OPTIONS.find(([names]) => names.test(name))?.[1];
}
