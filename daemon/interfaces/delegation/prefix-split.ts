/** Shares an IPv6 prefix out among interfaces, as netifd does. */
import {
  addressBytes,
  addressFromBytes,
  formatPrefix,
  networkOf,
  type Address,
  type Prefix,
} from '../../../protocols/api/ip';
import type { DelegatedPrefix } from '../../../protocols/api/report';
import type { AssignmentRequest } from '../../config/model';

const SUBNET_LENGTH = 64;

/** A run of /64 subnets, counted from the start of the prefix. */
interface Block {
  readonly start: bigint;
  readonly length: number;
}

function sizeOf(length: number): bigint {
  return 1n << BigInt(Math.max(0, SUBNET_LENGTH - length));
}

function alignedHint(hint: number, length: number): bigint {
  return BigInt(hint) - (BigInt(hint) % sizeOf(length));
}

function subnetNumber(address: Address): bigint {
  return Buffer.from(addressBytes(address)).readBigUInt64BE();
}

/** The address with the upper half of one and the lower half of another. */
export function joinHalves(network: Address, host: Address): Address {
  return addressFromBytes(Buffer.concat([addressBytes(network).subarray(0, 8), addressBytes(host).subarray(8)]));
}

/**
 * Those with a hint are served first, then the larger before the smaller, then by weight and name.
 * The shares are given in the order of their addresses.
 */
export function splitPrefix(
  prefix: DelegatedPrefix,
  requests: ReadonlyMap<string, AssignmentRequest>,
): Map<string, Prefix> {
  const shares = new Map<string, Prefix>();
  if (prefix.length > SUBNET_LENGTH) return shares;
  const base = subnetNumber(prefix.address);
  const { excluded } = prefix;
  const taken: Block[] = excluded
    ? [{ start: subnetNumber(networkOf(excluded).address) - base, length: excluded.length }]
    : [];
  const endOf = ({ start, length }: Block): bigint => start + sizeOf(length);
  const take = (name: string, block: Block): boolean => {
    if (endOf(block) > sizeOf(prefix.length)) return false;
    if (taken.some((other) => other.start < endOf(block) && block.start < endOf(other))) return false;
    taken.push(block);
    const bytes = Buffer.alloc(16);
    bytes.writeBigUInt64BE(base + block.start);
    shares.set(name, { address: addressFromBytes(bytes), length: block.length });
    return true;
  };
  const takeFirstFree = (name: string, length: number): boolean => {
    const size = sizeOf(length);
    const starts = [0n, ...taken.map((block) => ((endOf(block) + size - 1n) / size) * size)];
    return starts.sort((a, b) => Number(a - b)).some((start) => start >= 0n && take(name, { start, length }));
  };

  const byName = [...requests].sort(([a], [b]) => (a < b ? -1 : 1));
  for (const [name, { hint, length }] of byName) {
    if (hint !== undefined) take(name, { start: alignedHint(hint, length), length });
  }
  const rest = byName.filter(([name]) => !shares.has(name));
  for (const [name, request] of rest.sort(([, a], [, b]) => a.length - b.length || b.weight - a.weight)) {
    // One that does not fit makes do with less.
    let { length } = request;
    while (length <= SUBNET_LENGTH && !takeFirstFree(name, length)) length++;
  }
  return new Map([...shares].sort(([, a], [, b]) => Number(subnetNumber(a.address) - subnetNumber(b.address))));
}

/** Why an interface did not get what it asked for, if it did not. */
export function describeShortage(
  prefix: Prefix,
  { length, hint }: AssignmentRequest,
  share: Prefix | undefined,
): string | undefined {
  const whole = formatPrefix(prefix);
  if (share === undefined) return `no part of ${whole} is left for it`;
  const instead = `so it gets ${formatPrefix(share)}`;
  if (share.length !== length) return `${whole} has no room for a /${length}, ${instead}`;
  const start = subnetNumber(share.address) - subnetNumber(prefix.address);
  if (hint === undefined || start === alignedHint(hint, length)) return undefined;
  return `the part of ${whole} that 'ip6hint' names is taken or lies outside it, ${instead}`;
}
