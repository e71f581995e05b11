/** Reads `interface` and `alias` sections, with the options of their protocols. */
import type { Protocol } from '../../protocols/api/contract';
import type { JsonObject } from '../../protocols/api/json';
import type { SectionsDeclaration } from '../../protocols/api/options';
import { MAX_DEVICE_NAME } from '../../protocols/api/value-types';
import type { InterfaceConfig, Problem } from './model';
import type { NameTables } from './names';
import { didYouMean, quoted, type Advice } from './problems';
import { OptionSet } from './sections/reader';
import type { SectionReader } from './sections/reader';
import { bridgeType } from './sections/bridge';
import { SETTING_OPTIONS, settingsFrom } from './sections/device-settings';
import { DRIVER_OPTIONS } from './sections/driver-settings';
import type { SettingValues } from './sections/device-settings';
import type { Construction } from './sections/device-type';
import { assignmentFrom, interfaceOptions, MAX_CARRIER_LOSS_DELAY } from './sections/interface';
import { trackingFrom } from './sections/tracking';
import type { InterfaceOptions } from './sections/interface';
import { adviceOnOption, adviceOnProtocol } from './sections/unsupported';
import { deviceReference } from './sections/value-types';

export interface ReadContext {
  /** The name that messages give the file. */
  readonly file: string;
  readonly protocols: ReadonlyMap<string, Protocol>;
  readonly names: NameTables;
}

export interface DeviceOptions {
  /** The options that the section gives. */
  readonly names: readonly string[];
  readonly values: SettingValues;
  /** The first error in them. */
  readonly error: Problem | undefined;
}

/** An interface before its device is looked up. */
export interface InterfaceDraft {
  /** Its `errors` are the reader's, and may still grow. */
  readonly config: InterfaceConfig;
  readonly reader: SectionReader;
  readonly protocol: Protocol | undefined;
  /** The older syntax: the bridge that the section describes. */
  readonly bridge?: { readonly name: string; readonly construction: Construction | undefined };
  /** The older syntax: options for its device, unless the protocol configures the device. */
  readonly deviceOptions?: DeviceOptions;
}

/** The sections elsewhere that belong to an interface, by the name and the declaration that its protocol gives them. */
export type OwnedSections = (key: string, declaration: SectionsDeclaration) => readonly SectionReader[];

export class InterfaceReader {
  private readonly general: OptionSet<InterfaceOptions>;
  private readonly settings = new OptionSet(SETTING_OPTIONS);
  private readonly bridge = bridgeType();
  private readonly sets = new Map<object, OptionSet>();

  constructor(private readonly context: ReadContext) {
    this.general = new OptionSet(interfaceOptions(context.names));
  }

  read(reader: SectionReader, ownedSections: OwnedSections): InterfaceDraft {
    const { name } = reader.section;
    const proto = protocolNameOf(reader, this.context.protocols);
    const protocol = this.context.protocols.get(proto);
    const own = protocol === undefined ? new OptionSet({}) : this.setOf(protocol);
    const isOwn = (option: string): boolean => own.spellings.has(option);
    const isBridge = reader.section.type === 'interface' && reader.text('type') === 'bridge';

    const bridge = isBridge ? { name: `br-${name}`, construction: this.bridge.read(reader) } : undefined;
    const values = reader.read(this.general, (option) => isOwn(option) || (isBridge && option === 'ifname'));
    const given = this.deviceOptions(reader, protocol, isBridge);
    const takesOptions = protocol?.noDeviceConfig !== true;
    const deviceOptions = isBridge || (takesOptions && protocol?.noDevice !== true) ? given : undefined;
    // The speed of the device below a PPPoE session is not the session's too.
    const staysBelow = (option: string): boolean => deviceOptions !== undefined && option in DRIVER_OPTIONS;
    const isWithheld = (option: string): boolean => isOwn(option) || staysBelow(option);
    const options = protocol === undefined ? {} : this.protocolOptions(own, reader, ownedSections);
    this.warnOfUnknowns(reader, proto, protocol, [this.general, own, this.settings, this.bridge.options]);
    checkDeviceName(reader, protocol?.deviceName?.(name, options) ?? '');

    const general = isBridge ? reader.asJson(this.general) : reader.asJson(this.general, this.settings);
    if (bridge !== undefined) general.ifname = bridge.name;
    const config = {
      name,
      proto,
      device: deviceOf(reader, values, protocol, bridge?.name),
      auto: values.auto && !reader.has('jail'),
      forceLink: values.force_link,
      carrierLossDelay: Math.min(values.carrier_loss_delay, MAX_CARRIER_LOSS_DELAY),
      renew: values.renew,
      checkupInterval: (values.checkup_interval ?? 0) > 0 ? values.checkup_interval : undefined,
      defaultRoute: values.defaultroute,
      peerDns: values.peerdns,
      delegate: values.delegate,
      metric: values.metric,
      dnsMetric: values.dns_metric,
      ip4table: values.ip4table,
      ip6table: values.ip6table,
      dnsServers: values.dns,
      dnsSearch: values.dns_search,
      tracking: trackingFrom(values, reader),
      weight: values.weight,
      zone: values.zone,
      tags: values.tags,
      assignment: assignmentFrom(values),
      ...(given && takesOptions && !isBridge && { deviceSettings: settingsWithout(given.values, isWithheld) }),
      options,
      general,
      errors: reader.errors,
    };
    return { config, reader, protocol, bridge, deviceOptions };
  }

