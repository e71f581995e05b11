/** Gathers all that the file says about each device: in its own sections, on interfaces, and in names. */
import type { LinkSpec } from '../../../protocols/api/links';
import { option } from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';
import type { BridgeVlan, Range } from '../../kernel/objects';
import { DeviceNames, isKernelName, plainDevice } from '../device-names';
import type { OnError } from '../device-names';
import type { InterfaceDraft } from '../interfaces';
import { append } from '../lists';
import { demandMtu } from './least-mtu';
import type { BridgeVlanConfig, DeviceConfig, DeviceMatch, Problem, VlanMember } from '../model';
import type { NameTables } from '../names';
import { didYouMean, MAX_DROPPED_SHOWN, quoted, rationed, type Advice } from '../problems';
import { OptionSet } from '../sections/reader';
import type { SectionReader } from '../sections/reader';
import { membershipOf, readBridgeVlans, withTaggedVlans } from '../sections/bridge-vlan';
import type { BridgeVlans, VlanAliases } from '../sections/bridge-vlan';
import { MATCH_OPTIONS, matchFrom } from '../sections/device-match';
import { SETTING_OPTIONS, settingsFrom, withoutAbsent } from '../sections/device-settings';
import type { SettingValues } from '../sections/device-settings';
import type { Construction } from '../sections/device-type';
import { deviceTypes } from '../sections/device-types';
import { warnOfIdleBandwidth } from '../sections/driver-settings';
import { adviceOnOption } from '../sections/unsupported';
import { deviceName } from '../sections/value-types';

export const DEVICE_OPTIONS = {
  name: option(deviceName, "The device's name.", { required: true }),
  type: option(types.string, 'What to create. Without it, the section is for a device that is there already.'),
  ...MATCH_OPTIONS,
};

/** The VLAN that the kernel puts a new bridge in. */
const DEFAULT_VLAN: BridgeVlan = { id: 1, untagged: true, primary: true };

/** What one section says about a device. */
interface Description {
  readonly name: string;
  readonly reader: SectionReader;
  /** The section has a type, even if an error leaves it without a construction. */
  readonly creates: boolean;
  readonly construction: Construction | undefined;
  readonly match?: DeviceMatch;
  readonly values: SettingValues;
  /** The first error that concerns the device. On an interface, those in other options do not. */
  readonly error: Problem | undefined;
}

export interface Devices {
  readonly devices: Map<string, DeviceConfig>;
  /** The section that creates each device, or else the first that describes it. */
  readonly readers: ReadonlyMap<string, SectionReader>;
  /** The device of each interface, by the kernel's name for it. */
  readonly ofInterface: ReadonlyMap<string, string>;
  /** The bridge whose name is a slip away from this one. */
  readonly bridgeMeant: (name: string) => Advice | undefined;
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
  const found = new Set(sections.filter(({ match }) => match).map(({ name }) => name));
  const table = new DeviceTable(new DeviceNames((name) => created.has(name) || found.has(name), aliases, interfaces));
  for (const description of descriptions) table.describe(description);
  const ofInterface = table.attach(interfaces.values());
  const bridgeMeant = rationed((name) =>
    didYouMean(
      name,
      [...table.devices.values()].filter(({ link }) => link?.kind === 'bridge').map((bridge) => bridge.name),
    ),
  );
  for (const [bridge, { reader }] of vlans) {
    const link = table.devices.get(bridge)?.link;
    if (link === undefined ? created.has(bridge) : link.kind === 'bridge') continue;
    reader.warn(reader.lineOf('device'), `there is no bridge ${quoted(bridge)}`, bridgeMeant(bridge));
  }
  table.finish(vlans);
  for (const draft of interfaces.values()) {
    const device = ofInterface.get(draft.config.name);
    if (device === undefined) continue;
    table.passProblemsOn(device, draft.reader);
    demandMtu(table.devices, device, draft);
  }
  return { devices: table.devices, readers: table.readers, ofInterface, bridgeMeant };
}

