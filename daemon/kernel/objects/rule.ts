import { formatPrefix, type Family, type Prefix } from '../../../protocols/api/ip';
import { ADDRESS_FAMILY, Attributes, familyFrom, readU16, readU32, type Writer } from '../netlink/attributes';
import { NLM_F_CREATE, type Request } from '../netlink/message';
import { RTM_DELRULE, RTM_GETRULE, RTM_NEWRULE, RTPROT_STATIC } from '../netlink/rtnetlink';
import { joinParts, labelled, usesAll, type Complete, type ObjectType } from './object-type';

const FIB_RULE_HDR_LENGTH = 12;
const FRA_DST = 1;
const FRA_SRC = 2;
const FRA_IIFNAME = 3;
const FRA_GOTO = 4;
const FRA_PRIORITY = 6;
const FRA_FWMARK = 10;
const FRA_SUPPRESS_PREFIXLEN = 14;
const FRA_TABLE = 15;
const FRA_FWMASK = 16;
const FRA_OIFNAME = 17;
const FRA_UID_RANGE = 20;
const FRA_PROTOCOL = 21;
const FRA_IP_PROTO = 22;
const FRA_SPORT_RANGE = 23;
const FRA_DPORT_RANGE = 24;
const FIB_RULE_INVERT = 2;
const ALL_BITS = 0xffffffff;

/** `FR_ACT_*` by the words of `ip rule`, and `RTN_THROW`, which netifd puts in the same field. */
const RULE_ACTIONS = { lookup: 1, goto: 2, nop: 3, blackhole: 6, unreachable: 7, prohibit: 8, throw: 9 } as const;

export type RuleAction = keyof typeof RULE_ACTIONS;

export type Range = readonly [first: number, last: number];

export interface KernelRule {
  readonly family: Family;
  readonly priority: number;
  readonly action: RuleAction;
  readonly table?: number;
  readonly goto?: number;
  readonly invert?: boolean;
  readonly source?: Prefix;
  readonly destination?: Prefix;
  readonly inDevice?: string;
  readonly outDevice?: string;
  readonly tos?: number;
  readonly mark?: number;
  readonly markMask?: number;
  readonly suppressPrefixLength?: number;
  readonly uids?: Range;
  readonly ipProtocol?: number;
  readonly sourcePorts?: Range;
  readonly destinationPorts?: Range;
  /** No part of its identity. */
  readonly origin?: number;
}

function describe(rule: KernelRule): string {
  const { action, source, destination, mark, markMask } = rule;
  return joinParts<KernelRule>({
    family: rule.family === 6 ? 'rule6' : 'rule',
    priority: `${rule.priority}:`,
    invert: labelled('not', rule.invert),
    source: `from ${source ? formatPrefix(source) : 'all'}`,
    destination: labelled('to', destination && formatPrefix(destination)),
    tos: labelled('tos', rule.tos),
    mark: markMask === undefined && labelled('fwmark', mark),
    markMask: markMask !== undefined && `fwmark ${mark ?? 0}/${markMask}`,
    inDevice: labelled('iif', rule.inDevice),
    outDevice: labelled('oif', rule.outDevice),
    uids: labelled('uidrange', rule.uids?.join('-')),
    ipProtocol: labelled('ipproto', rule.ipProtocol),
    sourcePorts: labelled('sport', rule.sourcePorts?.join('-')),
    destinationPorts: labelled('dport', rule.destinationPorts?.join('-')),
    action,
    table: action === 'lookup' && rule.table,
    goto: action === 'goto' && rule.goto,
    suppressPrefixLength: labelled('suppress_prefixlength', rule.suppressPrefixLength),
    origin: undefined,
  });
}

/** A rule is all that it says. The kernel tells no difference between a selector that is absent and one that matches all. */
export function ruleKey(rule: KernelRule): string {
  const { source, destination, tos = 0, mark = 0, markMask = mark === 0 ? 0 : ALL_BITS, uids, ipProtocol = 0 } = rule;
  return describe({
    ...rule,
    tos,
    mark,
    markMask,
    ipProtocol,
    source: source?.length ? source : undefined,
    destination: destination?.length ? destination : undefined,
    uids: uids ?? [0, ALL_BITS],
  });
}

