import type { Prefix } from '../../../protocols/api/ip';
import { ADDRESS_FAMILY, Attributes, familyFrom, readU16, readU32, type Writer } from '../netlink/attributes';
import { Flag, type Request } from '../netlink/message';
import { RULE_ACTIONS, type KernelRule, type Range, type RuleAction } from '../objects';
import { STATIC_ORIGIN, Type } from './types';

const HEADER_LENGTH = 12;
const Attribute = {
  destination: 1,
  source: 2,
  inDevice: 3,
  goto: 4,
  priority: 6,
  mark: 10,
  suppressPrefixLength: 14,
  table: 15,
  markMask: 16,
  outDevice: 17,
  uids: 20,
  origin: 21,
  ipProtocol: 22,
  sourcePorts: 23,
  destinationPorts: 24,
} as const;
const INVERT = 2;
const NOT_SUPPRESSED = 0xffffffff;

export const LIST_RULES: Request = { type: Type.getRule, write: (out) => out.field(4, 0).field(4, 0).field(4, 0) };

function writeRule(out: Writer, rule: KernelRule, table: number | undefined): Writer {
  const { source, destination } = rule;
  const range = (type: number, size: 2 | 4, bounds: Range | undefined): void => {
    if (bounds !== undefined) out.structure(type, () => out.field(size, bounds[0]).field(size, bounds[1]));
  };
  out.field(1, ADDRESS_FAMILY[rule.family]).field(1, destination?.length ?? 0);
  out.field(1, source?.length ?? 0).field(1, rule.tos ?? 0);
  out.field(2, 0).field(1, 0).field(1, RULE_ACTIONS[rule.action]);
  out.field(4, rule.invert === true ? INVERT : 0);
  range(Attribute.uids, 4, rule.uids);
  range(Attribute.sourcePorts, 2, rule.sourcePorts);
  range(Attribute.destinationPorts, 2, rule.destinationPorts);
  return out
    .u32(Attribute.priority, rule.priority)
    .u32(Attribute.table, table)
    .u32(Attribute.goto, rule.action === 'goto' ? rule.goto : undefined)
    .address(Attribute.source, source?.address)
    .address(Attribute.destination, destination?.address)
    .text(Attribute.inDevice, rule.inDevice)
    .text(Attribute.outDevice, rule.outDevice)
    .u32(Attribute.mark, rule.mark)
    .u32(Attribute.markMask, rule.markMask)
    .u32(Attribute.suppressPrefixLength, rule.suppressPrefixLength)
    .u8(Attribute.ipProtocol, rule.ipProtocol);
}

/** Not exclusive: the kernel would take a narrower rule of the same priority for the same one. */
export function addRule(rule: KernelRule): Request {
  return {
    type: Type.newRule,
    flags: Flag.create,
    // Beside another action a table has no effect and is no part of the identity, but `ip rule` shows it.
    write: (out) => writeRule(out, rule, rule.table).u8(Attribute.origin, rule.origin ?? STATIC_ORIGIN),
  };
}

/** With the origin, it cannot hit a narrower rule of another program. Without, it finds a rule that was adopted. */
export function removeRule(rule: KernelRule, ownOnly: boolean): Request {
  const table = rule.action === 'lookup' ? rule.table : undefined;
  return {
    type: Type.deleteRule,
    write: (out) => writeRule(out, rule, table).u8(Attribute.origin, ownOnly ? STATIC_ORIGIN : undefined),
  };
}

export function decodeRule(body: Buffer): KernelRule | undefined {
  const family = familyFrom(body[0]);
  const action = (Object.keys(RULE_ACTIONS) as RuleAction[]).find((name) => RULE_ACTIONS[name] === body[7]);
  if (family === undefined || action === undefined || body.length < HEADER_LENGTH) return undefined;
  const attributes = new Attributes(body, HEADER_LENGTH);
  const prefix = (type: number, lengthOffset: number): Prefix | undefined => {
    const address = attributes.address(type, family);
    return address === undefined ? undefined : { address, length: body.readUInt8(lengthOffset) };
  };
  const range = (type: number, size: 2 | 4): Range | undefined => {
    const bytes = attributes.sized(type, size * 2);
    const read = size === 2 ? readU16 : readU32;
    return bytes && [read(bytes, 0), read(bytes, size)];
  };
  const suppressed = attributes.u32(Attribute.suppressPrefixLength);
  return {
    family,
    action,
    priority: attributes.u32(Attribute.priority) ?? 0,
    table: attributes.u32(Attribute.table),
    goto: attributes.u32(Attribute.goto),
    invert: (readU32(body, 8) & INVERT) !== 0,
    destination: prefix(Attribute.destination, 1),
    source: prefix(Attribute.source, 2),
    inDevice: attributes.text(Attribute.inDevice),
    outDevice: attributes.text(Attribute.outDevice),
    tos: body.readUInt8(3) || undefined,
    mark: attributes.u32(Attribute.mark),
    markMask: attributes.u32(Attribute.markMask),
    suppressPrefixLength: suppressed === NOT_SUPPRESSED ? undefined : suppressed,
    uids: range(Attribute.uids, 4),
    ipProtocol: attributes.u8(Attribute.ipProtocol),
    sourcePorts: range(Attribute.sourcePorts, 2),
    destinationPorts: range(Attribute.destinationPorts, 2),
    origin: attributes.u8(Attribute.origin),
  };
}
