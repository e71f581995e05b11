/**
 * The machine's network as iproute2 reports it. The daemon's own mirror is no help here:
 * it keeps no routes, and of a link only what the daemon itself would set.
 */
import { execFileSync } from 'node:child_process';
import { readdirSync, readlinkSync } from 'node:fs';
import { CommandError } from '../../../ipc/commands/cli';
import { findProgram } from '../../../proto-shell/shell';
import { readText } from '../../../protocols/api/files';
import { parseAddress, type Family } from '../../../protocols/api/ip';

export type Details = Readonly<Record<string, string | number | boolean | null | undefined>>;

export interface MachineAddress {
  readonly family: 'inet' | 'inet6';
  readonly local: string;
  /** The peer. */
  readonly address?: string;
  readonly prefixlen: number;
  /** It has a lifetime, so a DHCP client or a router's advertisement gave it. */
  readonly dynamic?: boolean;
}

export interface MachineLink {
  readonly ifname: string;
  readonly flags: readonly string[];
  readonly mtu: number;
  readonly link_type: string;
  readonly address?: string;
  /** The address that the hardware came with, if it now has another. */
  readonly permaddr?: string;
  readonly link?: string | null;
  readonly master?: string;
  readonly linkinfo?: { readonly info_kind?: string; readonly info_data?: Details; readonly info_slave_data?: Details };
  readonly addr_info: readonly MachineAddress[];
}

export interface MachineRoute {
  readonly family: Family;
  readonly type: string;
  readonly dst: string;
  readonly from?: string;
  readonly dev?: string;
  readonly gateway?: string;
  readonly prefsrc?: string;
  readonly table: string;
  readonly protocol: string;
  readonly metric?: number;
  readonly flags: readonly string[];
  readonly metrics?: readonly { readonly mtu?: number }[];
  readonly nexthops?: unknown;
  readonly via?: unknown;
  readonly encap?: unknown;
}

export type MachineRule = Details & { readonly family: Family; readonly priority: number };

export interface PortVlans {
  readonly ifname: string;
  readonly vlans: readonly { readonly vlan: number; readonly flags?: readonly string[] }[];
}

export interface Machine {
  readonly links: readonly MachineLink[];
  readonly routes: readonly MachineRoute[];
  readonly rules: readonly MachineRule[];
  readonly portVlans: readonly PortVlans[];
  /** The words on the command lines of the DHCP clients that run, among them their devices. */
  readonly dhcpClientWords: readonly string[];
  readonly nameServers: readonly string[];
  readonly searchDomains: readonly string[];
}

const MAX_OUTPUT_BYTES = 400 * 1024 * 1024;
/** Behind systemd-resolved, /etc/resolv.conf names only the stub. */
const RESOLVER_FILES = ['/etc/resolv.conf', '/run/systemd/resolve/resolv.conf'];

const DHCP_CLIENT = /^(?:[^\0]*\/)?(?:busybox\0)?(?:udhcpc|dhclient)\0/;

function ask<Entry>(name: string, ...args: string[]): Entry[] {
  const program = findProgram(name);
  if (program === undefined) throw new CommandError(`this needs '${name}' from iproute2`);
  const options = { encoding: 'utf8', maxBuffer: MAX_OUTPUT_BYTES, stdio: 'pipe' } as const;
  try {
    return JSON.parse(execFileSync(program, ['-json', ...args], options) || '[]') as Entry[];
  } catch (error) {
    const { stderr = '', message } = error as Error & { stderr?: string };
    // A kernel without IPv6, or without policy routing.
    if (/not supported/i.test(stderr)) return [];
    throw new CommandError(`${name} ${args.join(' ')}: ${stderr.trim() || message}`);
  }
}

function inBothFamilies<Entry>(...args: string[]): (Entry & { family: Family })[] {
  return ([4, 6] as const).flatMap((family) =>
    ask<Entry>('ip', `-${family}`, ...args).map((entry) => ({ ...entry, family })),
  );
}

function resolverOf(path: string): Pick<Machine, 'nameServers' | 'searchDomains'> {
  const text = readText(path) ?? '';
  const lines = text.split('\n').map((line) => line.trim().split(/\s+/));
  const wordsAfter = (keyword: string): string[] =>
    lines.flatMap(([first, ...rest]) => (first === keyword ? rest : []));
  return {
    nameServers: wordsAfter('nameserver').filter((word) => parseAddress(word) && !/^(127\.|::1$)/.test(word)),
    searchDomains: [...wordsAfter('search'), ...wordsAfter('domain')].filter((word) => /^\w[\w.-]*$/.test(word)),
  };
}

/** Only root can tell whether a process is in a container, so for others all count. */
function sharesNetwork(pid: string): boolean {
  try {
    return readlinkSync(`/proc/${pid}/ns/net`) === readlinkSync('/proc/self/ns/net');
  } catch {
    return true;
  }
}

function dhcpClientWords(): string[] {
  return readdirSync('/proc').flatMap((pid) => {
    const line = /^\d/.test(pid) ? (readText(`/proc/${pid}/cmdline`) ?? '') : '';
    return DHCP_CLIENT.test(line) && sharesNetwork(pid) ? line.split('\0') : [];
  });
}

export function readMachine(): Machine {
  const links = ask<MachineLink>('ip', '-details', 'address');
  const filters = links.some((link) => link.linkinfo?.info_data?.vlan_filtering === 1);
  const resolver = RESOLVER_FILES.map(resolverOf).find(({ nameServers }) => nameServers.length > 0);
  return {
    links,
    routes: inBothFamilies<MachineRoute>('-details', 'route', 'show', 'table', 'all'),
    rules: inBothFamilies<MachineRule>('rule'),
    portVlans: filters ? ask('bridge', 'vlan') : [],
    dhcpClientWords: dhcpClientWords(),
    nameServers: resolver?.nameServers ?? [],
    searchDomains: resolver?.searchDomains ?? [],
  };
}
