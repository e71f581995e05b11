/** `netifd try` and `netifd confirm`. The daemon keeps the clock, so a trial ends whatever becomes of this process. */

import type { BusTable } from '../../../ipc/bus';
import { numberOf, textOf, textsOf } from '../../../ipc/replies';
import { exitCodeOf, FORCE_HELP, FORCE_OPTION, requestChanges } from './changes';
import { readInput, upload } from './input';
import { invokingUser } from '../../../ipc/commands/user';
import { parseArguments, parseSeconds, UsageError } from '../../../ipc/commands/cli';
import { RESULT_HELP, RESULT_OPTIONS, subscribeToDaemon, withDaemon } from '../../../ipc/commands/daemon-client';
import type { Call, Daemon } from '../../../ipc/commands/daemon-client';
import { printResult } from '../../../ipc/commands/format';

const DEFAULT_SECONDS = 120;
const TICK_MS = 1000;

const TRY_USAGE = `Usage: netifd try [-s SOCKET] [--json] [--force] [--timeout=SECONDS] [--until-online] [FILE]
Reloads, and goes back to the previous configuration unless you confirm in time.
FILE, which may be a pipe or - for standard input, takes the place of the configuration file.
On a terminal it counts down: Enter confirms, and Ctrl-C goes back at once.
Otherwise it returns at once: run netifd confirm or netifd revert.

  --timeout=SECONDS       the time to confirm in (${DEFAULT_SECONDS})
  --until-online          wait, and confirm once the tracked interfaces that were online answer again
${FORCE_HELP}
${RESULT_HELP}`;

const CONFIRM_USAGE = `Usage: netifd confirm [-s SOCKET] [--json]
Keeps the configuration that netifd try has put on trial.

${RESULT_HELP}`;

const CONFIRMED = 'Confirmed: the new configuration stays.';

/** What can end the countdown: the user, the clock or the daemon. */
type Ending = 'enter' | 'interrupted' | 'left' | 'expired' | 'confirmed' | 'reverted';

const ENDINGS: Readonly<Record<Exclude<Ending, 'enter' | 'interrupted'>, string>> = {
  confirmed: CONFIRMED,
  reverted: 'Not confirmed: the previous configuration is back.',
  expired: 'Not confirmed in time: netifd goes back to the previous configuration.',
  left: 'Still on trial: netifd goes back when the time is over, unless you run netifd confirm.',
};

async function confirm(socket: string, json: boolean): Promise<number> {
  await withDaemon(socket, (call) => call('netifd', 'confirm'));
  printResult({ outcome: 'confirmed' }, json, () => [CONFIRMED]);
  return 0;
}

function undo(call: Call): Promise<BusTable> {
  return call('netifd', 'revert', { trial: true, user: invokingUser() });
}

async function countDown(seconds: number, outcome: Promise<Ending>): Promise<Ending> {
  const deadline = performance.now() + seconds * 1000;
  let end: (ending: Ending) => void = () => undefined;
  const ended = new Promise<Ending>((resolve) => (end = resolve));
  const tick = (): void => {
    const left = Math.round((deadline - performance.now()) / 1000);
    if (left < 0) end('expired');
    else process.stdout.write(`\r\x1b[KPress Enter to keep this, or Ctrl-C to undo it. Going back in ${left} s `);
  };
  const enter = (): void => end('enter');
  const leave = (): void => end('left');
  const timer = setInterval(tick, TICK_MS);
  process.stdin.on('data', enter).on('end', leave);
  tick();
  const ending = await Promise.race([ended, outcome]);
  clearInterval(timer);
  process.stdin.off('data', enter).off('end', leave).pause();
  return ending;
}

