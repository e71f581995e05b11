import { familyOf, prefixContains } from '../../protocols/api/ip';
import type { LinkSpec } from '../../protocols/api/links';
import type { Change, Outcome, SettingChange } from './changes';
import { addressKey } from './identity';
import type { Kernel } from './kernel';
import { Mirror, type Snapshot } from './mirror';
import type { KernelAddress, Link } from './objects';
import { isSysctl, sysctlPath } from './sysctl';

const ETHERNET_MTU = 1500;

/**
 * A kernel that exists only as a mirror, and refuses nothing. `netifd plan` runs the daemon's own
 * logic against it. Its guess about a link that comes up is that the cable is in.
 */
export class SimulatedKernel implements Kernel {
  readonly mirror = new Mirror();
  private readonly sysctls = new Map<string, number>();
  private nextIndex: number;

  constructor(
    start: Snapshot,
    private readonly initialSysctl: (path: string) => number | undefined,
  ) {
    this.mirror.restore(start);
    this.nextIndex = start.links.reduce((highest, { index }) => Math.max(highest, index), 0) + 1;
  }

  apply(changes: readonly Change[]): Promise<Outcome[]> {
    return Promise.resolve(changes.map((change) => this.make(change)));
  }

  readSysctl(path: string): number | undefined {
    return this.sysctls.get(path) ?? this.initialSysctl(path) ?? 0;
  }

  inspect(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  protected make(change: Change): Outcome {
    const adding = change.action === 'add';
    if (change.kind === 'address' && adding) this.addAddress(change.object);
    else if (change.kind === 'address') this.removeAddress(change.object);
    else if (change.kind === 'rule' && adding) this.mirror.setRule(change.object);
    else if (change.kind === 'rule') this.mirror.removeRule(change.object);
    else if (change.kind === 'link' && change.action === 'add') this.addLink(change.name, change.spec);
    else if (change.kind === 'link' && change.action === 'remove') this.removeLink(change.link.index);
    else if (change.kind === 'setting') this.set(change);
    else if (change.kind === 'sysctl') this.sysctls.set(change.path, change.value);
    return 'done';
  }

  private othersInSubnet(address: KernelAddress): KernelAddress[] {
    if (familyOf(address.address) === 6) return [];
    return this.mirror
      .addressesOn(address.link.index)
      .filter((other) => other.length === address.length && prefixContains(address, other.address))
      .filter((other) => addressKey(other) !== addressKey(address));
  }

  private addAddress(address: KernelAddress): void {
    const present = this.mirror.address(address.link.index, addressKey(address));
    this.mirror.setAddress({ ...address, secondary: present?.secondary ?? this.othersInSubnet(address).length > 0 });
  }

  private removeAddress(address: KernelAddress): void {
    const [heir] = this.othersInSubnet(address);
    this.mirror.removeAddress(address);
    if (heir !== undefined) this.mirror.setAddress({ ...heir, secondary: false });
  }

  private addLink(name: string, spec: LinkSpec): void {
    const parent = spec.parent === undefined ? undefined : this.mirror.link(spec.parent);
    this.mirror.setLink({
      index: this.nextIndex++,
      name,
      kind: spec.kind,
      up: false,
      carrier: false,
      pointToPoint: false,
      promiscuous: false,
      multicast: true,
      mtu: parent?.mtu ?? ETHERNET_MTU,
      txQueueLength: 1000,
      mac: spec.kind === 'vlan' ? parent?.mac : undefined,
      masterIndex: 0,
      parentIndex: parent?.index ?? 0,
    });
    if (spec.kind === 'veth' && spec.peerName !== undefined)
      this.addLink(spec.peerName, { kind: 'veth', parent: name });
  }

  private removeLink(index: number): void {
    this.mirror.removeLink(index);
    for (const link of this.mirror.links()) {
      if (link.parentIndex === index) this.removeLink(link.index);
      else if (link.masterIndex === index) this.mirror.setLink({ ...link, masterIndex: 0 });
    }
  }

  private set({ link: { index, name }, to }: SettingChange): void {
    const link = this.mirror.linkAt(index);
    if (link === undefined) return;
    for (const [setting, value] of Object.entries(to)) {
      if (isSysctl(setting)) this.sysctls.set(sysctlPath(setting, name), Number(value));
    }
    const changed: Link = {
      ...link,
      up: to.up ?? link.up,
      carrier: to.up ?? link.carrier,
      mtu: to.mtu ?? link.mtu,
      mac: to.mac ?? link.mac,
      txQueueLength: to.txQueueLength ?? link.txQueueLength,
      promiscuous: to.promiscuous ?? link.promiscuous,
      multicast: to.multicast ?? link.multicast,
      masterIndex: to.master === undefined ? link.masterIndex : (this.mirror.link(to.master)?.index ?? 0),
    };
    this.mirror.setLink(changed);
  }
}
