/** The world around the sandbox's router: a network namespace that holds the other end of each cable. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { packageFile } from '../../paths';
import { deviceOf, type Cabling, type DhcpUplink } from './cabling';
import { attempt, failureWithLog, insist, launch, type Argv } from './programs';

const NAMESPACE = 'provider';
const FOLDER = '/run/sandbox/provider';
const LOG = `${FOLDER}/log`;
/** If both ends of a cable have the same index, the kernel takes up to a second to notice its carrier. */
const FIRST_INDEX = 1000;

/** Its address is one for tests: dnsmasq's rebind protection refuses those for documentation. */
export const INTERNET_HOST = { name: 'www.example.org', address: '198.19.255.1' } as const;

const ip = (...args: string[]): Argv => ['ip', '-netns', NAMESPACE, ...args];
const atProvider = (...argv: string[]): Argv => ['ip', 'netns', 'exec', NAMESPACE, ...argv];

export function serverAddress({ subnet }: DhcpUplink): string {
  return `${subnet}.1`;
}

/** Both ends have the port's name. Resolves to the reason if there can be no such port. */
async function layCable(port: string, number: number): Promise<string | undefined> {
  const peer = ['peer', 'name', port, 'netns', `${process.pid}`];
  const pair = ['name', port, 'index', `${FIRST_INDEX + number}`, 'type', 'veth', ...peer];
  return (await attempt(ip('link', 'add', ...pair))) ?? attempt(ip('link', 'set', 'dev', port, 'up'));
}

async function addVlans({ port, vlans }: DhcpUplink): Promise<string | undefined> {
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

/** BusyBox's server, unlike dnsmasq, works in a user namespace. Resolves to the reason if there can be none. */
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

/** Adds a host behind all uplinks, and a name server that knows it. */
export async function startInternet(): Promise<void> {
  const { name, address } = INTERNET_HOST;
  await insist(ip('address', 'replace', `${address}/32`, 'dev', 'lo'));
  const alone = ['--conf-file=/dev/null', '--no-resolv', '--no-hosts', '--pid-file=', '--user=', '--group='];
  await insist(
    atProvider('dnsmasq', ...alone, `--log-facility=${LOG}`, '--local=/#/', `--host-record=${name},${address}`),
  );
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
  if (script !== undefined) await runScript(script);
  return { ports, uplinks };
}
