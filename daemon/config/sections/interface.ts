/** The options of an `interface` section that are the daemon's and not the protocol's. */
import { addressBytes } from '../../../protocols/api/ip';
import { droppable, list, option } from '../../../protocols/api/options';
import type { OptionValues } from '../../../protocols/api/options';
import { types, type ValueType } from '../../../protocols/api/value-types';
import type { AssignmentRequest } from '../model';
import type { NameTables } from '../names';
import { tolerant } from './reader';
import { TRACKING_OPTIONS, WEIGHT } from './tracking';
import { refined, routingTable } from './value-types';

export const MAX_CARRIER_LOSS_DELAY = 3600;

/** netifd gives no share to an interface that asks for more than a /48. */
const shareLength: ValueType<number> = {
  ...types.integer(0, 64),
  expected: 'a prefix length from 48 to 64, or 0',
  parse: (text) => types.integer(48, 64).parse(text) ?? types.integer(0, 0).parse(text),
};

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the declarations are the type
export function interfaceOptions(names: NameTables) {
  const hexadecimal = refined(types.matching(/^(0x)?[0-9a-f]{1,8}$/i, '', ''), 'a hexadecimal number', (text) =>
    parseInt(text, 16),
  );
  const suffix = refined(types.address(6), 'an IPv6 address whose first half is zero', (address) =>
    addressBytes(address).subarray(0, 8).some(Boolean) ? undefined : address,
  );
  const signed = types.integer(-0x80000000, 0x7fffffff);
  return {
    proto: option(types.string, 'The protocol that configures it.', { default: 'none' }),
    device: option(types.string, 'Its device, or `@name` for the device that another interface is up on.', {
      aliases: ['ifname'],
    }),
    type: option(types.string, 'The older syntax: `bridge` makes `br-NAME` with the ports in `ifname`.'),
    interface: option(types.string, 'In an `alias` section, the interface whose device it shares.'),
    disabled: option(types.boolean, 'Ignore this section. `enabled 0` says the same.'),
    auto: option(types.boolean, 'Start it without `ifup`.', { default: true }),
    defaultroute: option(types.boolean, "Use the protocol's default route.", { default: true }),
    metric: option(types.integer(), 'The metric of its routes; the lowest wins.', { default: 0, droppable: true }),
    ip4table: option(routingTable(names), 'The table for its IPv4 routes, with rules that lead there.'),
    ip6table: option(routingTable(names), 'The same for IPv6.'),
    peerdns: option(types.boolean, "Use the protocol's name servers.", { default: true }),
    dns_metric: option(signed, 'The name servers of the lowest come first.', { default: 0, droppable: true }),
    delegate: option(types.boolean, 'Share out the IPv6 prefixes that it obtains.', { default: true }),
    ip6assign: tolerant(option(shareLength, 'Take a share of this length from each delegated prefix.')),
    ip6ifaceid: tolerant(
      option(types.either(suffix, types.oneOf('eui64', 'random')), 'Its own address within the share.', {
        default: '::1',
      }),
    ),
    ip6class: list(types.string, 'Take shares only of prefixes of these classes: `local`, or the name of an uplink.'),
    zone: option(types.string, 'Its firewall zone, for other programs.'),
    tags: list(types.string, 'Words for other programs, shown in the status.'),
    ...TRACKING_OPTIONS,
    ...droppable({
      weight: option(WEIGHT, 'Its share of the connections, among the uplinks with its `metric` and a weight.'),
      force_link: option(types.boolean, 'Do not wait for a carrier. By default on for `static` alone.'),
      carrier_loss_delay: option(
        types.integer(),
        `Seconds for which it stays up without a carrier; at most ${MAX_CARRIER_LOSS_DELAY}.`,
        { default: 0 },
      ),
      renew: option(types.boolean, "Renew the lease when the bridge's ports change.", { default: true }),
      checkup_interval: option(signed, 'Seconds after which an attempt that is not up yet starts over.'),
      dns: list(types.address(), 'Further name servers.'),
      dns_search: list(types.domain, 'Domains to search.'),
      ip6hint: option(hexadecimal, 'The preferred number of that share.'),
      ip6weight: option(signed, 'The highest gets its share first.', { default: 0 }),
    }),
  };
}

export type InterfaceOptions = ReturnType<typeof interfaceOptions>;

export function assignmentFrom(values: OptionValues<InterfaceOptions>): AssignmentRequest | undefined {
  const { ip6assign: length = 0, ip6hint: hint } = values;
  if (length === 0) return undefined;
  return {
    length,
    // A hint counts /64 subnets, and a larger share starts at a multiple of its size.
    hint: hint === undefined ? undefined : hint - (hint % 2 ** (64 - length)),
    weight: values.ip6weight,
    classes: values.ip6class,
    interfaceId: values.ip6ifaceid,
  };
}
