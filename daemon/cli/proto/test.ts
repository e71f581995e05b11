/** `netifd proto test`: takes a handler through its life under the real daemon, in the sandbox. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CommandError, parseArguments, parseSeconds, UsageError } from '../../../ipc/commands/cli';
import { withDaemon, type Call } from '../../../ipc/commands/daemon-client';
import { tablesOf, textOf } from '../../../ipc/replies';
import type { Protocol, ProtocolError } from '../../../protocols/api/contract';
import { loadNameTables } from '../../config/names';
import { readConfig } from '../../config/read';
import { DEFAULT_PATHS } from '../../paths';
import { loadProtocols } from '../../protocol-registry';
import { DAEMON_LOG, inSandbox } from '../sandbox/sandbox';
import { additions, fileTraces, liveTraces, processes } from './traces';
import { say, sayLabelled, Transcript } from './transcript';
import { describeTest, installHandler, parseSettings, INTERFACE, testConfig, UPLINK } from './test-router';
import type { Settings, TestSetup } from './test-router';

const USAGE = `Usage: netifd proto test [--timeout=SECONDS] [--config=FILE] [--provider=SCRIPT] FILE [OPTION=VALUE...]
Runs a handler in the sandbox through setup, renew and teardown. It shows each report, the kernel's
changes, the handler's output and what it left behind, and exits with 1 if anything went wrong,
as when the daemon had to leave out a part of an update.
FILE ends in .sh, .mjs or .mts; TypeScript is checked and compiled first.

The interface is '${INTERFACE}', on eth0 if it needs a device; a DHCP server answers there at 203.0.113.1.
The interface '${UPLINK}' has a default route through 198.51.100.1.

  OPTION=VALUE       an option of the interface; repeat it for a list. proto=NAME picks one of several protocols
  --timeout=SECONDS  how long each step may take (30)
  --config=FILE      further sections for the configuration, such as peers
  --provider=SCRIPT  bash to run at the provider first, such as a server to talk to`;

const OPTIONS = {
  timeout: { type: 'string', default: '30' },
  config: { type: 'string' },
  provider: { type: 'string' },
} as const;

/** A program that renews on a signal does not say when it is done. */
const QUIET_MS = 500;
/** What the daemon allows before it kills. */
const TEARDOWN_SECONDS = 5;
/** For programs that were told to end, and are doing so. */
const EXIT_SECONDS = 3;

interface TestRun {
  readonly call: Call;
  readonly transcript: Transcript;
  readonly seconds: number;
}

interface Status {
  readonly state: string;
  readonly reason: string;
  readonly errors: readonly ProtocolError[];
}

/** Why a step failed. The reason may repeat the messages of the errors. */
type Failure = Pick<Status, 'reason' | 'errors'>;

type Step = (run: TestRun) => Promise<Failure | undefined>;

async function readStatus(call: Call): Promise<Status> {
  const entry = tablesOf((await call('netifd', 'status')).interfaces).find((each) => each.interface === INTERFACE);
  const { errors } = await call(`network.interface.${INTERFACE}`, 'status');
  return {
    state: textOf(entry?.state),
    reason: textOf(entry?.reason),
    errors: tablesOf(errors).map((error) => ({ code: textOf(error.code), message: textOf(error.message) })),
  };
}

function failureOf({ state, reason, errors }: Status): Failure {
  return { reason: reason === '' && errors.length === 0 ? `it is ${state}` : reason, errors };
}

function linesOf({ reason, errors }: Failure): string[] {
  const isInErrors = (part: string): boolean =>
    errors.some(({ message }) => message.split('; ').some((said) => part === said || part.endsWith(`: ${said}`)));
  const rest = reason.split('; ').filter((part) => part !== '' && !isInErrors(part));
  return [...errors.map(({ code, message }) => `${code}: ${message}`), ...(rest.length > 0 ? [rest.join('; ')] : [])];
}

/** Calls a method of the interface, and waits until that is in one of the states. */
async function reach({ call, transcript, seconds }: TestRun, method: string, states: string[]): Promise<Status> {
  await call(`network.interface.${INTERFACE}`, method);
  const reached = await transcript.until(seconds, async () => {
    const now = await readStatus(call);
    return states.includes(now.state) ? now : undefined;
  });
  if (reached !== undefined) return reached;
  const now = await readStatus(call);
  return { ...now, reason: `still ${now.state} after ${seconds} s: ${now.reason}` };
}

async function staysUp({ call, transcript, seconds }: TestRun): Promise<Failure | undefined> {
  await transcript.untilQuiet(seconds, QUIET_MS);
  const now = await readStatus(call);
  return now.state === 'up' && now.errors.length === 0 ? undefined : failureOf(now);
}

const setup: Step = async (run) => {
  const outcome = await reach(run, 'up', ['up', 'down', 'backing-off']);
  return outcome.state === 'up' ? staysUp(run) : failureOf(outcome);
};

