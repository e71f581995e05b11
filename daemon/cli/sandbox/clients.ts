/** Machines on the networks that the sandbox's router serves. Each is a namespace with the far end of one cable. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { packageFile } from '../../paths';
import type { ClientPort } from './cabling';
import { insist, outputOf, run, type Argv } from './programs';
import { handOverPort, INTERNET_HOST } from './provider';

function namespaceOf(client: ClientPort): string {
  return `${client.interface}-client`;
}

export async function plugIn(client: ClientPort): Promise<void> {
  const name = namespaceOf(client);
  // `ip netns exec` puts this file in the place of /etc/resolv.conf.
  mkdirSync(`/etc/netns/${name}`, { recursive: true });
  writeFileSync(`/etc/netns/${name}/resolv.conf`, '');
  await insist(['ip', 'netns', 'add', name]);
  await handOverPort(client.port, name);
  for (const device of ['lo', client.port]) await insist(['ip', '-netns', name, 'link', 'set', 'dev', device, 'up']);
}

/** Has a client ask for a lease, look up a name and ping that host. Resolves to true if all three worked. */
export async function tryClient(client: ClientPort, say: (line: string) => void): Promise<boolean> {
  const name = namespaceOf(client);
  const there = (...argv: string[]): Argv => ['ip', 'netns', 'exec', name, ...argv];
  const script = packageFile('daemon/cli/sandbox/client-lease.sh');
  const flags = ['-n', '-t', '10', '-T', '1', '-x', 'hostname:client', '-i', client.port, '-s', script];
  await run(there('env', `CLIENT=${name}`, 'busybox', 'udhcpc', ...flags), 'ignore');
  const leased = /inet (\S+)/.exec(await outputOf(there('ip', '-4', 'address', 'show', 'dev', client.port)))?.[1];
  say(`${name}, on the port ${client.port}, gets ${leased === undefined ? 'no lease' : `the lease ${leased}`}.`);
  if (leased === undefined) return false;

  const answer = await outputOf(there('busybox', 'nslookup', '-type=a', INTERNET_HOST.name));
  const resolves = answer.includes(INTERNET_HOST.address);
  say(`It ${resolves ? 'resolves' : 'cannot resolve'} ${INTERNET_HOST.name} to ${INTERNET_HOST.address}.`);
  // The provider has no route to the client's network, so only NAT brings an answer back.
  const reaches = (await run(there('ping', '-n', '-c', '1', '-w', '5', INTERNET_HOST.address), 'ignore')) === 0;
  say(`It ${reaches ? 'reaches' : 'does not reach'} that host at the provider through NAT.`);
  return resolves && reaches;
}