async function tryOnTerminal(call: Call, daemon: Daemon, request: BusTable): Promise<Ending> {
  // Only a key pressed after the change shows that the user can still reach the machine. Earlier ones are dropped.
  process.stdin.resume();
  let settle: (ending: Ending) => void = () => undefined;
  const outcome = new Promise<Ending>((resolve) => (settle = resolve));
  await subscribeToDaemon(daemon, (type, message) => {
    if (type === 'trial') settle(textOf(message.outcome) === 'confirmed' ? 'confirmed' : 'reverted');
  });
  // Ctrl-C counts from here, also while the daemon is still at work. A second one ends this process as usual.
  const interrupt = (): void => settle('interrupted');
  process.once('SIGINT', interrupt);
  try {
    const reply = await requestChanges(call, 'try', request, false);
    return await countDown(numberOf(reply.timeout), outcome);
  } finally {
    process.off('SIGINT', interrupt);
  }
}

/** The daemon confirms by itself, so the outcome is the same if this process loses its connection. */
async function tryUntilOnline(call: Call, daemon: Daemon, request: BusTable, json: boolean): Promise<number> {
  let settle: (ending: Exclude<Ending, 'enter' | 'left'>) => void = () => undefined;
  const outcome = new Promise<Parameters<typeof settle>[0]>((resolve) => (settle = resolve));
  await subscribeToDaemon(daemon, (type, message) => {
    if (type === 'trial') settle(textOf(message.outcome) === 'confirmed' ? 'confirmed' : 'reverted');
  });
  process.once('SIGINT', () => settle('interrupted'));
  const trial = { ...request, until_online: true, user: invokingUser() };
  const reply = await (json ? call('netifd', 'try', trial) : requestChanges(call, 'try', trial, false));
  if (!json) process.stdout.write(`On trial until ${textsOf(reply.witnesses).join(', ')} can answer a probe.\n`);
  const timer = setTimeout(() => settle('expired'), numberOf(reply.timeout) * 1000 + 2 * TICK_MS);
  const cause = await outcome;
  clearTimeout(timer);
  if (cause === 'interrupted') await undo(call);
  const ending = cause === 'interrupted' ? 'reverted' : cause;
  printResult({ ...reply, outcome: ending }, json, () => [ENDINGS[ending]]);
  return ending === 'confirmed' ? 0 : 1;
}

export async function tryCommand(args: string[]): Promise<number> {
  const options = {
    ...RESULT_OPTIONS,
    ...FORCE_OPTION,
    'until-online': { type: 'boolean' },
    timeout: { type: 'string', default: String(DEFAULT_SECONDS) },
  } as const;
  const { values, positionals } = parseArguments(args, { usage: TRY_USAGE, options, maxPositionals: 1 });
  const { socket, json, force } = values;
  const timeout = parseSeconds('--timeout', values.timeout);
  if (timeout === 0) throw new UsageError('--timeout takes at least 1 second');
  const [path] = positionals;
  const input = path === undefined ? undefined : await readInput(path);
  const request = async (call: Call): Promise<BusTable> => ({ timeout, force, ...(await upload(call, input)) });

  if (values['until-online'] === true) {
    return withDaemon(socket, async (call, daemon) => tryUntilOnline(call, daemon, await request(call), json));
  }
  if (json || path === '-' || !process.stdin.isTTY || !process.stdout.isTTY) {
    const reply = await withDaemon(socket, async (call) => requestChanges(call, 'try', await request(call), json));
    if (!json) process.stdout.write(`On trial: run netifd confirm within ${numberOf(reply.timeout)} s to keep it.\n`);
    return exitCodeOf(reply);
  }
  const ending = await withDaemon(socket, async (call, daemon) => tryOnTerminal(call, daemon, await request(call)));
  // Over a new connection, since the daemon may have been restarted meanwhile.
  if (ending === 'enter') return confirm(socket, false);
  if (ending === 'interrupted') await withDaemon(socket, undo);
  process.stdout.write(`\n${ENDINGS[ending === 'interrupted' ? 'reverted' : ending]}\n`);
  return ending === 'confirmed' ? 0 : 1;
}

export async function confirmCommand(args: string[]): Promise<number> {
  const { values } = parseArguments(args, { usage: CONFIRM_USAGE, options: RESULT_OPTIONS });
  return confirm(values.socket, values.json);
}
