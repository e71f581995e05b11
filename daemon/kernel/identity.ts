/** Where an object lies in the kernel. Two objects with the same key cannot both be in force. */
import { familyOf, formatPrefix } from '../../protocols/api/ip';
import type { KernelAddress, KernelNeighbor, KernelRoute, KernelRule } from './objects';

export function addressKey({ link, address, length, peer }: KernelAddress): string {
  return familyOf(address) === 6 ? `${link.index} ${address}` : `${link.index} ${address}/${length} ${peer ?? ''}`;
}

export function routeKey({ table, target, metric, source }: KernelRoute): string {
  // Joined, it is one string in memory; from a template it would be a tree of them, of three times the size.
  const key = [target.address, target.length, table, metric].join(' ');
  return source !== undefined && familyOf(source.address) === 6 ? `${key} ${formatPrefix(source)}` : key;
}

export function neighborKey({ link, address, proxy }: KernelNeighbor): string {
  return `${link.index} ${address}${proxy === true ? ' proxy' : ''}`;
}

const ALL_BITS = 0xffffffff;

/** The kernel tells no difference between a selector that is absent and one that is zero. */
export function ruleKey(rule: KernelRule): string {
  const { source, destination, mark = 0, action } = rule;
  return JSON.stringify([
    rule.family,
    rule.priority,
    action,
    action === 'lookup' ? rule.table : action === 'goto' ? rule.goto : 0,
    rule.invert === true,
    source?.length ? formatPrefix(source) : '',
    destination?.length ? formatPrefix(destination) : '',
    rule.inDevice,
    rule.outDevice,
    rule.tos ?? 0,
    mark,
    rule.markMask ?? (mark === 0 ? 0 : ALL_BITS),
    rule.suppressPrefixLength,
    rule.uids?.[0] === 0 && rule.uids[1] === ALL_BITS ? undefined : rule.uids,
    rule.ipProtocol ?? 0,
    rule.sourcePorts,
    rule.destinationPorts,
  ]);
}
