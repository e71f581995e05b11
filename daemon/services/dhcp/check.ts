/** What only this machine can tell of the settings: whether it has dnsmasq, and whether that takes them. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { text } from 'node:stream/consumers';
import { findProgram } from '../../../proto-shell/shell';
import type { ProblemList } from '../../config/problems';
import type { Situation } from '../managed-file';
import { compile, textOf } from './compile';
import { DNSMASQ_IS_MISSING, findTrustAnchors } from './dnsmasq';
import type { Dhcp } from './model';
import { devicesOf } from './pools';

const TIMEOUT_MS = 20_000;

/** Resolves to dnsmasq's error message, if it has one. */
async function testConfig(program: string, config: string): Promise<string | undefined> {
  const child = spawn(program, ['--test', '--conf-file=-'], {
    env: { LC_ALL: 'C' },
    stdio: ['pipe', 'ignore', 'pipe'],
    timeout: TIMEOUT_MS,
  });
  // It stops reading at the first error.
  child.stdin.on('error', () => undefined).end(config);
  const [output, [code]] = await Promise.all([text(child.stderr), once(child, 'exit') as Promise<[number | null]>]);
  return code === 0 ? undefined : output.trim().replace(/^dnsmasq: /, '') || 'it gave no reason';
}

export async function checkDhcp({ settings }: Situation<Dhcp>, problems: ProblemList): Promise<void> {
  const { server } = settings;
  if (server === undefined) return;
  const program = findProgram('dnsmasq');
  if (program === undefined) return void problems.error(0, DNSMASQ_IS_MISSING);
  if (server.dnssec && findTrustAnchors() === undefined)
    problems.error(server.line, "dnssec needs dnsmasq's trust-anchors.conf, which is not in /usr/share/dnsmasq");
  if (!server.noresolv && server.resolvfile !== undefined && !existsSync(dirname(server.resolvfile)))
    problems.error(server.line, `there is no folder for the resolvfile ${server.resolvfile}`, 'remove the option');
  const statements = compile(settings, { devices: devicesOf(settings), hostname: hostname() });
  const message = await testConfig(program, textOf(statements));
  if (message === undefined) return;
  const [, cause, number] = /^(.*) at line (\d+) of /.exec(message) ?? [];
  const refused = statements[Number(number) - 1];
  if (refused === undefined) problems.error(0, `dnsmasq refuses the settings: ${message}`);
  else problems.error(refused.line, `dnsmasq refuses ${refused.text}: ${cause ?? ''}`);
}