function describeSections(readers: readonly SectionReader[], tables: NameTables, aliases: VlanAliases): Description[] {
  if (readers.length === 0) return [];
  const known = deviceTypes(tables, aliases);
  const heading = new OptionSet(DEVICE_OPTIONS);
  const settings = new OptionSet(SETTING_OPTIONS);
  return readers.flatMap((reader) => {
    const { name, type: typeName, ...wanted } = reader.read(heading);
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
    if (typeof name !== 'string') return [];
    const match = matchFrom(wanted, reader, name);
    return [{ name, reader, creates: type !== undefined, construction, match, values, error: reader.errors[0] }];
  });
}

/** The bridges of the older syntax. A half-converted file has one both ways, and its `device` section is meant. */
function describeBridges(interfaces: Iterable<InterfaceDraft>, sections: readonly Description[]): Description[] {
  const created = new Set(sections.filter(({ creates }) => creates).map(({ name }) => name));
  return [...interfaces].flatMap(({ bridge, reader, deviceOptions }) => {
    if (bridge === undefined || deviceOptions === undefined) return [];
    const error = bridge.construction === undefined ? reader.errors[0] : deviceOptions.error;
    if (!created.has(bridge.name)) return [{ ...bridge, reader, creates: true, values: deviceOptions.values, error }];
    reader.warn(reader.lineOf('type'), `type 'bridge' is ignored, since a device section makes ${quoted(bridge.name)}`);
    return [];
  });
}

class DeviceTable {
  readonly devices = new Map<string, DeviceConfig>();
  readonly readers = new Map<string, SectionReader>();
  private readonly options = new Map<string, SettingValues>();
  private readonly furtherVlans = new Map<string, readonly Range[]>();
  private readonly errors = new Map<string, Problem>();
  private readonly droppedValues = new Map<string, Problem[]>();

  constructor(private readonly names: DeviceNames) {}

