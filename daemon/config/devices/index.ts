/** Gathers all that the file says about each device: in its own sections, on interfaces, and in names. */
import type { LinkSpec } from '../../../protocols/api/links';
import { option } from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';
import type { BridgeVlan, Range } from '../../kernel/objects';
import { DeviceNames, plainDevice } from '../device-names';
import type { Complaint } from '../device-names';
import type { InterfaceDraft } from '../interfaces';
import { demandMtu } from './least-mtu';
import type { BridgeVlanConfig, DeviceConfig, VlanMember } from '../model';
import type { NameTables } from '../names';
import { didYouMean, quoted } from '../problems';
import { OptionSet } from '../sections/reader';
import type { SectionReader } from '../sections/reader';
import { membershipOf, readBridgeVlans, withTaggedVlans } from '../sections/bridge-vlan';
import type { BridgeVlans, VlanAliases } from '../sections/bridge-vlan';
import { SETTING_OPTIONS, settingsFrom } from '../sections/device-settings';
import type { SettingValues } from '../sections/device-settings';
import type { Construction } from '../sections/device-type';
import { deviceTypes } from '../sections/device-types';
import { adviceOnOption } from '../sections/unsupported';
import { deviceName } from '../sections/value-types';

export const DEVICE_OPTIONS = {
  name: option(deviceName, "The device's name.", { required: true }),
  type: option(types.string, 'What to create. Without it, the section is for a device that is there already.'),
};

/** What a bridge is a member of until it is told otherwise. */
const DEFAULT_VLAN: BridgeVlan = { id: 1, untagged: true, primary: true };

/** One section's word on a device. */
interface Description {
  readonly name: string;
  readonly reader: SectionReader;
  /** It has a type, even if an error keeps it from having a construction. */
  readonly creates: boolean;
  readonly construction: Construction | undefined;
  readonly values: SettingValues;
}

export interface Devices {
  readonly devices: Map<string, DeviceConfig>;
  /** The section that creates each device, or else the first that describes it. */
  readonly readers: ReadonlyMap<string, SectionReader>;
  /** The device of each interface, by the kernel's name for it. */
  readonly ofInterface: ReadonlyMap<string, string>;
}

export function readDevices(
  sectionsOf: (type: string) => readonly SectionReader[],
  interfaces: ReadonlyMap<string, InterfaceDraft>,
  tables: NameTables,
): Devices {
  const vlans = readBridgeVlans(sectionsOf('bridge-vlan'));
  const aliases: VlanAliases = (bridge, alias) => vlans.get(bridge)?.aliases.get(alias);
  const sections = describeSections(sectionsOf('device'), tables, aliases);
  const descriptions = [...describeBridges(interfaces.values(), sections), ...sections];
  const created = new Set(descriptions.filter(({ creates }) => creates).map(({ name }) => name));
  const table = new DeviceTable(new DeviceNames((name) => created.has(name), aliases, interfaces));
  for (const description of descriptions) table.describe(description);
  const ofInterface = table.attach(interfaces.values());
  for (const [bridge, { reader }] of vlans) {
    if (table.devices.get(bridge)?.link?.kind === 'bridge' || (created.has(bridge) && !table.devices.has(bridge)))
      continue;
    const bridges = [...table.devices.values()].filter(({ link }) => link?.kind === 'bridge').map(({ name }) => name);
    reader.warn(reader.lineOf('device'), `there is no bridge ${quoted(bridge)}`, didYouMean(bridge, bridges));
  }
  table.finish(vlans);
  for (const draft of interfaces.values()) {
    const device = ofInterface.get(draft.config.name);
    if (device !== undefined) demandMtu(table.devices, device, draft);
  }
  return { devices: table.devices, readers: table.readers, ofInterface };
}

