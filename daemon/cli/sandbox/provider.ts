/** The world around the sandbox's router: a network namespace that holds the other end of each cable. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { packageFile } from '../../paths';
import { deviceOf, type Cabling, type DeviceBinding, type DhcpUplink } from './cabling';
import { attempt, failureWithLog, insist, isInstalled, launch, type Argv } from './programs';

const NAMESPACE = 'provider';
const FOLDER = '/run/sandbox/provider';
const LOG = `${FOLDER}/log`;
/** If both ends of a cable have the same index, the kernel takes up to a second to notice its carrier. */
const FIRST_INDEX = 1000;
/** Within 2001:db8::/32, and far from the prefixes that people choose. */
const FIRST_PREFIX = 0xfe00;

/** Its address is one for tests: dnsmasq's rebind protection refuses those for documentation. */
export const INTERNET_HOST = { name: 'www.example.org', address: '198.19.255.1' } as const;

const ip = (...args: string[]): Argv => ['ip', '-netns', NAMESPACE, ...args];
const atProvider = (...argv: string[]): Argv => ['ip', 'netns', 'exec', NAMESPACE, ...argv];

/** It reads none of the machine's files, and stays the user that it is, since a user namespace has no other. */
function dnsmasq(...settings: string[]): Argv {
  const alone = ['--conf-file=/dev/null', '--no-resolv', '--no-hosts', '--pid-file=', '--user=', '--group='];
  return atProvider('dnsmasq', ...alone, `--log-facility=${LOG}`, ...settings);
}

export function serverAddress({ subnet }: DhcpUplink): string {
  return `${subnet}.1`;
}

/** Both ends have the port's name. Resolves to the reason if there can be no such port. */
async function layCable(port: string, number: number): Promise<string | undefined> {
  const peer = ['peer', 'name', port, 'netns', `${process.pid}`];
  const pair = ['name', port, 'index', `${FIRST_INDEX + number}`, 'type', 'veth', ...peer];
  return (await attempt(ip('link', 'add', ...pair))) ?? attempt(ip('link', 'set', 'dev', port, 'up'));
}

async function addVlans({ port, vlans }: DeviceBinding): Promise<string | undefined> {
  for (const [depth, id] of vlans.entries()) {
    const parent = deviceOf({ port, vlans: vlans.slice(0, depth) });
    const failure = await attempt(
      ip('link', 'add', 'link', parent, 'name', `${parent}.${id}`, 'up', 'type', 'vlan', 'id', `${id}`),
    );
    if (failure?.includes('Unknown device type')) return 'the kernel lacks the 8021q driver';
    // Another uplink may have made the outer one.
    if (failure !== undefined && !failure.includes('exists')) return failure;
  }
  return undefined;
}

/** BusyBox's server needs no further package. Resolves to the reason if there can be none. */
async function serveDhcp(uplink: DhcpUplink): Promise<string | undefined> {
  const [device, address, files] = [deviceOf(uplink), serverAddress(uplink), `${FOLDER}/${uplink.subnet}`];
  const failure = (await addVlans(uplink)) ?? (await attempt(ip('address', 'add', `${address}/24`, 'dev', device)));
  if (failure !== undefined) return failure;
  const settings = [
    `interface ${device}`,
    `start ${uplink.subnet}.100`,
    `end ${uplink.subnet}.199`,
    `lease_file ${files}.leases`,
    `pidfile ${files}.pid`,
    'option subnet 255.255.255.0',
    `option router ${address}`,
    `option dns ${address}`,
    'option lease 3600',
  ];
  writeFileSync(`${files}.conf`, `${settings.join('\n')}\n`);
  writeFileSync(`${files}.leases`, '');
  // By default it spends two seconds on asking whether an address is in use.
  void launch(atProvider('busybox', 'udhcpd', '-f', '-a', '10', `${files}.conf`), LOG);
  return undefined;
}

/** Advertises a router and leases addresses, but delegates no prefix. Resolves to the reason if it cannot. */
async function serveIpv6(uplink: DeviceBinding, number: number): Promise<string | undefined> {
  if (!isInstalled('dnsmasq')) return 'it needs dnsmasq; on Debian: apt-get install dnsmasq-base';
  const [device, prefix] = [deviceOf(uplink), `2001:db8:${(FIRST_PREFIX + number).toString(16)}::`];
  const settings = ['--port=0', '--leasefile-ro', '--bind-dynamic', `--interface=${device}`, '--enable-ra'];
  return (
    (await addVlans(uplink)) ??
    (await attempt(ip('address', 'add', `${prefix}1/64`, 'dev', device, 'nodad'))) ??
    attempt(dnsmasq(...settings, `--dhcp-range=${prefix}100,${prefix}1ff`))
  );
}

/** Adds a host behind all uplinks, and a name server that knows it. */
export async function startInternet(): Promise<void> {
  const { name, address } = INTERNET_HOST;
  await insist(ip('address', 'replace', `${address}/32`, 'dev', 'lo'));
  await insist(dnsmasq('--local=/#/', `--host-record=${name},${address}`));
}

export function handOverPort(port: string, namespace: string): Promise<void> {
  return insist(ip('link', 'set', 'dev', port, 'netns', namespace));
}

async function runScript(script: string): Promise<void> {
  const [file, log] = [`${FOLDER}/script`, `${FOLDER}/script.log`];
  writeFileSync(file, script);
  const both = ['. "$0"; . "$1"', packageFile('daemon/cli/sandbox/provider.bash'), file];
  if ((await launch(atProvider('bash', '-eu', '-c', ...both), log)) !== 0) {
    throw failureWithLog("the provider's side could not be set up", log);
  }
}

/**
 * Lays the cables, starts the DHCP servers, and then runs `script` at the provider.
 * Resolves to what is there; `warn` is called for the rest, without which the sandbox still works.
 */
export async function startProvider(
  wanted: Cabling,
  script: string | undefined,
  warn: (gap: string) => void,
): Promise<Cabling> {
  mkdirSync(FOLDER);
  await insist(['ip', 'netns', 'add', NAMESPACE]);
  await insist(ip('link', 'set', 'lo', 'up'));

  const ports: string[] = [];
  for (const [number, port] of wanted.ports.entries()) {
    const failure = await layCable(port, number);
    if (failure === undefined) ports.push(port);
    else warn(`no stand-in for the port ${port}: ${failure}`);
  }
  const uplinks: DhcpUplink[] = [];
  for (const uplink of wanted.uplinks) {
    const failure = await serveDhcp(uplink);
    if (failure === undefined) uplinks.push(uplink);
    else warn(`no DHCP server behind ${deviceOf(uplink)}: ${failure}`);
  }
  const ipv6Uplinks: DeviceBinding[] = [];
  for (const [number, uplink] of (wanted.ipv6Uplinks ?? []).entries()) {
    const failure = await serveIpv6(uplink, number);
    if (failure === undefined) ipv6Uplinks.push(uplink);
    else warn(`no IPv6 router behind ${deviceOf(uplink)}: ${failure}`);
  }
  if (script !== undefined) await runScript(script);
  return { ports, uplinks, ipv6Uplinks };
}