const renew: Step = async (run) => {
  await run.call(`network.interface.${INTERFACE}`, 'renew');
  const isOver = (): boolean => !processes().some(([, text]) => text.includes(` renew ${INTERFACE} `));
  await run.transcript.untilQuiet(run.seconds, QUIET_MS);
  const ended = await run.transcript.until(run.seconds, () => isOver() || undefined);
  if (!ended) return { reason: `still renewing after ${run.seconds} s`, errors: [] };
  return staysUp(run);
};

const teardown: Step = async (run) => {
  const began = performance.now();
  const outcome = await reach({ ...run, seconds: run.seconds + TEARDOWN_SECONDS }, 'down', ['down']);
  if (outcome.state !== 'down') return failureOf(outcome);
  const inTime = performance.now() - began < TEARDOWN_SECONDS * 1000;
  const reason = `the handler or its command did not end within ${TEARDOWN_SECONDS} s`;
  return inTime ? undefined : { reason, errors: [] };
};

async function perform(name: string, step: Step, run: TestRun): Promise<boolean> {
  say(name);
  const failure = await step(run);
  const warnings = run.transcript.takeWarnings();
  const dropped = warnings.filter((warning) => warning.dropped).map(({ message }) => message);
  const failures = new Set([...dropped, ...(failure ? linesOf(failure) : [])]);
  for (const message of new Set(warnings.map((warning) => warning.message))) {
    if (![...failures].some((line) => line.includes(message))) sayLabelled('warning', message);
  }
  for (const line of failures) sayLabelled('FAILED', line);
  say('');
  return failures.size === 0;
}

async function runSteps(protocol: Protocol, run: TestRun): Promise<boolean> {
  const [liveBefore, filesBefore] = [liveTraces(), fileTraces()];
  let passed = await perform('setup', setup, run);
  if (passed && protocol.renew !== undefined) passed = await perform('renew', renew, run);
  passed = (await perform('teardown', teardown, run)) && passed;

  await run.transcript.until(EXIT_SECONDS, () => additions(liveBefore, liveTraces()).length === 0 || undefined);
  const liveAfter = liveTraces();
  const left = additions(liveBefore, liveAfter);
  const lost = additions(liveAfter, liveBefore);
  // A handler may have good reason to keep a file, such as a lease or a key.
  const kept = additions(filesBefore, fileTraces());
  say('left behind');
  for (const text of left) sayLabelled('FAILED', text);
  for (const text of lost) sayLabelled('FAILED', `it removed what was not its own: ${text}`);
  for (const text of kept) sayLabelled('note', text);
  if (left.length + lost.length + kept.length === 0) say('  nothing');
  return passed && left.length + lost.length === 0;
}

/** Installs the handler and writes the configuration. Resolves to the protocol that is under test. */
async function prepare({ handler, furtherSections }: TestSetup, file: string, settings: Settings): Promise<Protocol> {
  const own = await installHandler(handler);
  const names = own.map(({ name }) => name).join(', ');
  const wanted = settings.get('proto')?.at(-1);
  const protocol = own.find(({ name }) => name === (wanted ?? name));
  if (protocol === undefined) throw new CommandError(`${file} does not declare '${wanted ?? ''}', only ${names}`);
  if (wanted === undefined && own.length > 1) say(`${file} declares ${names}; choose with proto=NAME.`);

  const protocols = new Map(await loadProtocols({ warn: () => undefined })).set(protocol.name, protocol);
  // With `auto 0`, which lets the test start the interface, a missing option would be only a warning.
  const text = testConfig(protocol, settings, furtherSections, true);
  const { problems } = readConfig(text, { file: 'network', protocols, names: loadNameTables() });
  for (const { severity, message, suggestion } of problems)
    say([severity, message, suggestion].filter(Boolean).join(': '));
  if (problems.some(({ severity }) => severity === 'error')) throw new CommandError('the options have errors');
  writeFileSync(join(DEFAULT_PATHS.configDirectory, 'network'), testConfig(protocol, settings, furtherSections, false));
  return protocol;
}

export async function testCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, { usage: USAGE, options: OPTIONS, maxPositionals: Infinity });
  const [file, ...words] = positionals;
  if (!file) throw new UsageError('which handler?');
  const seconds = parseSeconds('--timeout', values.timeout);
  const settings = parseSettings(words);
  return inSandbox(
    () => describeTest(file, values),
    async (sandbox) => {
      const protocol = await prepare(sandbox.setup, file, settings);
      say(`Testing the protocol '${protocol.name}' of ${file} in a sandbox.`);
      say('');
      const passed = await withDaemon(undefined, async (call) => {
        await call('netifd', 'reload');
        await call('netifd', 'wait', { interfaces: [UPLINK], timeout: seconds }, seconds + 30);
        const transcript = new Transcript(DAEMON_LOG, INTERFACE);
        // The daemon does not hold up a reload for a handler that is slow to describe itself.
        await transcript.until(seconds, async () => (await call('network', 'get_proto_handlers'))[protocol.name]);
        return runSteps(protocol, { call, transcript, seconds });
      });
      say('');
      say(passed ? 'Passed.' : 'Failed.');
      return passed ? 0 : 1;
    },
  );
}
