/** Has the kernel drop the events that are plentiful and of no use, such as those of a routing daemon's routes. */
import { ADDRESS_FAMILY } from './netlink/attributes';
import { NLM_F_REPLACE, NLMSG_HDRLEN } from './netlink/message';
import { RT_SCOPE_LINK, RTM_DELROUTE, RTM_NEWNEIGH, RTM_NEWROUTE } from './netlink/rtnetlink';
import { LITTLE_ENDIAN, type Instruction } from './syscalls';

type Program = readonly Instruction[];
type Field = readonly [offset: number, size: 1 | 2 | 4];

const BPF_JMP = 0x05;
const BPF_RET = 0x06;
const BPF_JEQ = 0x10;
const BPF_JSET = 0x40;
/** `BPF_LD | BPF_ABS` with `BPF_B`, `BPF_H` or `BPF_W`. */
const LOAD = { 1: 0x30, 2: 0x28, 4: 0x20 } as const;
const KEEP: Program = [[BPF_RET, 0, 0, 0xffffffff]];
const DROP: Program = [[BPF_RET, 0, 0, 0]];

const TYPE: Field = [4, 2];
const FLAGS: Field = [6, 2];
const SENDER: Field = [12, 4];
const ROUTE_FAMILY: Field = [NLMSG_HDRLEN, 1];
const ROUTE_ORIGIN: Field = [NLMSG_HDRLEN + 5, 1];
const ROUTE_SCOPE: Field = [NLMSG_HDRLEN + 6, 1];

/** Loads the field, and skips the next instructions or not. The filter reads numbers in network order. */
function compare([offset, size]: Field, jump: number, value: number, skips: readonly [number, number]): Program {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntBE(value, 0, size);
  return [
    [LOAD[size], 0, 0, offset],
    [BPF_JMP | jump, ...skips, LITTLE_ENDIAN ? bytes.readUIntLE(0, size) : value],
  ];
}

function when(field: Field, value: number, then: Program, jump = BPF_JEQ): Program {
  return [...compare(field, jump, value, [0, then.length]), ...then];
}

function unless(field: Field, value: number, then: Program): Program {
  return [...compare(field, BPF_JEQ, value, [then.length, 0]), ...then];
}

/** `ownOrigins` are those of the routes that the daemon has added. */
export function eventFilter(ownPort: number, ownOrigins: Iterable<number>): Program {
  return [
    ...when(TYPE, RTM_NEWNEIGH, DROP),
    ...when(TYPE, RTM_NEWROUTE, [
      ...when(SENDER, ownPort, DROP),
      // It may have evicted one of the daemon's, or may make a gateway reachable.
      ...when(FLAGS, NLM_F_REPLACE, KEEP, BPF_JSET),
      ...when(ROUTE_SCOPE, RT_SCOPE_LINK, KEEP),
      ...DROP,
    ]),
    ...unless(TYPE, RTM_DELROUTE, KEEP),
    ...when(SENDER, ownPort, DROP),
    // In IPv6 a route of any origin can stand in for the daemon's, since the kernel takes the two for one.
    ...unless(ROUTE_FAMILY, ADDRESS_FAMILY[4], KEEP),
    ...[...ownOrigins].flatMap((origin) => when(ROUTE_ORIGIN, origin, KEEP)),
    ...DROP,
  ];
}