function write(out: Writer, rule: KernelRule): void {
  const { family, priority, action, table, goto, invert, origin, suppressPrefixLength } = rule;
  const { source, destination, inDevice, outDevice, tos, mark, markMask } = rule;
  const { uids, ipProtocol, sourcePorts, destinationPorts } = rule;
  usesAll<KernelRule>({
    ...{ family, priority, action, table, goto, invert, origin, suppressPrefixLength, source, destination },
    ...{ inDevice, outDevice, tos, mark, markMask, uids, ipProtocol, sourcePorts, destinationPorts },
  });
  out
    .octets(ADDRESS_FAMILY[family], destination?.length ?? 0, source?.length ?? 0, tos ?? 0)
    .octets(0, 0, 0, RULE_ACTIONS[action])
    .field(4, invert === true ? FIB_RULE_INVERT : 0)
    .u32(FRA_PRIORITY, priority)
    .u32(FRA_TABLE, table)
    .u32(FRA_GOTO, action === 'goto' ? goto : undefined)
    .address(FRA_SRC, source?.address)
    .address(FRA_DST, destination?.address)
    .text(FRA_IIFNAME, inDevice)
    .text(FRA_OIFNAME, outDevice)
    .u32(FRA_FWMARK, mark)
    .u32(FRA_FWMASK, markMask)
    .u32(FRA_SUPPRESS_PREFIXLEN, suppressPrefixLength)
    .u8(FRA_IP_PROTO, ipProtocol)
    .u8(FRA_PROTOCOL, origin);
  const range = (type: number, size: 2 | 4, bounds: Range | undefined): void => {
    if (bounds !== undefined) out.structure(type, () => out.field(size, bounds[0]).field(size, bounds[1]));
  };
  range(FRA_UID_RANGE, 4, uids);
  range(FRA_SPORT_RANGE, 2, sourcePorts);
  range(FRA_DPORT_RANGE, 2, destinationPorts);
}

/** With an origin, it cannot hit a narrower rule of another program. Without, it finds a rule that was adopted. */
export function removeRule(rule: KernelRule, origin?: number): Request {
  const table = rule.action === 'lookup' ? rule.table : undefined;
  return { type: RTM_DELRULE, write: (out) => write(out, { ...rule, table, origin }) };
}

export const LIST_RULES: Request = { type: RTM_GETRULE, write: (out) => out.field(4, 0).field(4, 0).field(4, 0) };

export function decodeRule(body: Buffer): Complete<KernelRule> | undefined {
  const family = familyFrom(body[0]);
  const action = (Object.keys(RULE_ACTIONS) as RuleAction[]).find((name) => RULE_ACTIONS[name] === body[7]);
  if (family === undefined || action === undefined || body.length < FIB_RULE_HDR_LENGTH) return undefined;
  const attributes = new Attributes(body, FIB_RULE_HDR_LENGTH);
  const prefix = (type: number, lengthOffset: number): Prefix | undefined => {
    const address = attributes.address(type, family);
    return address === undefined ? undefined : { address, length: body.readUInt8(lengthOffset) };
  };
  const range = (type: number, size: 2 | 4): Range | undefined => {
    const bytes = attributes.sized(type, size * 2);
    const read = size === 2 ? readU16 : readU32;
    return bytes && [read(bytes, 0), read(bytes, size)];
  };
  const suppressed = attributes.u32(FRA_SUPPRESS_PREFIXLEN);
  return {
    family,
    action,
    priority: attributes.u32(FRA_PRIORITY) ?? 0,
    table: attributes.u32(FRA_TABLE),
    goto: attributes.u32(FRA_GOTO),
    invert: (readU32(body, 8) & FIB_RULE_INVERT) !== 0,
    destination: prefix(FRA_DST, 1),
    source: prefix(FRA_SRC, 2),
    inDevice: attributes.text(FRA_IIFNAME),
    outDevice: attributes.text(FRA_OIFNAME),
    tos: body.readUInt8(3) || undefined,
    mark: attributes.u32(FRA_FWMARK),
    markMask: attributes.u32(FRA_FWMASK),
    suppressPrefixLength: suppressed === ALL_BITS ? undefined : suppressed,
    uids: range(FRA_UID_RANGE, 4),
    ipProtocol: attributes.u8(FRA_IP_PROTO),
    sourcePorts: range(FRA_SPORT_RANGE, 2),
    destinationPorts: range(FRA_DPORT_RANGE, 2),
    origin: attributes.u8(FRA_PROTOCOL),
  };
}

export const RULE: ObjectType<KernelRule> = {
  key: ruleKey,
  group: () => 0,
  transition: () => 'none',
  // No NLM_F_EXCL: the kernel would take a narrower rule of the same priority for the same one.
  add: (rule) => ({
    type: RTM_NEWRULE,
    flags: NLM_F_CREATE,
    write: (out) => write(out, { ...rule, origin: rule.origin ?? RTPROT_STATIC }),
  }),
  remove: (rule) => removeRule(rule, RTPROT_STATIC),
  describe,
};
