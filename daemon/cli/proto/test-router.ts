/** The router on which `netifd proto test` runs a handler. */
import { readdirSync, rmSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { UsageError } from '../../../ipc/commands/cli';
import { isHandlerName } from '../../../proto-shell/handler-files';
import { isExecutable } from '../../../proto-shell/shell';
import type { Protocol } from '../../../protocols/api/contract';
import { readText } from '../../../protocols/api/files';
import { quote } from '../../config/syntax/statements';
import { DEFAULT_PATHS } from '../../paths';
import { HOST } from '../sandbox/namespaces';
import { readUserFile, type Setup, type TextFile } from '../sandbox/sandbox';
import { loadHandler, readHandler, scanAlone } from './handler-file';
import { say } from './transcript';

/** The interface that has the handler's protocol. */
export const INTERFACE = 'test';
/** A second way to the provider, for protocols that ride on another interface. */
export const UPLINK = 'wan';

const DEVICE = 'eth0';
const HANDLER_FOLDER = join(DEFAULT_PATHS.addonDirectory, 'proto');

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

export interface TestSetup extends Setup {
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

export function describeTest(file: string, further: { config?: string; provider?: string }): TestSetup {
  const handler = readHandler(file);
  if (extname(file) === '.sh' && !isExecutable(file)) {
    say(`Note: the daemon loads ${file} only once it is executable.`);
  }
  const textOf = (name: string | undefined): string => (name === undefined ? '' : readUserFile(name).text);
  return {
    config: { name: 'the test', text: UPLINK_CONFIG },
    cabling: {
      ports: [DEVICE, 'eth1'],
      uplinks: [{ port: DEVICE, vlans: [], subnet: '203.0.113', interfaces: [INTERFACE] }],
    },
    providerScript: `ip address add 198.51.100.1/24 dev eth1\n${textOf(further.provider)}`,
    machineHandlers: true,
    daemonFlags: ['-l', '4'],
    handler,
    furtherSections: textOf(further.config),
  };
}

/** Puts the handler where the daemon looks, and resolves to the protocols that it declares. */
export async function installHandler({ name, text }: TextFile): Promise<Protocol[]> {
  const protocols = await loadHandler({ name: HOST + name, text }, HANDLER_FOLDER);
  // Of two handlers for one protocol the daemon takes the later, which may be a version that the machine has installed.
  const later = readdirSync(HANDLER_FOLDER).filter((other) => isHandlerName(other) && other > basename(name));
  for (const file of later.map((other) => join(HANDLER_FOLDER, other))) {
    const mentioned = protocols.filter((protocol) => readText(file)?.includes(protocol.name));
    const declared = mentioned.length > 0 ? (await scanAlone(file)).protocols : undefined;
    if (mentioned.some((protocol) => declared?.has(protocol.name))) rmSync(file);
  }
  return protocols;
}

export function testConfig(protocol: Protocol, settings: Settings, furtherSections: string, auto: boolean): string {
  const all = new Map([...(protocol.noDevice ? [] : [['device', [DEVICE]] as const]), ...settings]);
  all.set('proto', [protocol.name]).set('auto', [auto ? '1' : '0']);
  const lines = [...all].flatMap(([name, values]) =>
    values.map((value) => `\t${values.length > 1 ? 'list' : 'option'} ${name} ${quote(value)}\n`),
  );
  return `config interface '${INTERFACE}'\n${lines.join('')}\n${UPLINK_CONFIG}\n${furtherSections}\n`;
}
