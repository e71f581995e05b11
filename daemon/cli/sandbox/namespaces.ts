/** Moves a command into namespaces of its own, by starting it again in there. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { CommandError } from '../../../ipc/commands/cli';
import { packageFile } from '../../paths';
import { attempt, requirePrograms, SEARCH_PATH } from './programs';

/** Where isolate.sh leaves the machine's own files. */
export const HOST = '/run/sandbox/host';

/** Set for the process that starts inside. */
const INSIDE = 'NETIFD_SANDBOX_STAGE';

const NAMESPACES = ['--net', '--mount', '--uts', '--ipc', '--pid', '--fork', '--kill-child', '--mount-proc'];
const AS_FAKE_ROOT = ['--user', '--map-root-user'];

/** All other variables stay outside, for they may lead to the machine's own bus or service manager. */
const INHERITED = /^(TERM|COLORTERM|NO_COLOR|LANG|LC_\w+|TZ|EDITOR|VISUAL|PAGER)$/;

/** The settings with which kernels forbid user namespaces, each with the value that does so and one that does not. */
const SWITCHES = [
  { name: 'user.max_user_namespaces', forbids: '0', allows: '10000' },
  { name: 'kernel.unprivileged_userns_clone', forbids: '0', allows: '1' },
  { name: 'kernel.apparmor_restrict_unprivileged_userns', forbids: '1', allows: '0' },
] as const;

function readSysctl(name: string): string | undefined {
  try {
    return readFileSync(`/proc/sys/${name.replaceAll('.', '/')}`, 'utf8').trim();
  } catch {
    return undefined;
  }
}

function remedy(isRoot: boolean): string {
  const closed = SWITCHES.find(({ name, forbids }) => readSysctl(name) === forbids);
  if (isRoot) return 'It needs CAP_SYS_ADMIN and CAP_NET_ADMIN; a container has them when it is privileged.';
  if (closed) return `Run it as root, or allow user namespaces: sysctl ${closed.name}=${closed.allows}`;
  return 'Run it as root, or where an ordinary user may make a user namespace and mount /proc and /sys in it.';
}

/** The arguments with which `unshare` works here. */
async function unshareArguments(): Promise<string[]> {
  const isRoot = process.geteuid?.() === 0;
  const probe = ['sh', '-c', 'mount --no-mtab -t sysfs sysfs /sys && ip link add probe type veth'];
  let refusal: string | undefined;
  for (const args of [...(isRoot ? [NAMESPACES] : []), [...AS_FAKE_ROOT, ...NAMESPACES]]) {
    const failure = await attempt(['unshare', ...args, ...probe]);
    if (failure === undefined) return args;
    refusal ??= failure;
  }
  if (refusal?.includes('Unknown device type')) throw new CommandError("the sandbox needs the kernel's veth driver");
  throw new CommandError(`cannot make the sandbox's namespaces (${refusal ?? ''})\n${remedy(isRoot)}`);
}

export function isInside(): boolean {
  return process.env[INSIDE] !== undefined && process.send !== undefined;
}

/** Runs this process's own command line in fresh namespaces and hands it `message`. Resolves to its exit code. */
export async function restartInside(message: object): Promise<number> {
  requirePrograms();
  const inherited = Object.entries(process.env).filter(([name]) => INHERITED.test(name));
  // By these paths they are there even if they lie in a folder that the sandbox replaces.
  const netifd = [process.execPath, packageFile('dist/netifd.cjs')].map((path) => HOST + path);
  const command = ['bash', packageFile('daemon/cli/sandbox/isolate.sh'), ...netifd];
  const child = spawn('unshare', [...(await unshareArguments()), ...command, ...process.argv.slice(2)], {
    env: { ...Object.fromEntries(inherited), PATH: SEARCH_PATH, [INSIDE]: 'inside' },
    stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
  });
  // If it ends before it has read this, it says why itself.
  child.send(message, () => undefined);
  const [code, signal] = (await once(child, 'exit')) as [number, null] | [null, NodeJS.Signals];
  return code ?? 128 + constants.signals[signal];
}

/** Inside: receives the message, and from now on ends when the process outside does, however that dies. */
export async function joinOutside(): Promise<unknown> {
  Reflect.deleteProperty(process.env, INSIDE);
  if (!process.connected) process.exit(1);
  process.once('disconnect', () => process.exit(1));
  const [message] = (await once(process, 'message')) as [unknown];
  return message;
}
