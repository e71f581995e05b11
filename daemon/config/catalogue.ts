/** All declared options: in groups for the reference, and by name for messages. */
import type { OptionDeclaration, OptionDeclarations } from '../../protocols/api/options';
import { DEVICE_OPTIONS } from './devices';
import type { ReadContext } from './interfaces';
import { append } from './lists';
import type { NameTables } from './names';
import { BRIDGE_VLAN_OPTIONS } from './sections/bridge-vlan';
import { SETTING_OPTIONS } from './sections/device-settings';
import { deviceTypes } from './sections/device-types';
import { GLOBAL_OPTIONS } from './sections/globals';
import { interfaceOptions } from './sections/interface';
import { neighborOptions } from './sections/neighbor';
import type { FileContext } from './sections/reader';
import { routeOptions } from './sections/route';
import { ruleOptions } from './sections/rule';

export interface OptionGroup {
  /** Its heading in the reference. */
  readonly title: string;
  /** How a message names it. */
  readonly home: string;
  readonly summary: string;
  readonly options: OptionDeclarations;
}

export function sectionGroups(names: NameTables): OptionGroup[] {
  const group = (type: string, summary: string, options: OptionDeclarations, title = `\`${type}\``): OptionGroup => ({
    title,
    home: `${type} sections`,
    summary,
    options,
  });
  const likewise = (type: string): string => `\`${type}6\` has the same options, with IPv6 addresses.`;
  return [
    group('globals', 'The section must be named `globals`.', GLOBAL_OPTIONS),
    group(
      'interface',
      'An interface also takes the options of its protocol.',
      interfaceOptions(names),
      '`interface` and `alias`',
    ),
    group('device', 'In the older syntax, the options after `type` stand on the interface.', {
      ...DEVICE_OPTIONS,
      ...SETTING_OPTIONS,
    }),
    ...[...deviceTypes(names, () => undefined)].map(([name, { summary, options }]) => ({
      title: `\`device\` of type \`${name}\``,
      home: `type '${name}'`,
      summary,
      options: options.declarations,
    })),
    group('bridge-vlan', 'One VLAN of a bridge.', BRIDGE_VLAN_OPTIONS),
    group('route', likewise('route'), routeOptions(4, names)),
    group('rule', likewise('rule'), ruleOptions(4, names)),
    group('neighbor', likewise('neighbor'), neighborOptions(4)),
  ];
}

export interface DeclaredOption {
  readonly home: string;
  readonly ofProtocol: boolean;
  readonly declaration: OptionDeclaration;
}

/** Every option of the daemon and the protocols, by each of its spellings. */
export function declaredOptions({ names, protocols }: ReadContext): Map<string, DeclaredOption[]> {
  const declared = new Map<string, DeclaredOption[]>();
  const add = (options: OptionDeclarations, home: string, ofProtocol = false): void => {
    for (const [name, declaration] of Object.entries(options)) {
      if (declaration.form === 'sections') {
        add(declaration.options, `${declaration.sectionType.replace('{interface}', 'INTERFACE')} sections`);
        continue;
      }
      for (const spelling of [name, ...(declaration.aliases ?? [])])
        append(declared, spelling, { home, ofProtocol, declaration });
    }
  };
  for (const { options, home } of sectionGroups(names)) add(options, home);
  for (const { options, name } of protocols.values()) add(options, `proto '${name}'`, true);
  return declared;
}

/** The index is built at the first stray option, which most files do not have. */
export function optionHomes(context: ReadContext): FileContext['homesOf'] {
  let declared: Map<string, DeclaredOption[]> | undefined;
  return (option, sectionType) => {
    const all = (declared ??= declaredOptions(context)).get(option) ?? [];
    const nearest = all.filter(({ ofProtocol }) => ofProtocol === (sectionType === 'interface'));
    return [...new Set([...nearest, ...all].map(({ home }) => home))];
  };
}
