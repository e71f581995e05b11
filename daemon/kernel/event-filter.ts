/** Has the kernel drop the news that is plentiful and of no use, such as that of a routing daemon's routes. */
import { Scope, Type } from './messages/types';
import { ADDRESS_FAMILY } from './netlink/attributes';
import { Flag, HEADER_LENGTH } from './netlink/message';
import { LITTLE_ENDIAN, type Instruction } from './syscalls';

type Program = readonly Instruction[];
type Field = readonly [offset: number, size: 1 | 2 | 4];

const LOAD = { 1: 0x30, 2: 0x28, 4: 0x20 } as const;
const Jump = { ifEqual: 0x15, ifAnyBit: 0x45 } as const;
const RETURN = 0x06;
const KEEP: Program = [[RETURN, 0, 0, 0xffffffff]];
const DROP: Program = [[RETURN, 0, 0, 0]];

const TYPE: Field = [4, 2];
const FLAGS: Field = [6, 2];
const SENDER: Field = [12, 4];
const ROUTE_FAMILY: Field = [HEADER_LENGTH, 1];
const ROUTE_ORIGIN: Field = [HEADER_LENGTH + 5, 1];
const ROUTE_SCOPE: Field = [HEADER_LENGTH + 6, 1];

/** Loads the field, and skips the next instructions or not. The filter reads numbers in network order. */
function compare([offset, size]: Field, jump: number, value: number, skips: readonly [number, number]): Program {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntBE(value, 0, size);
  return [
    [LOAD[size], 0, 0, offset],
    [jump, ...skips, LITTLE_ENDIAN ? bytes.readUIntLE(0, size) : value],
  ];
}

function when(field: Field, value: number, then: Program, jump: number = Jump.ifEqual): Program {
  return [...compare(field, jump, value, [0, then.length]), ...then];
}

function unless(field: Field, value: number, then: Program): Program {
  return [...compare(field, Jump.ifEqual, value, [then.length, 0]), ...then];
}

/** `ownOrigins` are those of the routes that the daemon has added. */
export function eventFilter(ownPort: number, ownOrigins: Iterable<number>): Program {
  return [
    ...when(TYPE, Type.newNeighbor, DROP),
    ...when(TYPE, Type.newRoute, [
      ...when(SENDER, ownPort, DROP),
      // It may have evicted one of the daemon's, or may make a gateway reachable.
      ...when(FLAGS, Flag.replace, KEEP, Jump.ifAnyBit),
      ...when(ROUTE_SCOPE, Scope.link, KEEP),
      ...DROP,
    ]),
    ...unless(TYPE, Type.deleteRoute, KEEP),
    ...when(SENDER, ownPort, DROP),
    // In IPv6 a route of any origin can stand in for the daemon's, since the kernel takes the two for one.
    ...unless(ROUTE_FAMILY, ADDRESS_FAMILY[4], KEEP),
    ...[...ownOrigins].flatMap((origin) => when(ROUTE_ORIGIN, origin, KEEP)),
    ...DROP,
  ];
}
