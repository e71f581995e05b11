import { defineProtocol } from './api/contract';
import { everywhere, familyOf, isMulticast, networkOf } from './api/ip';
import type { Address, Prefix } from './api/ip';
import { list, option } from './api/options';
import type { OptionValues } from './api/options';
import type { InterfaceAddress, Report, Route } from './api/report';
import { types } from './api/value-types';
import type { ValueType } from './api/value-types';

const unicast6: ValueType<Prefix> = {
  ...types.prefix(6),
  expected: 'an IPv6 unicast address with an optional prefix length',
  parse(text) {
    const prefix = types.prefix(6).parse(text);
    return prefix === undefined || isMulticast(prefix.address) ? undefined : prefix;
  },
};

const routedPrefix: ValueType<Prefix> = {
  ...types.prefix(6),
  expected: 'an IPv6 prefix with a length from 1 to 64',
  parse(text) {
    const prefix = types.prefix(6).parse(text);
    return prefix !== undefined && prefix.length >= 1 && prefix.length <= 64 ? networkOf(prefix) : undefined;
  },
};

export const ip6prefix = list(routedPrefix, 'IPv6 prefixes that are routed here, for use on other interfaces.', {
  droppable: true,
});

/** A gateway counts only beside an address of its family, as in netifd. */
function defaultRoute(gateway: Address | undefined, addresses: readonly InterfaceAddress[]): Route[] {
  return gateway === undefined || addresses.length === 0 ? [] : [{ target: everywhere(familyOf(gateway)), gateway }];
}

export const STATIC_OPTIONS = {
  ipaddr: list(types.openPrefix(4), 'IPv4 addresses, each with or without its own prefix length.', {
    code: 'INVALID_ADDRESS',
  }),
  ip6addr: list(unicast6, 'IPv6 addresses with their prefix lengths.', { code: 'INVALID_ADDRESS' }),
  netmask: option(types.netmask(4), 'The netmask of each `ipaddr` that has none.', {
    default: 32,
    code: 'INVALID_NETMASK',
  }),
  broadcast: option(types.address(4), 'The broadcast address; by default the last of the subnet.', {
    code: 'INVALID_BROADCAST',
  }),
  ptpaddr: option(types.address(4), 'The other end of a point-to-point link.', { code: 'INVALID_PTPADDR' }),
  gateway: option(types.address(4), 'The IPv4 default gateway.', { code: 'INVALID_GATEWAY' }),
  ip6gw: option(types.address(6), 'The IPv6 default gateway.', { code: 'INVALID_GATEWAY' }),
  ip6prefix,
  ip6deprecated: option(types.boolean, 'Mark the IPv6 addresses as deprecated.', { default: false, droppable: true }),
};

export function staticReport(options: OptionValues<typeof STATIC_OPTIONS>): Report {
  const addresses4 = options.ipaddr.map(({ address, length = options.netmask }) => ({
    address,
    length,
    broadcast: options.broadcast,
    peer: options.ptpaddr,
  }));
  const addresses6 = options.ip6addr.map((prefix) => ({
    ...prefix,
    preferredUntil: options.ip6deprecated ? 0 : undefined,
  }));
  return {
    addresses: [...addresses4, ...addresses6],
    routes: [...defaultRoute(options.gateway, addresses4), ...defaultRoute(options.ip6gw, addresses6)],
    prefixes: options.ip6prefix,
  };
}

export const staticProtocol = defineProtocol({
  name: 'static',
  summary: 'Fixed addresses and gateways.',
  forceLink: true,
  options: STATIC_OPTIONS,
  setup: (session) => session.report(staticReport(session.options)),
});
