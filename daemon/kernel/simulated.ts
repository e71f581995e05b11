import { familyOf, prefixContains } from '../../protocols/api/ip';
import type { LinkSpec } from '../../protocols/api/links';
import { settingOf, type Change, type NameChange, type Outcome, type SettingChange } from './changes';
import type { Hardware } from './hardware';
import type { Kernel } from './kernel';
import { FETCHED, linkSetting, type Setting, type SettingValue } from './link-settings';
import { Mirror, type Snapshot } from './mirror';
import { addressKey, type KernelAddress, type KernelRoute, type Link } from './objects';
import { isSysctl, sysctlPath } from './sysctl';

const ETHERNET_MTU = 1500;

/**
 * A kernel that exists only as a mirror, and refuses nothing. `netifd plan` runs the daemon's own
 * logic against it.
 */
export class SimulatedKernel implements Kernel {
  readonly mirror = new Mirror();
  private readonly sysctls = new Map<string, number>();
  /** The settings that the mirror lacks, by the link's index and the setting's name. */
  private readonly written = new Map<string, SettingValue | undefined>();
  private readonly made = new Set<string>();
  /** By the present name of a link that was renamed here: its name at the start. */
  private readonly firstNames = new Map<string, string>();
  private nextIndex: number;

  constructor(
    start: Snapshot,
    private readonly initialSysctl: (path: string) => number | undefined,
    /** Answers for the settings that nothing has written here. */
    private readonly origin?: Pick<Kernel, 'fetchSetting' | 'hardwareOf'>,
  ) {
    this.mirror.restore(start);
    this.nextIndex = start.links.reduce((highest, { index }) => Math.max(highest, index), 0) + 1;
  }

  apply(changes: readonly Change[]): Promise<Outcome[]> {
    return Promise.resolve(changes.map((change) => this.make(change)));
  }

  readSysctl(path: string): number | undefined {
    const isOfNewLink = path.split('/').some((part) => this.made.has(part));
    const firstPath = path.replace(/(?<=\/(?:conf|neigh)\/)[^/]+/, (name) => this.firstNames.get(name) ?? name);
    return this.sysctls.get(path) ?? this.initialSysctl(firstPath) ?? (isOfNewLink ? 0 : undefined);
  }

  /** From now on, the settings that are not mirrored read as they did at the start, except those that `keeps` names. */
  forgetWrites(keeps: (link: Link, setting: Setting) => boolean): void {
    this.sysctls.clear();
    for (const link of this.mirror.links()) {
      for (const setting of FETCHED) if (!keeps(link, setting)) this.written.delete(`${link.index} ${setting}`);
    }
  }

  async fetchSetting(link: Link, setting: Setting): Promise<SettingValue | undefined> {
    const key = `${link.index} ${setting}`;
    return this.written.has(key) ? this.written.get(key) : this.origin?.fetchSetting(link, setting);
  }

  hardwareOf(link: Link): Hardware {
    return this.origin?.hardwareOf(link) ?? { pending: false, paths: [], drivers: [link.kind ?? []].flat() };
  }

  listRoutes(): Promise<KernelRoute[]> {
    return Promise.resolve([]);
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
    else if (change.kind === 'link') this.update(change.link.index, { options: undefined });
    else if (change.kind === 'setting') this.set(change);
    else if (change.kind === 'name') this.rename(change);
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
    this.made.add(name);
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

  private rename({ link, name }: NameChange): void {
    this.firstNames.set(name, this.firstNames.get(link.name) ?? link.name);
    this.update(link.index, { name });
  }

  private set(change: SettingChange): void {
    const { setting, to } = settingOf(change);
    const { index, name } = change.link;
    if (isSysctl(setting)) this.sysctls.set(sysctlPath(setting, name), Number(to));
    if (FETCHED.includes(setting)) this.written.set(`${index} ${setting}`, to);
    if (setting === 'master') {
      for (const each of FETCHED) if (linkSetting(each).needsMaster) this.written.set(`${index} ${each}`, undefined);
    }
    this.update(index, linkSetting(setting).simulate?.(to, this.mirror));
  }

  private update(index: number, change: Partial<Link> | undefined): void {
    const link = this.mirror.linkAt(index);
    if (link !== undefined) this.mirror.setLink({ ...link, ...change });
  }
}
