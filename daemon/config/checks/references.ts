/** Warns of references to unknown interfaces and bridges. It is no error: an interface may be added later, over the bus. */
import type { Devices } from '../devices';
import type { InterfaceDraft } from '../interfaces';
import { didYouMean, quoted, rationed, type Advice } from '../problems';
import type { SectionReader } from '../sections/reader';

/** The options by which the tunnel protocols name other interfaces. */
const PROTOCOL_REFERENCES = ['tunlink', 'weakif', 'network'];

export class References {
  private readonly interfaceMeant = rationed((name) => this.adviceOnInterface(name));

  constructor(
    private readonly interfaces: ReadonlyMap<string, InterfaceDraft>,
    private readonly disabled: ReadonlySet<string>,
    private readonly devices: Devices,
  ) {}

  isInterface(name: string): boolean {
    // Handlers add wan_6 and wan6_4 beside wan and wan6.
    return this.interfaces.has(name) || this.disabled.has(name) || this.interfaces.has(name.replace(/_[46]$/, ''));
  }

  /** `name` is what one of `options` calls an interface. */
  expectInterface(name: string, reader: SectionReader, ...options: string[]): void {
    if (this.isInterface(name)) return;
    reader.warn(reader.lineOf(...options), `there is no interface ${quoted(name)}`, this.interfaceMeant(name));
  }

  checkInterfacesAndDevices(): void {
    const { devices, readers, ofInterface } = this.devices;
    for (const { config, reader } of this.interfaces.values()) {
      this.expectDevice(ofInterface.get(config.name), reader, 'device', 'ifname', 'interface');
      for (const option of PROTOCOL_REFERENCES.filter((candidate) => reader.has(candidate))) {
        const names = [config.options[option]].flat().filter((name) => typeof name === 'string');
        for (const name of names) this.expectInterface(name, reader, option);
      }
    }
    for (const [name, reader] of readers) {
      const device = devices.get(name);
      for (const port of device?.ports ?? []) this.expectDevice(port, reader, 'ports', 'ifname');
      this.expectDevice(device?.link?.parent, reader, 'ifname', 'link');
    }
  }

  /** Any name may be that of hardware, so only a near miss of one of the file's own bridges gets a warning. */
  private expectDevice(name: string | undefined, reader: SectionReader, ...options: string[]): void {
    const { devices, bridgeMeant } = this.devices;
    if (name?.startsWith('@') === true) this.expectInterface(name.slice(1), reader, ...options);
    const base = name?.split('.')[0] ?? '';
    if (!base.startsWith('br-') || devices.get(base)?.link !== undefined || !reader.valid) return;
    const suggestion = bridgeMeant(base);
    if (suggestion !== undefined)
      reader.warn(reader.lineOf(...options), `no section makes ${quoted(base)}`, suggestion);
  }

  private adviceOnInterface(name: string): Advice | undefined {
    const { devices, ofInterface } = this.devices;
    const isOn = ({ config, protocol }: InterfaceDraft): boolean => {
      const device = ofInterface.get(config.name) ?? '';
      return [
        device,
        protocol?.deviceName?.(config.name, config.options),
        ...(devices.get(device)?.ports ?? []),
      ].includes(name);
    };
    const user = [...this.interfaces.values()].find(isOn)?.config.name;
    if (user !== undefined) return `that is a device; the interface on it is ${quoted(user)}`;
    if (devices.has(name)) return 'that is a device; give it an interface section, and name that';
    return didYouMean(name, this.interfaces.keys());
  }
}
