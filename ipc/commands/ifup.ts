/** `ifup` and `ifdown`. */

import { BusError, Status } from '../bus';
import { printable } from '../printable';
import { parseArguments, parseSeconds, UsageError } from './cli';
import { SOCKET_HELP, SOCKET_OPTION, withDaemon, type Call, type Daemon } from './daemon-client';
import { interfaceNames, reportUnknown } from './names';
import { invokingUser } from './user';
import { reportDown, waitFor } from './wait-online';

const DEFAULT_WAIT_SECONDS = 60;

const OPTIONS = { ...SOCKET_OPTION, all: { type: 'boolean', short: 'a' } } as const;

const IFUP_USAGE = `Usage: ifup [-s SOCKET] [--wait[=SECONDS]] -a | INTERFACE...
Reloads the configuration, then starts interfaces afresh.

  -a, --all               all interfaces
  --wait[=SECONDS]        wait until they are up, or say why not and fail (${DEFAULT_WAIT_SECONDS} seconds)
${SOCKET_HELP}`;

const IFDOWN_USAGE = `Usage: ifdown [-s SOCKET] -a | INTERFACE...
Takes interfaces down, and keeps them down until ifup.

  -a, --all               all interfaces
${SOCKET_HELP}`;

type Selection = 'all' | readonly string[];

function parseSelection(all: boolean | undefined, names: string[]): Selection {
  if (!all && names.length === 0) throw new UsageError('name an interface, or give -a for all', 1);
  return all ? 'all' : [...new Set(names)];
}

/** Runs `change` on each interface and returns their names. If a name is wrong, it says so and changes nothing. */
async function changeEach(
  daemon: Daemon,
  selection: Selection,
  change: (name: string) => Promise<unknown>,
): Promise<string[] | undefined> {
  const known = await interfaceNames(daemon);
  const unknown = selection === 'all' ? [] : selection.filter((name) => !known.includes(name));
  for (const name of unknown) reportUnknown('Interface', name, known);
  if (unknown.length > 0) return undefined;
  const changed: string[] = [];
  for (const name of selection === 'all' ? known : selection) {
    try {
      await change(name);
      changed.push(name);
    } catch (error) {
      // A dynamic interface goes away when its parent goes down.
      if (!(error instanceof BusError && error.status === Status.notFound)) throw error;
    }
  }
  return changed;
}

async function reloadOrWarn(call: Call): Promise<void> {
  try {
    await call('network', 'reload', { via: 'ifup', user: invokingUser() });
  } catch (error) {
    if (!(error instanceof BusError) || error.status === Status.connectionFailed) throw error;
    if (error.status === Status.permissionDenied) throw new BusError(error.status, 'only root may start interfaces');
    const cause = error.message.split('\n').map(printable).join('\n');
    process.stderr.write(`ifup: warning: the reload failed; going on with the running configuration\n${cause}\n`);
  }
}

async function restart(call: Call, name: string): Promise<void> {
  const target = { interface: name };
  const { dynamic } = await call('network.interface', 'status', target);
  try {
    // `down` would remove a dynamic interface.
    if (dynamic !== true) await call('network.interface', 'down', target);
  } finally {
    // The interface goes down even if the call times out.
    await call('network.interface', 'up', target);
  }
}

export async function ifupCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(
    // parseArgs knows no option whose value is optional.
    args.map((arg) => (arg === '--wait' ? `--wait=${DEFAULT_WAIT_SECONDS}` : arg)),
    { usage: IFUP_USAGE, options: { ...OPTIONS, wait: { type: 'string' } }, maxPositionals: Infinity },
  );
  const selection = parseSelection(values.all, positionals);
  const seconds = values.wait === undefined ? undefined : parseSeconds('--wait', values.wait);
  return withDaemon(values.socket, async (call, daemon) => {
    await reloadOrWarn(call);
    const started = await changeEach(daemon, selection, (name) => restart(call, name));
    if (!started) return 1;
    if (seconds === undefined || started.length === 0) return 0;
    return reportDown('ifup', await waitFor(call, started, seconds));
  });
}

export async function ifdownCommand(args: string[]): Promise<number> {
  const syntax = { usage: IFDOWN_USAGE, options: OPTIONS, maxPositionals: Infinity };
  const { values, positionals } = parseArguments(args, syntax);
  const selection = parseSelection(values.all, positionals);
  return withDaemon(values.socket, async (call, daemon) => {
    const stopped = await changeEach(daemon, selection, (name) =>
      call('network.interface', 'down', { interface: name }),
    );
    return stopped ? 0 : 1;
  });
}
