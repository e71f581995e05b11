/** The names that the firewall file may use, and what they stand for. */
import type { Family } from '../../../protocols/api/ip';

export const [ICMP, TCP, UDP, ICMPV6] = [1, 6, 17, 58];

/** As in /etc/protocols, which a small system may lack. */
// prettier-ignore
export const PROTOCOLS: Readonly<Record<string, number>> = {
  ip: 0, hopopt: 0, icmp: ICMP, igmp: 2, ggp: 3, ipencap: 4, st: 5, tcp: TCP, egp: 8, igp: 9, pup: 12, udp: UDP, hmp: 20,
  'xns-idp': 22, rdp: 27, 'iso-tp4': 29, dccp: 33, xtp: 36, ddp: 37, 'idpr-cmtp': 38, ipv6: 41, 'ipv6-route': 43,
  'ipv6-frag': 44, idrp: 45, rsvp: 46, gre: 47, esp: 50, ah: 51, skip: 57, icmpv6: ICMPV6, 'ipv6-icmp': ICMPV6,
  'ipv6-nonxt': 59, 'ipv6-opts': 60, rspf: 73, vmtp: 81, eigrp: 88, ospf: 89, 'ax.25': 93, ipip: 94, etherip: 97,
  encap: 98, pim: 103, ipcomp: 108, vrrp: 112, l2tp: 115, isis: 124, sctp: 132, fc: 133, 'mobility-header': 135,
  udplite: 136, 'mpls-in-ip': 137, manet: 138, hip: 139, shim6: 140, wesp: 141, rohc: 142, ethernet: 143,
};

/** A type, and a code unless all count. */
export type IcmpKind = readonly [type: number, code?: number];

// prettier-ignore
export const ICMP_TYPES: Readonly<Record<Family, Readonly<Record<string, IcmpKind>>>> = {
  4: {
    'echo-reply': [0], pong: [0], 'destination-unreachable': [3], 'network-unreachable': [3, 0], 'host-unreachable': [3, 1],
    'protocol-unreachable': [3, 2], 'port-unreachable': [3, 3], 'fragmentation-needed': [3, 4],
    'source-route-failed': [3, 5], 'network-unknown': [3, 6], 'host-unknown': [3, 7], 'network-prohibited': [3, 9],
    'host-prohibited': [3, 10], 'tos-network-unreachable': [3, 11], 'tos-host-unreachable': [3, 12],
    'communication-prohibited': [3, 13], 'host-precedence-violation': [3, 14], 'precedence-cutoff': [3, 15],
    'source-quench': [4], redirect: [5], 'network-redirect': [5, 0], 'host-redirect': [5, 1],
    'tos-network-redirect': [5, 2], 'tos-host-redirect': [5, 3], 'echo-request': [8], ping: [8],
    'router-advertisement': [9], 'router-solicitation': [10], 'time-exceeded': [11], 'ttl-exceeded': [11],
    'ttl-zero-during-transit': [11, 0], 'ttl-zero-during-reassembly': [11, 1], 'parameter-problem': [12],
    'ip-header-bad': [12, 0], 'required-option-missing': [12, 1], 'timestamp-request': [13], 'timestamp-reply': [14],
    'address-mask-request': [17], 'address-mask-reply': [18], any: [255],
  },
  6: {
    'destination-unreachable': [1], 'no-route': [1, 0], 'communication-prohibited': [1, 1], 'address-unreachable': [1, 3],
    'port-unreachable': [1, 4], 'packet-too-big': [2], 'time-exceeded': [3], 'ttl-exceeded': [3],
    'ttl-zero-during-transit': [3, 0], 'ttl-zero-during-reassembly': [3, 1], 'parameter-problem': [4], 'bad-header': [4, 0],
    'unknown-header-type': [4, 1], 'unknown-option': [4, 2], 'echo-request': [128], ping: [128], 'echo-reply': [129],
    pong: [129], 'multicast-listener-query': [130], 'multicast-listener-report': [131], 'multicast-listener-done': [132],
    'router-solicitation': [133], 'router-advertisement': [134], 'neighbor-solicitation': [135],
    'neighbor-advertisement': [136], redirect: [137], 'router-renumbering': [138], 'node-info-query': [139],
    'node-info-response': [140], 'inverse-neighbor-discovery-solicitation-message': [141],
    'inverse-neighbor-discovery-advertisement-message': [142], 'v2-multicast-listener-report': [143],
    'home-agent-address-discovery-request-message': [144], 'home-agent-address-discovery-reply-message': [145],
    'mobile-prefix-solicitation': [146], 'mobile-prefix-advertisement': [147],
    'certification-path-solicitation-message': [148], 'certification-path-advertisement-message': [149],
    'seamoby-protocol-message': [150], 'multicast-router-advertisement': [151], 'multicast-router-solicitation': [152],
    'multicast-router-termination': [153], 'fmipv6-message': [154], 'rpl-control-message': [155],
    'ilnpv6-locator-update-message': [156], 'duplicate-address-request': [157], 'duplicate-address-confirmation': [158],
    'mpl-control-message': [159], 'extended-echo-request': [160], 'extended-ping': [160], 'extended-echo-reply': [161],
    'extended-pong': [161],
  },
};

/** The code point of a class of RFC 2474, 2597, 3246 or 8622. */
export function dscpOfClass(name: string): number | undefined {
  const [, selector, assured, drop] = /^(?:cs([0-7])|af([1-4])([1-3]))$/.exec(name) ?? [];
  if (selector !== undefined) return Number(selector) * 8;
  return assured === undefined ? lookUp({ be: 0, le: 1, ef: 46 }, name) : Number(assured) * 8 + Number(drop) * 2;
}

/** A conntrack helper, and the connections that it is given unasked. */
export interface Helper {
  readonly name: string;
  readonly module: string;
  readonly protocol: 'tcp' | 'udp';
  readonly port: number;
  readonly family?: Family;
}

function helper(name: string, module: string, protocol: Helper['protocol'], port: number, family?: Family): Helper {
  return { name, module: `nf_conntrack_${module}`, protocol, port, family };
}

export const HELPERS: readonly Helper[] = [
  helper('amanda', 'amanda', 'udp', 10080),
  helper('ftp', 'ftp', 'tcp', 21),
  helper('RAS', 'h323', 'udp', 1719),
  helper('Q.931', 'h323', 'tcp', 1720),
  helper('irc', 'irc', 'tcp', 6667, 4),
  helper('netbios-ns', 'netbios_ns', 'udp', 137, 4),
  helper('pptp', 'pptp', 'tcp', 1723, 4),
  helper('sane', 'sane', 'tcp', 6566),
  helper('sip', 'sip', 'udp', 5060),
  helper('snmp', 'snmp', 'udp', 161, 4),
  helper('tftp', 'tftp', 'udp', 69),
  helper('rtsp', 'rtsp', 'tcp', 554, 4),
];

/** A name from the file may be `constructor`. */
export function lookUp<T>(table: Readonly<Record<string, T>>, name: string): T | undefined {
  return Object.hasOwn(table, name) ? table[name] : undefined;
}
