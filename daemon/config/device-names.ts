/** Finds the kernel's name for a device as the file spells it, and with that the VLANs that names imply. */
import type { LinkSpec } from '../../protocols/api/links';
import { MAX_DEVICE_NAME } from '../../protocols/api/value-types';
import { nameTooLong } from './interfaces';
import type { InterfaceDraft } from './interfaces';
import type { DeviceConfig } from './model';
import { quoted } from './problems';
import type { VlanAliases } from './sections/bridge-vlan';
import { deviceName, MAX_VLAN_ID } from './sections/value-types';

/** The names that udev derives from a device's place. One that is over the kernel's limit becomes an alternative name. */
const PREDICTABLE_NAME = /^(en|ib|sl|wl|ww)[abcdiopPsvxX][a-zA-Z]*\d[a-zA-Z\d]*$/;

export function plainDevice(name: string, link?: LinkSpec): DeviceConfig {
  return {
    name,
    enabled: true,
    link,
    ports: [],
    allowEmpty: false,
    settings: {},
    needsAuthentication: false,
    tags: [],
  };
}

/** Called with the reason why a name cannot be used. */
export type OnError = (message: string) => void;

export class DeviceNames {
  /** The VLANs that the names so far imply. */
  readonly implied = new Map<string, DeviceConfig>();

  constructor(
    /** Whether a section says what this device is. */
    private readonly isDefined: (name: string) => boolean,
    private readonly aliases: VlanAliases,
    private readonly interfaces: ReadonlyMap<string, InterfaceDraft>,
  ) {}

  /** For a name that arrives over the bus, which can use neither aliases nor `@interface.7`. */
  static outsideFile(isDefined: (name: string) => boolean = () => false): DeviceNames {
    return new DeviceNames(isDefined, () => undefined, new Map());
  }

  /** `br-lan.guest` becomes `br-lan.20`, and `@wan.7` becomes `eth0.7`. A plain `@wan` stays. */
  resolve(name: string, onError: OnError, followed: readonly string[] = []): string {
    const resolved = this.isDefined(name) ? name : (this.vlan(name, onError, followed) ?? name);
    const mayBeLong = name.startsWith('@') || (!this.isDefined(name) && PREDICTABLE_NAME.test(name));
    if (resolved === name && !mayBeLong && isTooLong(name)) onError(nameTooLong(name));
    return resolved;
  }

  /** The same for the device below another, where `@wan` too becomes a device if the file tells which. */
  resolveParent(name: string, onError: OnError, followed: readonly string[] = []): string {
    const resolved = this.resolve(name, onError, followed);
    const draft = resolved.startsWith('@') ? this.interfaces.get(resolved.slice(1)) : undefined;
    if (draft === undefined || followed.includes(resolved) || followed.length >= MAX_DEVICE_NAME) return resolved;
    const device = draft.protocol?.deviceName?.(draft.config.name, draft.config.options) ?? draft.config.device;
    // Any fault in that name is reported at its own section.
    return device === undefined ? resolved : this.resolveParent(device, () => undefined, [...followed, resolved]);
  }

  private vlan(name: string, onError: OnError, followed: readonly string[]): string | undefined {
    const dot = name.lastIndexOf('.');
    if (dot < 1) return undefined;
    const [head, tail] = [name.slice(0, dot), name.slice(dot + 1)];
    const isNumber = /^\d+$/.test(tail);
    if (!isNumber && !head.startsWith('@') && this.aliases(head, tail) === undefined) return undefined;
    const parent = this.resolveParent(head, () => undefined, followed);
    const id = isNumber ? Number(tail) : this.aliases(parent, tail);
    if (id === undefined) return undefined;
    const resolved = `${parent}.${id}`;
    if (id > MAX_VLAN_ID) {
      onError(`the VLAN number in ${quoted(name)} is over the limit of ${MAX_VLAN_ID}`);
    } else if (parent.startsWith('@')) {
      onError(`the file does not tell which device ${quoted(parent)} is, so ${quoted(name)} has no name`);
    } else if (isTooLong(resolved)) {
      if (resolved !== name) onError(nameTooLong(resolved));
    } else if (!this.isDefined(resolved)) {
      const device = plainDevice(resolved, { kind: 'vlan', protocol: '802.1q', id, parent });
      this.implied.set(resolved, { ...device, implied: true });
    }
    return resolved;
  }
}

/** False for `@interface`, and for a name that no device can have. */
export function isKernelName(name: string): boolean {
  return deviceName.parse(name) !== undefined && (!isTooLong(name) || PREDICTABLE_NAME.test(name));
}

function isTooLong(name: string): boolean {
  return Buffer.byteLength(name) > MAX_DEVICE_NAME;
}

/** The VLANs that a name from outside the file, such as `eth0.5.7`, implies and that `devices` lacks. */
export function impliedDevices(name: string, devices: ReadonlyMap<string, DeviceConfig>): DeviceConfig[] {
  const names = DeviceNames.outsideFile((candidate) => devices.has(candidate));
  names.resolve(name, () => undefined);
  return [...names.implied.values()];
}
