/** `netifd sandbox`: shows a router at work, without touching the machine's own network. */
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArguments, UsageError } from '../../../ipc/commands/cli';
import { printable } from '../../../ipc/printable';
import { packageFile } from '../../paths';
import { sourceAround } from '../operator/input';
import { tryClient } from './clients';
import { DEFAULT_EXAMPLE, exampleNames, pingTargets, PLAIN_EXAMPLE, readExample } from './examples';
import { isInstalled, run } from './programs';
import { serverAddress } from './provider';
import { inSandbox, managedFilesIn, readUserFile, type Sandbox, type Setup } from './sandbox';

/** Everything in an example can come up, however slow the machine. In a user's file, some of it may never. */
const WAIT_SECONDS = { example: 120, file: 15 } as const;
const PING_TIMEOUT_MS = 15_000;

function usage(): string {
  return `Usage: netifd sandbox [FILE | --example NAME]

Runs the daemon in namespaces of its own, cabled to a provider with a DHCP server, and shows its status.
Where it serves DHCP, a client asks for a lease, looks up a name and pings that host.
On a terminal it then opens a shell there; otherwise it pings the provider and ends.
The machine's own network and files stay as they are.

  FILE            rehearse this configuration and the files that it manages, with stand-ins for its ports
  --example NAME  one of: ${exampleNames().join(', ')} (default: ${DEFAULT_EXAMPLE})`;
}

function say(line: string): void {
  process.stdout.write(`${printable(line)}\n`);
}

/** Ping gives up at the first error, such as a neighbour that is not found while the provider's link is starting. */
async function answersPing(address: string): Promise<boolean> {
  const deadline = performance.now() + PING_TIMEOUT_MS;
  while ((await run(['ping', '-n', '-c', '1', '-w', '5', address], 'ignore')) !== 0) {
    if (performance.now() > deadline) return false;
    await sleep(200);
  }
  return true;
}

async function pingProvider({ setup, config, cabling }: Sandbox): Promise<boolean> {
  const started = cabling.uplinks.filter(({ interfaces }) =>
    interfaces.some((name) => config.interfaces.get(name)?.auto),
  );
  let reachedAll = true;
  for (const address of new Set([...started.map(serverAddress), ...pingTargets(setup)])) {
    const reached = await answersPing(address);
    say(`The provider at ${address} ${reached ? 'answers' : 'does not answer'} a ping.`);
    reachedAll &&= reached;
  }
  return reachedAll;
}

/** On a terminal of its own, for job control does not reach across a process namespace. */
async function openShell(): Promise<void> {
  Object.assign(process.env, { SHELL: 'bash', SANDBOX_RC: packageFile('daemon/cli/sandbox/shellrc.bash') });
  await run(['script', '--quiet', '--command', 'exec bash --rcfile "$SANDBOX_RC"', '/dev/null']);
}

function defaultExample(): string {
  if (['dnsmasq', 'nft'].every(isInstalled)) return DEFAULT_EXAMPLE;
  say(`The example '${DEFAULT_EXAMPLE}' needs dnsmasq and nft; on Debian: apt-get install dnsmasq-base nftables`);
  return PLAIN_EXAMPLE;
}

async function demonstrate(sandbox: Sandbox, kind: keyof typeof WAIT_SECONDS): Promise<number> {
  const { ports, uplinks } = sandbox.cabling;
  say(`Running ${sandbox.setup.config.name} in a sandbox.`);
  if (ports.length > 0) say(`Ports cabled to the provider: ${ports.join(', ')}`);
  for (const uplink of uplinks) say(`DHCP server for ${uplink.interfaces.join(', ')}: ${serverAddress(uplink)}`);

  const allUp = (await run(['netifd', 'wait-online', `--timeout=${WAIT_SECONDS[kind]}`], 'ignore')) === 0;
  say('');
  await run(['netifd', 'status']);
  say('');
  if (!allUp) say('Not every interface came up.');
  let allServed = true;
  for (const client of sandbox.clients) allServed = (await tryClient(client, say)) && allServed;

  if (process.stdin.isTTY && process.stdout.isTTY) {
    await openShell();
    return 0;
  }
  // A user's file may well mean to keep a client from the Internet.
  return (await pingProvider(sandbox)) && allUp && (allServed || kind === 'file') ? 0 : 1;
}

export async function sandboxCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, {
    usage: usage(),
    options: { example: { type: 'string' } },
    maxPositionals: 1,
  });
  const [file] = positionals;
  if (file !== undefined && values.example !== undefined) throw new UsageError('give a file or --example, not both');
  return inSandbox(
    (): Setup =>
      file === undefined
        ? readExample(values.example ?? defaultExample())
        : { config: readUserFile(file), managedFiles: managedFilesIn(sourceAround(file)), machineHandlers: true },
    (sandbox) => demonstrate(sandbox, file === undefined ? 'example' : 'file'),
  );
}
