import { sameData } from '../../protocols/api/json';
import { addressKey, ruleKey } from './objects';
import type { KernelNeighbor, KernelRoute, KernelRule, Link, LinkReference, ObservedAddress } from './objects';

export type KernelEvent =
  | { readonly type: 'link'; readonly before: Link | undefined; readonly after: Link | undefined }
  /** The options or VLANs of a bridge's port, which are not mirrored, may have changed. */
  | { readonly type: 'port-changed'; readonly link: LinkReference }
  | { readonly type: 'address-added' | 'address-removed'; readonly address: ObservedAddress }
  /** The address is no longer tentative. */
  | { readonly type: 'address-checked'; readonly address: ObservedAddress }
  | { readonly type: 'rule-removed'; readonly rule: KernelRule }
  /** Route events are those of other programs only. */
  | { readonly type: 'route-added' | 'route-removed' | 'route-replaced'; readonly route: KernelRoute }
  | { readonly type: 'neighbor-removed'; readonly neighbor: KernelNeighbor }
  /** Anything may have happened to what is not mirrored. */
  | { readonly type: 'events-lost' }
  /** The mirror may lack something until a later dump succeeds. */
  | { readonly type: 'dump-failed'; readonly message: string };

export interface Snapshot {
  readonly links: readonly Link[];
  readonly addresses: readonly ObservedAddress[];
  readonly rules: readonly KernelRule[];
}

/**
 * The kernel's links, addresses and rules, and the events about them. Routes are not mirrored:
 * a routing daemon may keep a million.
 */
export class Mirror {
  private readonly linksByName = new Map<string, Link>();
  private readonly linksByIndex = new Map<number, Link>();
  private readonly addressesByLink = new Map<number, Map<string, ObservedAddress>>();
  private readonly rules = new Map<string, KernelRule>();
  private readonly listeners: ((event: KernelEvent) => void)[] = [];

  listen(listener: (event: KernelEvent) => void): void {
    this.listeners.push(listener);
  }

  announce(event: KernelEvent): void {
    for (const listener of this.listeners) listener(event);
  }

  link(name: string): Link | undefined {
    return this.linksByName.get(name);
  }

  /** Also by an alternative name. */
  linkKnownAs(name: string): Link | undefined {
    return this.link(name) ?? this.links().find(({ altNames }) => altNames?.includes(name));
  }

  linkAt(index: number): Link | undefined {
    return this.linksByIndex.get(index);
  }

  links(): Link[] {
    return [...this.linksByIndex.values()];
  }

  addressesOn(index: number): ObservedAddress[] {
    return [...(this.addressesByLink.get(index)?.values() ?? [])];
  }

  address(index: number, key: string): ObservedAddress | undefined {
    return this.addressesByLink.get(index)?.get(key);
  }

  rule(key: string): KernelRule | undefined {
    return this.rules.get(key);
  }

  setLink(after: Link): void {
    const before = this.linksByIndex.get(after.index);
    if (sameData(before, after)) return;
    if (before !== undefined) this.forgetName(before);
    this.linksByIndex.set(after.index, after);
    this.linksByName.set(after.name, after);
    this.announce({ type: 'link', before, after });
  }

  removeLink(index: number): void {
    const before = this.linksByIndex.get(index);
    if (before === undefined) return;
    this.linksByIndex.delete(index);
    this.addressesByLink.delete(index);
    this.forgetName(before);
    this.announce({ type: 'link', before, after: undefined });
  }

  setAddress(address: ObservedAddress): void {
    const addresses = this.addressesByLink.get(address.link.index) ?? new Map<string, ObservedAddress>();
    this.addressesByLink.set(address.link.index, addresses);
    const key = addressKey(address);
    const before = addresses.get(key);
    addresses.set(key, address);
    if (before === undefined) this.announce({ type: 'address-added', address });
    else if (before.tentative === true && address.tentative !== true)
      this.announce({ type: 'address-checked', address });
  }

  removeAddress(address: ObservedAddress): void {
    if (this.addressesByLink.get(address.link.index)?.delete(addressKey(address))) {
      this.announce({ type: 'address-removed', address });
    }
  }

  setRule(rule: KernelRule): void {
    this.rules.set(ruleKey(rule), rule);
  }

  removeRule(rule: KernelRule): void {
    if (this.rules.delete(ruleKey(rule))) this.announce({ type: 'rule-removed', rule });
  }

  snapshot(): Snapshot {
    const links = this.links();
    return { links, addresses: links.flatMap(({ index }) => this.addressesOn(index)), rules: [...this.rules.values()] };
  }

  /** Takes on a whole new state, and announces how it differs. */
  restore({ links, addresses, rules }: Snapshot): void {
    const old = this.snapshot();
    for (const link of missingFrom(links, old.links, ({ index }) => index)) this.removeLink(link.index);
    for (const link of links) this.setLink(link);
    for (const address of addresses) this.setAddress(address);
    for (const address of missingFrom(addresses, old.addresses, addressKey)) this.removeAddress(address);
    for (const rule of rules) this.setRule(rule);
    for (const rule of missingFrom(rules, old.rules, ruleKey)) this.removeRule(rule);
  }

  private forgetName({ name, index }: Link): void {
    if (this.linksByName.get(name)?.index === index) this.linksByName.delete(name);
  }
}

function missingFrom<T>(current: readonly T[], earlier: readonly T[], keyOf: (item: T) => string | number): T[] {
  const keys = new Set(current.map(keyOf));
  return earlier.filter((item) => !keys.has(keyOf(item)));
}
