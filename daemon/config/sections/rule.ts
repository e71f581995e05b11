/** The `rule` and `rule6` sections. */
import type { Family, Prefix } from '../../../protocols/api/ip';
import { option } from '../../../protocols/api/options';
import type { OptionValues } from '../../../protocols/api/options';
import { ROUTE_TYPES } from '../../../protocols/api/report';
import { types } from '../../../protocols/api/value-types';
import type { RuleAction } from '../../kernel/objects';
import type { RuleConfig } from '../model';
import type { NameTables } from '../names';
import type { SectionReader } from './reader';
import { FAILED_POLICY_WARNING, UNSUPPORTED_TYPES } from './route';
import { nameOrNumber, numberOrName, numberPair, range, routingTable } from './value-types';

/** netifd names the actions after the types of route; `unicast` is a plain lookup. */
const ACTIONS = {
  unicast: ROUTE_TYPES.unicast,
  blackhole: ROUTE_TYPES.blackhole,
  unreachable: ROUTE_TYPES.unreachable,
  prohibit: ROUTE_TYPES.prohibit,
  throw: ROUTE_TYPES.throw,
  failed_policy: UNSUPPORTED_TYPES.failed_policy,
};

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the declarations are the type
export function ruleOptions(family: Family, names: NameTables) {
  const ipProtocol = numberOrName(types.integer(1, 255), "an IP protocol's number or name", (name) =>
    names.ipProtocol(name.toLowerCase()),
  );
  return {
    in: option(types.string, 'Match packets that arrive on this interface. The rule is there while that is up.'),
    out: option(types.string, 'Match sockets bound to this interface. The rule is there while that is up.'),
    src: option(types.prefix(family), 'Match these sources.'),
    dest: option(types.prefix(family), 'Match these destinations.'),
    tos: option(types.integer(0, 255), 'Match this type of service.'),
    mark: option(numberPair(types.integer(), '/', 'a number, or MARK/MASK'), 'Match this firewall mark.'),
    uidrange: option(range(0, 0xfffffffe), 'Match the sockets of these users.'),
    ipproto: option(ipProtocol, 'Match this IP protocol.'),
    sport: option(range(0, 0xffff), 'Match these source ports.'),
    dport: option(range(0, 0xffff), 'Match these destination ports.'),
    invert: option(types.boolean, 'Match the packets that the other options do not.'),
    priority: option(types.integer(), "The lowest comes first. By default the section's place among its kind, from 1."),
    lookup: option(routingTable(names), 'Look the route up in this table.'),
    suppress_prefixlength: option(
      types.integer(0, 128),
      'Pass over a route found with a prefix this short or shorter.',
    ),
    goto: option(types.integer(), 'Go on at the rule with this priority.'),
    action: option(nameOrNumber(ACTIONS), 'What to do in place of a lookup.'),
    disabled: option(types.boolean, 'Ignore this section.'),
  };
}

type RuleValues = OptionValues<ReturnType<typeof ruleOptions>>;

/** Returns nothing if the section has errors. `place` counts the enabled rules of the family, from 1. */
export function ruleFrom(
  values: RuleValues,
  family: Family,
  place: number,
  reader: SectionReader,
): RuleConfig | undefined {
  if (!reader.valid) return undefined;
  const { priority = place, goto } = values;
  const action = actionOf(values);
  if (values.action === 'failed_policy') reader.warn(reader.lineOf('action'), FAILED_POLICY_WARNING);
  if (action === 'nop') {
    reader.warn(reader.section.line, 'this rule does nothing', "give it 'lookup', 'goto' or 'action'");
  } else if (goto !== undefined && action !== 'goto') {
    reader.warn(reader.lineOf('goto'), "'goto' is ignored beside 'action'");
  } else if (goto !== undefined && goto <= priority) {
    reader.warn(reader.lineOf('goto'), `the kernel refuses a jump from priority ${priority} back to ${goto}`);
  }
  return {
    family,
    priority,
    action,
    table: values.lookup,
    goto: action === 'goto' ? goto : undefined,
    invert: values.invert === true ? true : undefined,
    source: unlessEverywhere(values.src),
    destination: unlessEverywhere(values.dest),
    inInterface: values.in,
    outInterface: values.out,
    tos: values.tos,
    mark: values.mark?.[0],
    markMask: values.mark?.[1],
    suppressPrefixLength: values.suppress_prefixlength,
    uids: values.uidrange,
    ipProtocol: values.ipproto,
    sourcePorts: values.sport,
    destinationPorts: values.dport,
  };
}

function actionOf({ action, goto, lookup }: RuleValues): RuleAction {
  if (action === 'failed_policy') return 'prohibit';
  if (action !== undefined && action !== 'unicast') return action;
  if (goto !== undefined && action === undefined) return 'goto';
  return lookup === undefined ? 'nop' : 'lookup';
}

/** The kernel keeps no prefix that matches everything. */
function unlessEverywhere(prefix: Prefix | undefined): Prefix | undefined {
  return prefix?.length === 0 ? undefined : prefix;
}
