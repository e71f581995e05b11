/** The daemon's command line. */
import { resolve } from 'node:path';
import { parseArguments, UsageError } from '../../ipc/commands/cli';
import { DEFAULT_SOCKET } from '../../ipc/ubus/message';
import type { Settings } from '../daemon';
import { DEFAULT_LEVEL, LEVELS, type LogSettings } from '../log';
import { DEFAULT_PATHS } from '../paths';

export const DAEMON_OPTIONS = `  -c, --config-dir=DIR    holds the file network (${DEFAULT_PATHS.configDirectory})
  -s, --socket=PATH       the ubus socket (${DEFAULT_SOCKET})
  -p, --addon-dir=DIR     holds the protocol handlers, in proto/ (${DEFAULT_PATHS.addonDirectory})
  -h, --hotplug=PROGRAM   run this for each event, in place of the scripts in /etc/hotplug.d/iface
  -r, --resolver=FILE     write the name servers here (${DEFAULT_PATHS.resolverFile})
  -l, --log-level=LEVEL   0 errors, 1 warnings, 2 events, 3 details, 4 every change (${DEFAULT_LEVEL})
  -d, --debug=MASK        any mask but 0 means -l 4
  -S, --stderr            log to standard error, also when that is no terminal
  --run-dir=DIR           what lasts until the machine stops (${DEFAULT_PATHS.runDirectory})
  --state-dir=DIR         what outlasts a reboot (${DEFAULT_PATHS.stateDirectory})
  --teardown-on-exit      take the network down on exit, as OpenWrt's netifd does`;

const USAGE = `Usage: netifd [OPTION...]
Runs the network interface daemon in the foreground. netifd --help lists its commands too.

${DAEMON_OPTIONS}`;

const OPTIONS = {
  'config-dir': { type: 'string', short: 'c', default: DEFAULT_PATHS.configDirectory },
  socket: { type: 'string', short: 's', default: DEFAULT_SOCKET },
  'addon-dir': { type: 'string', short: 'p', default: DEFAULT_PATHS.addonDirectory },
  hotplug: { type: 'string', short: 'h' },
  resolver: { type: 'string', short: 'r', default: DEFAULT_PATHS.resolverFile },
  'log-level': { type: 'string', short: 'l', default: String(DEFAULT_LEVEL) },
  debug: { type: 'string', short: 'd', default: '0' },
  stderr: { type: 'boolean', short: 'S', default: false },
  'run-dir': { type: 'string', default: DEFAULT_PATHS.runDirectory },
  'state-dir': { type: 'string', default: DEFAULT_PATHS.stateDirectory },
  'teardown-on-exit': { type: 'boolean', default: false },
} as const;

function wholeNumber(flag: string, text: string): number {
  if (/^(\d+|0x[\da-f]+)$/i.test(text)) return Number(text);
  throw new UsageError(`${flag} takes a whole number, not '${text}'`);
}

export function readCommandLine(args: string[]): Settings & LogSettings & { readonly tearsDown: boolean } {
  const { values } = parseArguments(args, { usage: USAGE, options: OPTIONS });
  const level = wholeNumber('-l', values['log-level']);
  return {
    paths: {
      configDirectory: resolve(values['config-dir']),
      addonDirectory: resolve(values['addon-dir']),
      resolverFile: resolve(values.resolver),
      runDirectory: resolve(values['run-dir']),
      stateDirectory: resolve(values['state-dir']),
    },
    socketPath: values.socket,
    hotplugProgram: values.hotplug && resolve(values.hotplug),
    level: wholeNumber('-d', values.debug) === 0 ? level : LEVELS.length - 1,
    standardError: values.stderr,
    tearsDown: values['teardown-on-exit'],
  };
}
