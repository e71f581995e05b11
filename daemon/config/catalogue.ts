/** Every declaration of the daemon's own sections, grouped as the reference shows them. */
import type { OptionDeclarations } from '../../protocols/api/options';
import { DEVICE_OPTIONS } from './devices';
import type { NameTables } from './names';
import { BRIDGE_VLAN_OPTIONS } from './sections/bridge-vlan';
import { SETTING_OPTIONS } from './sections/device-settings';
import { deviceTypes } from './sections/device-types';
import { GLOBAL_OPTIONS } from './sections/globals';
import { interfaceOptions } from './sections/interface';
import { neighborOptions } from './sections/neighbor';
import { routeOptions } from './sections/route';
import { ruleOptions } from './sections/rule';

export interface OptionGroup {
  readonly title: string;
  readonly summary: string;
  readonly options: OptionDeclarations;
}

export function sectionGroups(names: NameTables): OptionGroup[] {
  const group = (title: string, summary: string, options: OptionDeclarations): OptionGroup => ({
    title,
    summary,
    options,
  });
  const likewise = (type: string): string => `\`${type}6\` has the same options, with IPv6 addresses.`;
  return [
    group('`globals`', 'The section must be named `globals`.', GLOBAL_OPTIONS),
    group('`interface` and `alias`', 'An interface also takes the options of its protocol.', interfaceOptions(names)),
    group('`device`', 'In the older syntax, the options after `type` stand on the interface.', {
      ...DEVICE_OPTIONS,
      ...SETTING_OPTIONS,
    }),
    ...[...deviceTypes(names, () => undefined)].map(([name, { summary, options }]) =>
      group(`\`device\` of type \`${name}\``, summary, options.declarations),
    ),
    group('`bridge-vlan`', 'One VLAN of a bridge.', BRIDGE_VLAN_OPTIONS),
    group('`route`', likewise('route'), routeOptions(4, names)),
    group('`rule`', likewise('rule'), ruleOptions(4, names)),
    group('`neighbor`', likewise('neighbor'), neighborOptions(4)),
  ];
}
