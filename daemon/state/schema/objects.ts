/** Addresses, routes, rules and neighbours as they are stored. */
import { isIP } from 'node:net';
import {
  boolean,
  list,
  number,
  oneOf,
  optional,
  optionals,
  record,
  satisfying,
  text,
} from '../../../protocols/api/shape';

export const ipAddress = satisfying<string>('an IP address', (value) => typeof value === 'string' && isIP(value) !== 0);

export const range = satisfying<readonly [number, number]>(
  'a pair of numbers',
  (value) => Array.isArray(value) && value.length === 2 && value.every((each) => typeof each === 'number'),
);

export const prefixFields = { address: ipAddress, length: number };
export const prefix = record(prefixFields);
export const lifetimeFields = optionals({ preferredUntil: number, validUntil: number });
export const linkReference = record({ index: number, name: text });

export const address = record({
  ...prefixFields,
  ...lifetimeFields,
  link: linkReference,
  ...optionals({ broadcast: ipAddress, peer: ipAddress, noPrefixRoute: boolean }),
});

export const routeFields = {
  target: prefix,
  ...optionals({
    gateway: ipAddress,
    source: prefix,
    mtu: number,
    type: oneOf(
      'unicast',
      'local',
      'broadcast',
      'anycast',
      'multicast',
      'blackhole',
      'unreachable',
      'prohibit',
      'throw',
    ),
    onLink: boolean,
    origin: number,
  }),
};

const nextHop = record({ link: linkReference, weight: number, ...optionals({ gateway: ipAddress, onLink: boolean }) });

export const route = record({
  ...routeFields,
  table: number,
  metric: number,
  ...optionals({ link: linkReference, nextHops: list(nextHop) }),
});

/** Finds a word that is no prefix in one pass, without splitting a list that can be megabytes long. */
const NOT_A_PREFIX = /(?:^| )(?![\da-f.:]+\/\d{1,3}(?: |$))/;

/** Routes that differ only in their targets: `more` has those after the first, with spaces between. */
export const routeRun = record({
  first: route,
  more: optional(
    satisfying<string>('a list of prefixes', (value) => typeof value === 'string' && !NOT_A_PREFIX.test(value)),
  ),
});

export const neighborFields = { address: ipAddress, ...optionals({ mac: text, proxy: boolean, router: boolean }) };
export const neighbor = record({ ...neighborFields, link: linkReference });

export const rule = record({
  family: oneOf(4, 6),
  priority: number,
  action: oneOf('lookup', 'goto', 'nop', 'blackhole', 'unreachable', 'prohibit', 'throw'),
  ...optionals({
    table: number,
    goto: number,
    invert: boolean,
    source: prefix,
    destination: prefix,
    inDevice: text,
    outDevice: text,
    tos: number,
    mark: number,
    markMask: number,
    suppressPrefixLength: number,
    uids: range,
    ipProtocol: number,
    sourcePorts: range,
    destinationPorts: range,
    origin: number,
  }),
});