function describeSections(readers: readonly SectionReader[], tables: NameTables, aliases: VlanAliases): Description[] {
  if (readers.length === 0) return [];
  const known = deviceTypes(tables, aliases);
  const heading = new OptionSet(DEVICE_OPTIONS);
  const settings = new OptionSet(SETTING_OPTIONS);
  return readers.flatMap((reader) => {
    const { name, type: typeName } = reader.read(heading);
    const type = known.get(typeName?.trim() ?? '');
    const values = reader.read(settings);
    const construction = type?.read(reader);
    if (typeName !== undefined && type === undefined) {
      const message = `unknown type ${quoted(typeName)}: the device is not created`;
      reader.warn(reader.lineOf('type'), message, didYouMean(typeName, known.keys()));
    } else {
      const advise = (option: string): string | undefined =>
        type === undefined && /^(ports|ifname|vid)$/.test(option) ? "give the device a 'type'" : adviceOnOption(option);
      reader.warnOfUnknownOptions([heading, settings, ...(type ? [type.options] : [])], advise);
    }
    return typeof name === 'string' ? [{ name, reader, creates: type !== undefined, construction, values }] : [];
  });
}

/** The bridges of the older syntax. A half-converted file has one both ways, and its `device` section is meant. */
function describeBridges(interfaces: Iterable<InterfaceDraft>, sections: readonly Description[]): Description[] {
  const created = new Set(sections.filter(({ creates }) => creates).map(({ name }) => name));
  return [...interfaces].flatMap(({ bridge, reader, deviceOptions }) => {
    if (bridge === undefined || deviceOptions === undefined) return [];
    if (!created.has(bridge.name)) return [{ ...bridge, reader, creates: true, values: deviceOptions.values }];
    reader.warn(reader.lineOf('type'), `type 'bridge' is ignored, since a device section makes ${quoted(bridge.name)}`);
    return [];
  });
}

class DeviceTable {
  readonly devices = new Map<string, DeviceConfig>();
  readonly readers = new Map<string, SectionReader>();
  private readonly furtherVlans = new Map<string, readonly Range[]>();

  constructor(private readonly names: DeviceNames) {}

  describe({ name: spelling, reader, creates, construction, values }: Description): void {
    const earlierErrors = reader.errors.length;
    const name = this.resolve(spelling, reader, 'name', 'type');
    const ports = construction?.ports?.map((port) => this.resolve(port, reader, 'ports', 'ifname')) ?? [];
    const link = construction && this.withParent(construction.link, reader);
    // An interface's errors in other options are no fault of its bridge, which others may share.
    if (creates ? link === undefined || reader.errors.length > earlierErrors : !reader.sound) return;
    this.configure(name, values);
    const earlier = this.devices.get(name) ?? plainDevice(name);
    if (link !== undefined && earlier.link !== undefined) {
      const line = this.readers.get(name)?.section.line ?? 0;
      reader.warn(reader.lineOf('name'), `this replaces the device ${quoted(name)} on line ${line}`);
    }
    if (link !== undefined || !this.readers.has(name)) this.readers.set(name, reader);
    if (link === undefined) return;
    this.devices.set(name, {
      ...earlier,
      link,
      ports: [...new Set(ports)],
      allowEmpty: construction?.allowEmpty ?? false,
    });
  }

  /** Looks up the device of each interface, and gives it the interface's options unless it has a section. */
  attach(interfaces: Iterable<InterfaceDraft>): Map<string, string> {
    const ofInterface = new Map<string, string>();
    for (const draft of interfaces) {
      const { config, reader, deviceOptions } = draft;
      if (config.device === undefined) continue;
      // The name of its own bridge has been judged.
      const isOwn =
        this.readers.get(config.device) === reader || (config.device === draft.bridge?.name && !reader.sound);
      const name = isOwn ? config.device : this.resolve(config.device, reader, 'device', 'ifname');
      ofInterface.set(config.name, name);
      if (isOwn || deviceOptions === undefined || !reader.sound) continue;
      if (name.startsWith('@') || this.readers.has(name)) this.warnOfLostOptions(draft, name, deviceOptions.names);
      else this.configure(name, deviceOptions.values);
    }
    return ofInterface;
  }

