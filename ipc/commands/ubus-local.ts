/** `ubus` as the daemon runs it for a shell script, which then starts no process. */
import { Status, type Bus } from '../bus';
import { decodeTable } from '../ubus/blob';
import { failure } from '../ubus/message';
import { parseCommandLine, runRequest, type CommandLine, type Transport } from './ubus-requests';

function withTimeout<T>(work: Promise<T>, timeoutMs: number): Promise<T> {
  if (timeoutMs === 0) return work;
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(failure(Status.timeout)), timeoutMs);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

type LocalBus = Pick<Bus, 'invoke' | 'list' | 'sendEvent'>;

function transportOver(bus: LocalBus): Transport<{ readonly path: string }> {
  return {
    lookup: async (pattern) => (await bus.list(pattern)).map((path) => ({ path })),
    describe: ({ path }) => `${path}\n`,
    invoke: ({ path }, method, data, onReply, timeoutMs) =>
      withTimeout(bus.invoke(path, method, data, onReply, timeoutMs), timeoutMs),
    sendEvent(type, data) {
      bus.sendEvent(type, decodeTable(data));
      return Promise.resolve();
    },
  };
}

/** The command line, if it needs no connection of its own. Its mistakes are left for the real command to explain. */
function parseLocal(args: string[]): CommandLine | undefined {
  try {
    const line = parseCommandLine(args);
    const local = line.command === 'call' || line.command === 'send' || (line.command === 'list' && !line.verbose);
    return local && line.socket === undefined ? line : undefined;
  } catch {
    return undefined;
  }
}

/** Runs `ubus ARGS` inside this process. Resolves to `undefined` if that takes the real command. */
export async function runUbusOn(
  bus: LocalBus,
  args: string[],
): Promise<{ stdout: string; stderr: string; status: number } | undefined> {
  const line = parseLocal(args);
  if (!line) return undefined;
  let stdout = '';
  let stderr = '';
  const status = await runRequest(transportOver(bus), line, {
    out: (data) => (stdout += data.toString()),
    error: (text) => (stderr += text),
    errorIsTerminal: false,
  });
  return { stdout, stderr, status };
}
