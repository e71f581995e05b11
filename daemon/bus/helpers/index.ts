/**
 * The parts of the shell library that are written in TypeScript; proto-shell/lib/helper.sh is the other end.
 * Scripts outlive the daemon that started them, so later releases must understand these requests.
 */
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { HelpText, UsageError } from '../../../ipc/commands/cli';
import { readLink } from '../../../protocols/api/files';
import { readConfigText } from '../../config/syntax/text';
import { DEFAULT_PATHS } from '../../paths';
import { encodeText } from '../../uci/encoding';
import type { Answer, HelperContext } from './answer';
import { jsonfilter } from './jsonfilter';
import { RUNNING_COPY, TooSlow } from './limits';
import { networkFacts } from './network-facts';
import { resolveip } from './resolveip';
import { configLoad, uci } from './uci';

type Helper = (args: readonly string[], context: HelperContext) => Answer | Promise<Answer>;

const HELPERS: Readonly<Record<string, Helper>> = {
  'config-load': configLoad,
  jsonfilter,
  'network-facts': networkFacts,
  resolveip,
  uci,
};

const USAGE = `Usage: netifd helper [REQUEST [ARGUMENT...]]

Answers a request of the shell library that is too large for the daemon, or while none runs.
It is not meant to be typed.
Without arguments, the request comes on standard input, each word ended by a NUL.
Requests: ${Object.keys(HELPERS).join(', ')}`;

/** Returns `undefined` for a request that it does not know, or that is too slow for the daemon. */
export async function runHelper(argv: readonly string[], context: HelperContext): Promise<Answer | undefined> {
  const [name = '', ...args] = argv;
  try {
    return Object.hasOwn(HELPERS, name) ? await HELPERS[name]?.(args, context) : undefined;
  } catch (error) {
    if (error instanceof TooSlow) return undefined;
    throw error;
  }
}

/** A script of the daemon's gets the daemon's files. */
function contextOfScript(runDirectory: string | undefined): HelperContext {
  const configDirectory = runDirectory ? readLink(join(runDirectory, 'config')) : undefined;
  return {
    configDirectory: configDirectory ?? DEFAULT_PATHS.configDirectory,
    runningNetworkConfig: () => (runDirectory ? readConfigText(join(runDirectory, RUNNING_COPY)) : undefined),
  };
}

export async function helperCommand(args: string[]): Promise<number> {
  if (args[0] === '--help' || args[0] === '-h' || (args.length === 0 && process.stdin.isTTY)) throw new HelpText(USAGE);
  const argv = args.length > 0 ? args : (await buffer(process.stdin)).toString().split('\0').slice(0, -1);
  const answer = await runHelper(argv, contextOfScript(process.env.NETIFD_RUN_DIR));
  if (answer === undefined) throw new UsageError(`unknown request '${argv[0] ?? ''}'`);
  process.stdout.write(encodeText(answer.stdout));
  process.stderr.write(answer.stderr);
  return answer.status;
}