  describe({ name: spelling, reader, construction, match, values, error }: Description): void {
    const earlierErrors = reader.errors.length;
    const name = this.resolve(spelling, reader, 'name', 'type');
    const ports = construction?.ports?.map((port) => this.resolve(port, reader, 'ports', 'ifname')) ?? [];
    const link = construction && this.withParent(construction.link, reader);
    if (reader.section.type === 'device')
      for (const dropped of reader.droppedValues) append(this.droppedValues, name, dropped);
    const fault = error ?? reader.errors[earlierErrors];
    if (fault !== undefined) {
      // Outside their VRF, its ports would use the main table.
      const confined = reader.text('type')?.trim() === 'vrf' ? reader.words('ports', 'ifname') : [];
      for (const device of [name, ...confined].filter(isKernelName)) this.errors.set(device, fault);
      return;
    }
    this.configure(name, values, reader);
    const earlier = this.devices.get(name) ?? plainDevice(name);
    if ((link ?? match) !== undefined && (earlier.link ?? earlier.match) !== undefined) {
      const line = this.readers.get(name)?.section.line ?? 0;
      reader.warn(reader.lineOf('name'), `this replaces the device ${quoted(name)} on line ${line}`);
    }
    if (link !== undefined || !this.readers.has(name)) this.readers.set(name, reader);
    if (match !== undefined) this.devices.set(name, { ...earlier, link: undefined, ports: [], match });
    if (link === undefined) return;
    this.devices.set(name, {
      ...earlier,
      ...(earlier.match && { match: undefined }),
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
      // The name of the interface's own bridge was resolved, and any error reported, with that bridge.
      const isOwn =
        this.readers.get(config.device) === reader || (config.device === draft.bridge?.name && !reader.valid);
      const name = isOwn ? config.device : this.resolve(config.device, reader, 'device', 'ifname');
      ofInterface.set(config.name, name);
      if (isOwn || deviceOptions === undefined) continue;
      if (!isKernelName(name) || this.readers.has(name)) {
        if (reader.valid) this.warnOfLostOptions(draft, name, deviceOptions.names);
      } else if (deviceOptions.error === undefined) this.configure(name, deviceOptions.values, reader);
      else this.errors.set(name, deviceOptions.error);
    }
    return ofInterface;
  }

  /** Adds the VLANs within bridges and those that names imply, and turns off the devices with errors. */
  finish(vlans: ReadonlyMap<string, BridgeVlans>): void {
    for (const device of this.devices.values()) {
      if (device.link?.kind === 'bridge') this.devices.set(device.name, this.withVlans(device, vlans.get(device.name)));
    }
    for (const [name, vlan] of this.names.implied)
      this.devices.set(name, { ...(this.devices.get(name) ?? vlan), link: vlan.link, implied: true });
    // Without its section a device might run with no `auth`, `isolate` or VLANs, so it does not run at all.
    for (const name of this.errors.keys()) this.devices.set(name, { ...plainDevice(name), enabled: false });
  }

  /** Makes what is wrong with a device show on an interface that uses it. */
  passProblemsOn(device: string, iface: SectionReader): void {
    const error = this.errors.get(device);
    if (error !== undefined && iface.valid) iface.errors.push(error);
    iface.droppedValues.push(...(this.droppedValues.get(device) ?? []).slice(0, MAX_DROPPED_SHOWN));
  }

  private withVlans(bridge: DeviceConfig, vlans: BridgeVlans | undefined): DeviceConfig {
    const further = (name: string): readonly Range[] => this.furtherVlans.get(name) ?? [];
    const { name, link, settings } = bridge;
    if (vlans === undefined || link?.kind !== 'bridge') {
      if (further(name).length === 0) return bridge;
      return { ...bridge, settings: { ...settings, vlans: withTaggedVlans([DEFAULT_VLAN], further(name)) } };
    }
    const memberships = new Map(bridge.ports.map((port) => [port, [] as (VlanMember & { id: number })[]]));
    const valid: BridgeVlanConfig[] = [];
    for (const { id, members, reader, local } of vlans.sections.values()) {
      const resolved = members.map((member) => ({ ...member, id, name: this.resolve(member.name, reader, 'ports') }));
      if (!reader.valid) continue;
      valid.push({ id, local, members: resolved });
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
          valid.flatMap(({ id, local }) => (local ? { id } : [])),
          further(name),
        ),
      },
      vlans: valid.sort((a, b) => a.id - b.id),
      portSettings: Object.fromEntries(
        [...memberships].map(([port, own]) => [port, { vlans: withTaggedVlans(membershipOf(own), further(port)) }]),
      ),
    };
  }

  /** Where several sections configure one device, the last to give an option wins. */
  private configure(name: string, values: SettingValues, reader: SectionReader): void {
    const device = this.devices.get(name) ?? plainDevice(name);
    // Several options can make one setting, so it is the options that add up.
    const earlier = this.options.get(name);
    const all = earlier === undefined ? values : { ...earlier, ...withoutAbsent(values) };
    this.options.set(name, all);
    if (values.bandwidth !== undefined) warnOfIdleBandwidth(all, reader);
    if (values.vlan.length > 0) this.furtherVlans.set(name, values.vlan);
    this.devices.set(name, {
      ...device,
      enabled: values.enabled ?? device.enabled,
      settings: { ...device.settings, ...settingsFrom(all) },
      needsAuthentication: values.auth ?? device.needsAuthentication,
      ...(values.auth_vlan.length > 0 && { guestVlans: values.auth_vlan.flat() }),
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
    return { ...link, parent: this.names.resolveParent(link.parent, errorAt(reader, ['ifname', 'link'])) };
  }

  private resolve(name: string, reader: SectionReader, ...options: string[]): string {
    return this.names.resolve(name, errorAt(reader, options));
  }
}

function errorAt(reader: SectionReader, options: readonly string[]): OnError {
  return (message) => reader.error(reader.lineOf(...options), message);
}
