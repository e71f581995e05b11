/** A throw-away router: the real daemon in namespaces of its own, cabled to a provider. */
import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError } from '../../../ipc/commands/cli';
import { withDaemon } from '../../../ipc/commands/daemon-client';
import { printable } from '../../../ipc/printable';
import { bin } from '../../../package.json';
import type { Config } from '../../config/model';
import { loadNameTables } from '../../config/names';
import { formatProblem } from '../../config/problems';
import { readConfig } from '../../config/read';
import { MANAGED_FILES } from '../../config/managed-files';
import { decodeText, readConfigText } from '../../config/syntax/text';
import { DEFAULT_PATHS, packageFile } from '../../paths';
import { loadProtocols } from '../../protocol-registry';
import { ConfigFiles, readIfPossible } from '../../reload/config-files';
import type { Dhcp } from '../../services/dhcp/model';
import { readManagedFiles, type Source } from '../../services/readings';
import { planCabling, planClients, type Cabling, type ClientPort } from './cabling';
import { plugIn } from './clients';
import { HOST, isInside, joinOutside, restartInside } from './namespaces';
import { failureWithLog, isInstalled, launch, run } from './programs';
import { startInternet, startProvider } from './provider';

export interface TextFile {
  readonly name: string;
  readonly text: string;
}

/** All that crosses into the sandbox. */
export interface Setup {
  /** Becomes /etc/config/network. Its name is used in messages. */
  readonly config: TextFile;
  /** The texts of the files that it may manage, by their names in /etc/config. */
  readonly managedFiles?: Readonly<Record<string, string>>;
  /** By default, what the configuration expects. */
  readonly cabling?: Cabling;
  readonly daemonFlags?: readonly string[];
  /** The handlers that are installed on the machine are there too. */
  readonly machineHandlers?: boolean;
  /** Run by bash at the provider, when the cables are laid and before the daemon starts. */
  readonly providerScript?: string;
}

/** What a step is told. It runs inside, with the project's commands on its PATH and the daemon answering. */
export interface Sandbox<S extends Setup = Setup> {
  readonly setup: S;
  readonly config: Config;
  readonly cabling: Cabling;
  /** One for each interface with a pool of IPv4 addresses and a port to spare. */
  readonly clients: readonly ClientPort[];
}

export const DAEMON_LOG = '/run/sandbox/netifd.log';
const START_TIMEOUT_MS = 120_000;
const COMMANDS = '/run/sandbox/bin';
const HOME = '/run/sandbox/home';

export function readUserFile(name: string): TextFile {
  const text = readConfigText(name);
  if (text === undefined) throw new CommandError(`cannot read ${name}: no such file`);
  return { name, text };
}

/** Those of the files that a network file may manage which are there. */
export function managedFilesIn(source: Source): Record<string, string> {
  const texts = MANAGED_FILES.map((name) => [name, readIfPossible(source.pathOf(name))] as const);
  return Object.fromEntries(texts.flatMap(([name, contents]) => (contents ? [[name, decodeText(contents)]] : [])));
}

function warn(message: string): void {
  process.stderr.write(`${printable(message)}\n`);
}

function provideCommands(): void {
  for (const folder of [COMMANDS, HOME]) mkdirSync(folder);
  for (const [name, file] of Object.entries(bin)) symlinkSync(packageFile(file), join(COMMANDS, name));
  symlinkSync(process.execPath, join(COMMANDS, 'node'));
  Object.assign(process.env, { HOME, PATH: `${COMMANDS}:${process.env.PATH ?? ''}` });
}

async function installFiles({ config, managedFiles = {}, machineHandlers = false }: Setup): Promise<void> {
  const { configDirectory, addonDirectory, resolverFile } = DEFAULT_PATHS;
  for (const [name, text] of Object.entries({ ...managedFiles, network: config.text }))
    writeFileSync(join(configDirectory, name), text);
  symlinkSync(resolverFile, '/etc/resolv.conf');
  // First, so that a handler of the machine's keeps its place from the library's file of the same name.
  if (machineHandlers && existsSync(HOST + addonDirectory)) {
    const filter = (file: string): boolean => existsSync(file) && !file.endsWith('.before-netifd');
    cpSync(HOST + addonDirectory, addonDirectory, { recursive: true, dereference: true, filter });
  }
  if ((await run(['netifd', 'install', '--library', '--force'], ['ignore', 'ignore', 'inherit'])) !== 0) {
    throw new CommandError('the shell library could not be installed in the sandbox');
  }
}

async function build<S extends Setup>(setup: S): Promise<Sandbox<S>> {
  provideCommands();
  await installFiles(setup);
  const protocols = await loadProtocols({ warn: () => undefined });
  const { config, problems } = readConfig(setup.config.text, {
    file: setup.config.name,
    protocols,
    names: loadNameTables(),
  });
  const managed = readManagedFiles(new ConfigFiles(DEFAULT_PATHS), config);
  for (const problem of [problems, ...[...managed.values()].map((each) => each.problems)].flat())
    warn(formatProblem(problem));
  const wanted = setup.cabling ?? planCabling(config, protocols);
  const cabling = await startProvider(wanted, setup.providerScript, (gap) => warn(`sandbox: ${gap}`));
  const { server, pools = [] } = (managed.get('dhcp')?.settings ?? {}) as Partial<Dhcp>;
  const served = server && isInstalled('dnsmasq') ? pools.flatMap((pool) => (pool.ipv4 ? pool.interface : [])) : [];
  const clients = planClients(config, protocols, served, cabling);
  if (clients.length > 0) await startInternet();
  for (const client of clients) await plugIn(client);
  return { setup, config, cabling, clients };
}

async function daemonAnswers(): Promise<void> {
  const deadline = performance.now() + START_TIMEOUT_MS;
  while (!(await withDaemon(undefined, (call) => call('netifd', 'status')).catch(() => undefined))) {
    if (performance.now() > deadline) throw failureWithLog('the daemon does not answer', DAEMON_LOG);
    await sleep(20);
  }
}

/**
 * Runs `step` in a fresh sandbox, and resolves to its exit code.
 *
 * A process cannot take all its threads into other namespaces, so the same command line starts again in
 * there and must come to this call again. `describe` runs only outside, where the user's files are;
 * `step` runs only inside. Nothing in the sandbox outlives that second process.
 */
export async function inSandbox<S extends Setup>(
  describe: () => S,
  step: (sandbox: Sandbox<S>) => Promise<number>,
): Promise<number> {
  if (!isInside()) return restartInside(describe());
  const sandbox = await build((await joinOutside()) as S);
  const daemonFailure = launch(['netifd', '-S', ...(sandbox.setup.daemonFlags ?? [])], DAEMON_LOG).then((code) =>
    // The user may stop it on purpose.
    code === 0 ? new Promise<never>(() => undefined) : Promise.reject(failureWithLog('the daemon ended', DAEMON_LOG)),
  );
  return Promise.race([daemonAnswers().then(() => step(sandbox)), daemonFailure]);
}
