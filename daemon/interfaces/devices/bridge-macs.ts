import { sameData } from '../../../protocols/api/json';
import type { Table } from '../../state/store';
import type { View } from '../view';

/** A port's MAC address. A port that the daemon has yet to make has no index. */
export interface PortMac {
  readonly mac: string;
  readonly index: number | undefined;
}

/**
 * Left to itself, a bridge takes the lowest address of its ports, and changes it as they come and go. As in netifd, it
 * gets that of its first port instead, and keeps it if that port vanishes or is held back: its neighbours have learnt it.
 */
export class BridgeMacs {
  constructor(
    private readonly view: View,
    private readonly borrowed: Table<'bridge-mac'>,
  ) {}

  /** `ports` may lend the address that the bridge has. `first` lends a new one. */
  choose(bridge: string, ports: readonly PortMac[], first: PortMac | undefined): string | undefined {
    const current = this.view.link(bridge)?.mac;
    const earlier = this.borrowed.get(bridge);
    const lenderVanished =
      earlier?.index !== undefined && earlier.mac === current && this.view.linkAt(earlier.index) === undefined;
    const lender = ports.find(({ mac }) => mac === current) ?? (lenderVanished ? earlier : first);
    if (lender !== undefined && lender.mac === current && !sameData(lender, earlier)) this.borrowed.set(bridge, lender);
    return lender?.mac ?? current;
  }

  forget(bridge: string): void {
    this.borrowed.delete(bridge);
  }
}
