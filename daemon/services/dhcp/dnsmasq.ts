/** The program dnsmasq on this machine: how it is run, the files that it reads while it runs, and what it says. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readText } from '../../../protocols/api/files';
import type { Snapshots } from '../../interfaces/snapshot';
import type { Level } from '../../log';
import { mergeDns } from '../dns';
import { formatResolverFile } from '../resolver';
import { NO_DEVICE } from './compile';
import type { Server } from './model';

export const DNSMASQ_IS_MISSING = 'DHCP and DNS need the program dnsmasq; on Debian: apt-get install dnsmasq-base';

export const RESOLVER_FILE = 'resolv.conf';
export const HOSTS_FILE = 'hosts';

const TRUST_ANCHORS = ['dnsmasq-base', 'dnsmasq'].map((name) => `/usr/share/${name}/trust-anchors.conf`);

export function findTrustAnchors(): string | undefined {
  return TRUST_ANCHORS.find((path) => existsSync(path));
}

/** An ordinary user's namespace, as the sandbox has, knows no other user to become. */
function userFlags(): string[] {
  if (readText('/proc/self/setgroups')?.trim() === 'deny') return ['--user=', '--group='];
  return /^dnsmasq:/m.test(readText('/etc/passwd') ?? '') ? ['--user=dnsmasq'] : [];
}

/** Paths are flags, where no character of theirs is special. `shared` is a folder that dnsmasq's own user can read. */
export function flagsFor(server: Server, paths: Readonly<Record<'config' | 'shared' | 'leases', string>>): string[] {
  const anchors = server.dnssec ? findTrustAnchors() : undefined;
  return [
    '--keep-in-foreground',
    '--log-facility=-',
    '--pid-file=',
    '--quiet-ra',
    ...userFlags(),
    `--conf-file=${paths.config}`,
    ...(anchors === undefined ? [] : [`--conf-file=${anchors}`]),
    `--dhcp-leasefile=${paths.leases}`,
    '--no-hosts',
    ...(server.nohosts ? [] : [`--addn-hosts=${join(paths.shared, HOSTS_FILE)}`]),
    // What an uplink said before it failed, such as the address of a captive portal, must not outlast it.
    ...(server.noresolv
      ? ['--no-resolv']
      : ['--clear-on-reload', `--resolv-file=${server.resolvfile ?? join(paths.shared, RESOLVER_FILE)}`]),
  ];
}

/** The name servers of the interfaces that are online. If none of those has any, the others are worth a try. */
export function upstreamsOf(interfaces: Snapshots): string {
  const all = mergeDns(interfaces).filter(({ servers }) => servers.length > 0);
  const online = all.filter(({ demoted }) => !demoted);
  return formatResolverFile((online.length > 0 ? online : all).map((each) => ({ ...each, domains: [] })));
}

/** Debian gives the machine's name a loopback address in /etc/hosts, which would lead each client to itself. */
export function hostsForClients(hosts: string, hostname: string): string {
  const firstLabel = (name: string): string => name.replace(/\..*/, '').toLowerCase();
  return hosts.replace(/^[ \t]*(127\.[\d.]+|::1)[ \t]([^#\n]*)/gm, (_, address: string, names: string) => {
    const others = (names.match(/\S+/g) ?? []).filter((name) => firstLabel(name) !== firstLabel(hostname));
    return others.length === 0 ? '' : `${address} ${others.join(' ')} `;
  });
}

export interface Message {
  readonly text: string;
  readonly level: Level;
  readonly kind?: 'started' | 'fatal';
}

export function parseMessage(line: string): Message {
  const [, process, text = line] = /^(?:[A-Z]\w\w [ \d]\d [\d:]{8} )?dnsmasq[\w-]*(\[\d+\])?: (.*)/.exec(line) ?? [];
  if (process === undefined) return text === '' ? { text, level: 'trace' } : { text, level: 'debug', kind: 'fatal' };
  if (text.startsWith('started, version')) return { text, level: 'info', kind: 'started' };
  const isRoutine = text.includes(NO_DEVICE) || /^(compile time|using only locally|read(ing)? \/|FAILED to)/.test(text);
  return { text, level: isRoutine ? 'debug' : 'info' };
}
