import { sameData } from '../../../protocols/api/json';
import type { InterfaceConfig } from '../../config/model';
import type { AddedPort, DeviceStates } from './device-states';

/** The ports of bridges, bonds and VRFs that the file does not name. */
export class AddedPorts {
  constructor(
    private readonly states: DeviceStates,
    interfaces: ReadonlyMap<string, InterfaceConfig>,
  ) {
    // The first release stored a port's VLANs and not its interface. A bridge with one interface leaves no choice.
    const lacksBoth = (port: AddedPort): boolean => port.interface === undefined && port.vlans === undefined;
    for (const [master, { ports = [] }] of states.entries()) {
      if (!ports.some(lacksBoth)) continue;
      const [only, other] = [...interfaces.values()].filter(({ device }) => device === master);
      if (only === undefined || other !== undefined) continue;
      states.change(master, {
        ports: ports.map((port) => (lacksBoth(port) ? { ...port, interface: only.name } : port)),
      });
    }
  }

  of(master: string): readonly AddedPort[] {
    return this.states.get(master).ports ?? [];
  }

  isExternal(name: string): boolean {
    return this.states.entries().some(([, { ports }]) => ports?.some((port) => port.name === name && port.external));
  }

  /** A link has one master, so this moves a port that was added elsewhere. */
  add(master: string, port: AddedPort): void {
    this.remove(port.name);
    this.states.change(master, { ports: [...this.of(master), port], prepared: undefined });
  }

  remove(name: string): void {
    this.replace((port) => port.name === name, new Map());
  }

  /** Says all ports that the protocol of `owner` asks for, by their masters. */
  setOwned(owner: string, wanted: ReadonlyMap<string, AddedPort>): void {
    this.replace((port) => port.owner === owner, wanted);
  }

  private replace(isReplaced: (port: AddedPort) => boolean, wanted: ReadonlyMap<string, AddedPort>): void {
    const states = new Map(this.states.entries());
    for (const master of new Set([...wanted.keys(), ...states.keys()])) {
      const ports = states.get(master)?.ports ?? [];
      const added = [wanted.get(master) ?? []].flat();
      if (sameData(ports.filter(isReplaced), added)) continue;
      this.states.change(master, { ports: [...ports.filter((port) => !isReplaced(port)), ...added] });
    }
  }
}