  /** Adds the VLANs: those within bridges, and those that names imply. */
  finish(vlans: ReadonlyMap<string, BridgeVlans>): void {
    for (const device of this.devices.values()) {
      if (device.link?.kind === 'bridge') this.devices.set(device.name, this.withVlans(device, vlans.get(device.name)));
    }
    for (const [name, vlan] of this.names.implied)
      this.devices.set(name, { ...(this.devices.get(name) ?? vlan), link: vlan.link, implied: true });
  }

  private withVlans(bridge: DeviceConfig, vlans: BridgeVlans | undefined): DeviceConfig {
    const further = (name: string): readonly Range[] => this.furtherVlans.get(name) ?? [];
    const { name, link, settings } = bridge;
    if (vlans === undefined || link?.kind !== 'bridge') {
      if (further(name).length === 0) return bridge;
      return { ...bridge, settings: { ...settings, vlans: withTaggedVlans([DEFAULT_VLAN], further(name)) } };
    }
    const memberships = new Map(bridge.ports.map((port) => [port, [] as (VlanMember & { id: number })[]]));
    const sound: BridgeVlanConfig[] = [];
    for (const { id, members, reader, local } of vlans.sections.values()) {
      const resolved = members.map((member) => ({ ...member, id, name: this.resolve(member.name, reader, 'ports') }));
      if (!reader.sound) continue;
      sound.push({ id, local, members: resolved });
      for (const member of resolved) {
        if (memberships.get(member.name)?.push(member) === undefined) memberships.set(member.name, [member]);
      }
    }
    return {
      ...bridge,
      link: { ...link, vlanFiltering: this.readers.get(name)?.flag('vlan_filtering') ?? true },
      ports: [...memberships.keys()],
      settings: {
        ...settings,
        vlans: withTaggedVlans(
          sound.flatMap(({ id, local }) => (local ? { id } : [])),
          further(name),
        ),
      },
      vlans: sound.sort((a, b) => a.id - b.id),
      portSettings: Object.fromEntries(
        [...memberships].map(([port, own]) => [port, { vlans: withTaggedVlans(membershipOf(own), further(port)) }]),
      ),
    };
  }

  /** Where several sections configure one device, the last to give an option wins. */
  private configure(name: string, values: SettingValues): void {
    const device = this.devices.get(name) ?? plainDevice(name);
    if (values.vlan.length > 0) this.furtherVlans.set(name, values.vlan);
    this.devices.set(name, {
      ...device,
      enabled: values.enabled ?? device.enabled,
      settings: { ...device.settings, ...settingsFrom(values) },
      needsAuthentication: values.auth ?? device.needsAuthentication,
      tags: values.tags.length > 0 ? values.tags : device.tags,
    });
  }

  private warnOfLostOptions({ reader, protocol }: InterfaceDraft, device: string, given: readonly string[]): void {
    const section = this.readers.get(device);
    for (const option of given) {
      const changesNothing = /^(ipv6|enabled)$/.test(option) && reader.flag(option) !== false;
      if (changesNothing || section?.text(option) === reader.text(option)) continue;
      if (protocol === undefined || Object.hasOwn(protocol.options, option)) continue;
      const place = section ? `the section on line ${section.section.line}` : 'a device section';
      const message = `as in netifd, '${option}' on an interface does not reach the device ${quoted(device)}`;
      reader.warn(reader.lineOf(option), message, `move it to ${place}`);
    }
  }

  private withParent(link: LinkSpec, reader: SectionReader): LinkSpec {
    if (link.parent === undefined) return link;
    return { ...link, parent: this.names.resolveParent(link.parent, complainAt(reader, ['ifname', 'link'])) };
  }

  private resolve(name: string, reader: SectionReader, ...options: string[]): string {
    return this.names.resolve(name, complainAt(reader, options));
  }
}

function complainAt(reader: SectionReader, options: readonly string[]): Complaint {
  return (message) => reader.error(reader.lineOf(...options), message);
}
