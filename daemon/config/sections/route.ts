/** The `route` and `route6` sections. */
import { anyAddress, bitsOf, formatPrefix, networkOf } from '../../../protocols/api/ip';
import type { Family, Prefix } from '../../../protocols/api/ip';
import { option } from '../../../protocols/api/options';
import type { OptionValues } from '../../../protocols/api/options';
import { ROUTE_TYPES } from '../../../protocols/api/report';
import { copyRouteOptions, ROUTE_OPTIONS } from '../../../protocols/api/route-options';
import { types } from '../../../protocols/api/value-types';
import { MAIN_TABLE } from '../../kernel/objects';
import type { RouteConfig } from '../model';
import type { NameTables } from '../names';
import type { SectionReader } from './reader';
import { WEIGHT } from './tracking';
import { nameOrNumber, numberOrName, routingTable } from './value-types';

const FOR_EVER = 0xffffffff;

/** netifd takes these types too. Linux has never implemented the first two, and the last is a patch of OpenWrt's. */
export const UNSUPPORTED_TYPES = { nat: 10, xresolve: 11, failed_policy: 12 } as const;
export const FAILED_POLICY_WARNING = "only OpenWrt's kernel has 'failed_policy', so 'prohibit' is used";

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the declarations are the type
export function routeOptions(family: Family, names: NameTables) {
  const origin = numberOrName(types.integer(0, 255), "a routing protocol's number, or its name in rt_protos", (name) =>
    names.routeProtocol(name),
  );
  return {
    interface: option(types.string, 'The route is there while this interface is up. Without one it names no device.'),
    target: option(types.openPrefix(family), 'The destination. Host bits are cleared, with a warning.'),
    netmask: option(types.netmask(family), 'For a `target` without a length; by default it is one host.'),
    gateway: option(
      types.either(types.address(family), { ...types.oneOf('auto'), expected: 'auto' }),
      "The next hop. `auto` follows the interface's own gateway. Without one the target is on the link.",
    ),
    metric: option(types.integer(), "The lowest wins. By default the interface's `metric`."),
    ...ROUTE_OPTIONS,
    weight: option(WEIGHT, 'Its share among the routes with its target and metric and a weight.', { droppable: true }),
    table: option(routingTable(names), "By default, and for `main`, the interface's `ip4table` or `ip6table`."),
    source: option(types.prefix(family), 'In IPv4 the preferred source address; in IPv6 the sources it is for.'),
    onlink: option(types.boolean, 'The gateway is on the link even though no subnet there holds it.'),
    type: option(
      nameOrNumber({ ...ROUTE_TYPES, ...UNSUPPORTED_TYPES }),
      'What becomes of matching packets; by default `unicast`. The last three get a warning.',
    ),
    proto: option(origin, "What the kernel shows as the route's origin.", { droppable: true }),
    valid: option(types.integer(), 'Seconds for which the route stays.'),
    disabled: option(types.boolean, 'Ignore this section.'),
  };
}

type RouteValues = OptionValues<ReturnType<typeof routeOptions>>;
type Draft = { -readonly [Key in keyof RouteConfig]: RouteConfig[Key] };

/** Returns nothing if the section has errors. */
export function routeFrom(values: RouteValues, family: Family, reader: SectionReader): RouteConfig | undefined {
  if (values.target === undefined && values.netmask === undefined && reader.valid) {
    reader.error(reader.section.line, `this ${reader.section.type} section needs the option 'target'`);
  }
  if (values.gateway === 'auto' && values.interface === undefined) {
    reader.error(reader.lineOf('gateway'), "gateway 'auto' needs the option 'interface'");
  }
  if (!reader.valid) return undefined;
  if (values.type === 'nat' || values.type === 'xresolve') {
    reader.warn(reader.lineOf('type'), `Linux has no routes of the type '${values.type}', so this one is ignored`);
    return undefined;
  }
  if (values.type === 'failed_policy') reader.warn(reader.lineOf('type'), FAILED_POLICY_WARNING);
  // A file may have 100,000 routes, so each gets only the members that it needs.
  const route: Draft = { target: targetOf(values, family, reader) };
  if (values.gateway === 'auto') route.autoGateway = true;
  else if (values.gateway !== undefined && values.gateway !== anyAddress(family)) route.gateway = values.gateway;
  if (values.interface === undefined) route.deviceless = true;
  if (route.deviceless === true && route.gateway === undefined && (values.type ?? 'unicast') === 'unicast') {
    reader.warn(reader.section.line, 'the route leads nowhere', "give it an 'interface' or a 'gateway'");
  }
  if (values.source !== undefined) route.source = values.source;
  if (values.metric !== undefined) route.metric = values.metric;
  if (values.table !== undefined && values.table !== MAIN_TABLE) route.table = values.table;
  if (values.type !== undefined) route.type = values.type === 'failed_policy' ? 'prohibit' : values.type;
  if (values.weight !== undefined) route.weight = values.weight;
  if (values.onlink === true) route.onLink = true;
  if (values.proto !== undefined) route.origin = values.proto;
  if (values.valid !== undefined && values.valid !== FOR_EVER) route.lifetime = values.valid;
  return copyRouteOptions(values, route);
}

function targetOf({ target, netmask }: RouteValues, family: Family, reader: SectionReader): Prefix {
  const address = target?.address ?? anyAddress(family);
  const length = target?.length ?? netmask;
  if (length === undefined && address === anyAddress(family)) {
    const message = `target '${address}' without a length is a single host`;
    reader.warn(reader.lineOf('target'), message, `for a default route write '${address}/0'`);
  }
  const given = { address, length: length ?? bitsOf(family) };
  const network = networkOf(given);
  if (network.address !== address) {
    const message = `target '${formatPrefix(given)}' has host bits set, and is taken as ${formatPrefix(network)}`;
    reader.warn(reader.lineOf('target'), message);
  }
  return network;
}