  private deviceOptions(
    reader: SectionReader,
    protocol: Protocol | undefined,
    isBridge: boolean,
  ): DeviceOptions | undefined {
    // On an interface, `tags` are the interface's.
    const names = reader.given(this.settings).filter((option) => option !== 'tags');
    if (names.length === 0 && !isBridge) return undefined;
    // Any option may belong to an unknown protocol, so none is reported then.
    const isShared = (option: string): boolean => protocol === undefined || this.setOf(protocol).spellings.has(option);
    const ownMtu = protocol?.leastDeviceMtu === undefined ? {} : { mtu: undefined };
    const earlierErrors = reader.errors.length;
    const values = { ...reader.read(this.settings, isShared), tags: [], ...ownMtu };
    return { names, values, error: reader.errors[earlierErrors] };
  }

  private warnOfUnknowns(
    reader: SectionReader,
    proto: string,
    protocol: Protocol | undefined,
    sets: OptionSet[],
  ): void {
    const type = reader.text('type');
    if (protocol === undefined) {
      const suggestion = (): Advice =>
        adviceOnProtocol(proto) ??
        didYouMean(proto, this.context.protocols.keys()) ??
        'put its handler in /lib/netifd/proto';
      reader.warn(reader.lineOf('proto'), `no handler for the protocol ${quoted(proto)}`, suggestion);
      return;
    }
    reader.warnOfUnknownOptions(sets, adviceOnOption);
    if (type !== undefined && type !== 'bridge' && type !== 'none' && !Object.hasOwn(protocol.options, 'type')) {
      const suggestion = didYouMean(type, ['bridge']) ?? "other types of device need a 'device' section";
      reader.warn(reader.lineOf('type'), `type ${quoted(type)} is ignored on an interface`, suggestion);
    }
  }

  private protocolOptions(set: OptionSet, reader: SectionReader, ownedSections: OwnedSections): JsonObject {
    const options: Record<string, unknown> = reader.read(set);
    for (const [key, declaration] of set.sections) {
      const ownedSet = this.setOf(declaration);
      const { ownerOption: owner, ignoredWithout: essential } = declaration;
      options[key] = ownedSections(key, declaration).flatMap((owned) => {
        if (owned.disabled) return [];
        if (essential !== undefined && !owned.has(essential)) {
          owned.warn(owned.section.line, `this section is ignored without the option '${essential}'`);
          return [];
        }
        const values = owned.read(ownedSet);
        owned.warnOfUnknownOptions([ownedSet], undefined, ['disabled', owner]);
        reader.droppedValues.push(...owned.droppedValues);
        return owned.valid ? [values] : [];
      });
    }
    // Every value type gives plain data.
    return options as JsonObject;
  }

  private setOf(owner: Pick<Protocol, 'options'>): OptionSet {
    const set = this.sets.get(owner) ?? new OptionSet(owner.options);
    this.sets.set(owner, set);
    return set;
  }
}

/** For the device that a protocol makes. An option that the protocol declares is the protocol's to act on. */
function settingsWithout(
  values: SettingValues,
  isWithheld: (option: string) => boolean,
): InterfaceConfig['deviceSettings'] {
  const withheld = Object.keys(values).filter(isWithheld);
  return settingsFrom({ ...values, ...Object.fromEntries(withheld.map((option) => [option, undefined])) });
}

function checkDeviceName(reader: SectionReader, derived: string): void {
  const excess = Buffer.byteLength(derived) - MAX_DEVICE_NAME;
  if (excess > 0) reader.error(reader.section.line, nameTooLong(derived), `shorten the interface's name by ${excess}`);
}

export function nameTooLong(name: string): string {
  return `the device name ${quoted(name)} is over the kernel's limit of ${MAX_DEVICE_NAME} characters`;
}

function deviceOf(
  reader: SectionReader,
  { device, interface: parent }: { readonly device?: string; readonly interface?: string },
  protocol: Protocol | undefined,
  bridge: string | undefined,
): string | undefined {
  if (reader.section.type === 'alias') {
    if (parent === undefined && reader.valid) {
      reader.error(reader.section.line, "this alias section needs the option 'interface'");
    }
    return parent === undefined ? undefined : `@${parent}`;
  }
  // To a protocol with `noDevice`, `device` means something else, such as a modem.
  if (protocol?.noDevice === true) return undefined;
  if (bridge !== undefined && reader.text('device') === undefined) return bridge;
  if (device === undefined) return undefined;
  const line = reader.lineOf('device', 'ifname');
  const name = deviceReference.parse(device.trim());
  if (name === undefined && protocol !== undefined) {
    const suggestion = /\S\s+\S/.test(device) ? 'to join several devices, make a bridge of them' : undefined;
    reader.error(line, `${quoted(device)} is not ${deviceReference.expected}`, suggestion);
  } else if (bridge !== undefined && name !== bridge) {
    const message = `as in netifd, 'device' wins over type 'bridge', so ${quoted(bridge)} is not used`;
    reader.warn(line, message, "name a bridge's ports with 'ifname', or remove 'type'");
  }
  return name;
}

/**
 * The protocol that a section means. Before OpenWrt gave the name `l2tp` to PPP over L2TP, that was a static
 * pseudowire, which has a peer in place of a server.
 */
function protocolNameOf(reader: SectionReader, protocols: ReadonlyMap<string, Protocol>): string {
  const given = reader.text('proto')?.trim() ?? 'none';
  if (given !== 'l2tp' || reader.has('server')) return given;
  const declared = protocols.get(given)?.options ?? {};
  const hasPeer = ['peeraddr', 'peer6addr'].some((option) => reader.has(option) && !Object.hasOwn(declared, option));
  return hasPeer ? 'l2tpv3' : given;
}
