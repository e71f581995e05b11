/** The router on which `netifd proto test` tries a handler. */
import { existsSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { CommandError, UsageError } from '../../../ipc/commands/cli';
import { HandlerCatalog } from '../../../proto-shell/handlers';
import { isExecutable } from '../../../proto-shell/shell';
import type { Protocol } from '../../../protocols/api/contract';
import { quote } from '../../config/syntax/statements';
import { DEFAULT_PATHS, LIBRARY_DIRECTORY } from '../../paths';
import { HOST } from '../sandbox/namespaces';
import { readUserFile, type Setup, type TextFile } from '../sandbox/sandbox';
import { say } from './transcript';

/** The interface that has the handler's protocol. */
export const SUBJECT = 'test';
/** A second way to the provider, for protocols that ride on another interface. */
export const UPLINK = 'wan';

const DEVICE = 'eth0';
const NO_FOLDER = '/run/sandbox/no-handlers';

const UPLINK_CONFIG = `config interface 'loopback'
	option device 'lo'
	option proto 'static'
	option ipaddr '127.0.0.1/8'

config interface '${UPLINK}'
	option device 'eth1'
	option proto 'static'
	option ipaddr '198.51.100.2/24'
	option gateway '198.51.100.1'
	option metric '1000'
`;

/** The values of each option, in the order of the command line. */
export type Settings = ReadonlyMap<string, readonly string[]>;

export interface TrialSetup extends Setup {
  /** Its name is its real path on the machine. */
  readonly handler: TextFile;
  readonly furtherSections: string;
}

export function parseSettings(words: readonly string[]): Settings {
  const settings = new Map<string, string[]>();
  for (const word of words) {
    const [, name, value] = /^(\w+)=(.*)$/s.exec(word) ?? [];
    if (name === undefined || value === undefined) throw new UsageError(`'${word}' is not of the form OPTION=VALUE`);
    settings.set(name, [...(settings.get(name) ?? []), value]);
  }
  return settings;
}

export function describeTrial(file: string, further: { config?: string; provider?: string }): TrialSetup {
  const { text } = readUserFile(file);
  if (!['.sh', '.mjs'].includes(extname(file))) {
    const advice = /\.m?ts$/.test(file) ? '; compile it with tsc first' : '';
    throw new CommandError(`${file}: the daemon loads only handlers whose names end in .sh or .mjs${advice}`);
  }
  if (extname(file) === '.sh' && !isExecutable(file)) {
    say(`Note: the daemon loads ${file} only once it is executable.`);
  }
  const textOf = (name: string | undefined): string => (name === undefined ? '' : readUserFile(name).text);
  return {
    config: { name: 'the trial', text: UPLINK_CONFIG },
    cabling: {
      ports: [DEVICE, 'eth1'],
      uplinks: [{ port: DEVICE, vlans: [], subnet: '203.0.113', interfaces: [SUBJECT] }],
    },
    providerScript: `ip address add 198.51.100.1/24 dev eth1\n${textOf(further.provider)}`,
    machineHandlers: true,
    daemonFlags: ['-l', '4'],
    handler: { name: join(realpathSync(dirname(file)), basename(file)), text },
    furtherSections: textOf(further.config),
  };
}

/** Puts the handler where the daemon looks, and resolves to the protocols that it declares. */
export async function installHandler({ name, text }: TextFile): Promise<Protocol[]> {
  const target = join(DEFAULT_PATHS.addonDirectory, 'proto', basename(name));
  rmSync(target, { force: true });
  // From its own place, a module finds what it imports.
  if (extname(name) === '.mjs' && existsSync(HOST + name)) symlinkSync(HOST + name, target);
  else writeFileSync(target, text, { mode: 0o755 });

  // By itself, so that no built-in protocol of the same name stands in for a broken handler.
  const catalog = new HandlerCatalog({
    builtInFiles: [target],
    folder: NO_FOLDER,
    libraryDirectory: LIBRARY_DIRECTORY,
    runDirectory: DEFAULT_PATHS.runDirectory,
    onLateHandler: () => undefined,
    log: () => undefined,
  });
  const { protocols, broken } = await catalog.scan();
  catalog.close();
  if (broken[0] !== undefined) throw new CommandError(`${basename(name)} is not usable: ${broken[0].reason}`);
  return [...protocols.values()];
}

export function trialConfig(protocol: Protocol, settings: Settings, furtherSections: string): string {
  const all = new Map([...(protocol.noDevice ? [] : [['device', [DEVICE]] as const]), ...settings]);
  all.set('proto', [protocol.name]).set('auto', ['0']);
  const lines = [...all].flatMap(([name, values]) =>
    values.map((value) => `\t${values.length > 1 ? 'list' : 'option'} ${name} ${quote(value)}\n`),
  );
  return `config interface '${SUBJECT}'\n${lines.join('')}\n${UPLINK_CONFIG}\n${furtherSections}\n`;
}
