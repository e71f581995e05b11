/**
 * The few system calls that Node lacks. The constants are those of asm-generic, which all architectures that koffi is
 * built for use (arm, arm64, ia32, loong64, ppc64, riscv64, x64), but for `SO_PEERCRED` on ppc64.
 */
import { closeSync, existsSync, readdirSync } from 'node:fs';
import { endianness } from 'node:os';
import koffi from 'koffi';
import { libc, libcInBackground, systemError } from '../../proto-shell/process/libc';

export const SOL_SOCKET = 1;
const SO_PEERCRED: Partial<Record<string, number>> = {
  arm: 17,
  arm64: 17,
  ia32: 17,
  loong64: 17,
  ppc64: 21,
  riscv64: 17,
  x64: 17,
};
const SO_ATTACH_FILTER = 26;
const SO_PROTOCOL = 38;
const AF_NETLINK = 16;
const AF_INET6 = 10;
const SOCK_RAW = 3;
const IPPROTO_ICMPV6 = 58;
const IPPROTO_IPV6 = 41;
const IPV6_MULTICAST_HOPS = 18;
const ND_ROUTER_SOLICIT = 133;
const MSG_DONTWAIT = 0x40;
const O_CLOEXEC = 0x80000;
const LOCK_SH = 1;
const LOCK_EX = 2;
const LOCKS = { shared: LOCK_SH, exclusive: LOCK_EX } as const;
const LOCK_NB = 4;
const ROOMY_DESCRIPTOR = 1023;

export type LockKind = keyof typeof LOCKS;

/** One instruction of a classic BPF program. */
export type Instruction = readonly [code: number, ifTrue: number, ifFalse: number, operand: number];

export const LITTLE_ENDIAN = endianness() === 'LE';

const setsockopt = libc<[number, number, number, unknown, number]>(
  'int setsockopt(int, int, int, const void *, uint32_t)',
);
const getsockopt = libc<[number, number, number, Uint32Array, Uint32Array]>(
  'int getsockopt(int, int, int, void *, void *)',
);
const getsockname = libc<[number, Uint32Array, Uint32Array]>('int getsockname(int, void *, void *)');
export const socket = libc<[number, number, number]>('int socket(int, int, int)');
export const sendto = libc<[number, Buffer, number, number, Buffer, number]>(
  'intptr_t sendto(int, const void *, size_t, int, const void *, uint32_t)',
);
const flock = libc<[number, number]>('int flock(int, int)');
const gettimeofday = libc<[Int32Array, Int32Array]>('int gettimeofday(void *, void *)');

/** The kernel's own time zone, in seconds east of UTC. */
export function kernelUtcOffset(): number {
  const [timeval, timezone] = [new Int32Array(4), new Int32Array(2)];
  gettimeofday(timeval, timezone);
  const [minutesWest = 0] = timezone;
  return 0 - minutesWest * 60;
}

/** Returns whether the kernel took it. */
export function setOption(descriptor: number, level: number, option: number, value: number): boolean {
  return setsockopt(descriptor, level, option, Int32Array.of(value), 4) === 0;
}

/** Reads a socket option that consists of 32-bit words. Throws unless the kernel fills them all. */
export function readOption(descriptor: number, option: number, words: number): Uint32Array {
  const value = new Uint32Array(words);
  const length = Uint32Array.of(value.byteLength);
  if (getsockopt(descriptor, SOL_SOCKET, option, value, length) !== 0) throw systemError('getsockopt');
  if (length[0] !== value.byteLength) throw new Error(`getsockopt: the answer for option ${option} is too short`);
  return value;
}

/** Throws where it cannot tell, since a wrong guess could read as root. */
export function peerCredentials(descriptor: number, architecture: string = process.arch): { uid: number; gid: number } {
  const option = SO_PEERCRED[architecture];
  if (option === undefined) throw new Error(`the number of SO_PEERCRED on ${architecture} is not known`);
  const [, uid = -1, gid = -1] = readOption(descriptor, option, 3);
  return { uid, gid };
}

/** Sends one router solicitation on the link, if it can. The kernel handles the answer. */
export function solicitRouters(index: number): void {
  const descriptor = socket(AF_INET6, SOCK_RAW | O_CLOEXEC, IPPROTO_ICMPV6);
  if (descriptor < 0) return;
  // A `struct sockaddr_in6` for ff02::2, all routers, with the link as its scope.
  const target = Buffer.concat([
    Buffer.from(Uint16Array.of(AF_INET6, 0, 0, 0).buffer),
    Buffer.from('ff020000000000000000000000000002', 'hex'),
    Buffer.from(Uint32Array.of(index).buffer),
  ]);
  const message = Buffer.of(ND_ROUTER_SOLICIT, 0, 0, 0, 0, 0, 0, 0);
  setOption(descriptor, IPPROTO_IPV6, IPV6_MULTICAST_HOPS, 255);
  sendto(descriptor, message, message.length, MSG_DONTWAIT, target, target.length);
  closeSync(descriptor);
}

/** Returns whether the kernel took it. */
export function attachFilter(descriptor: number, program: readonly Instruction[]): boolean {
  const instruction = koffi.struct({ code: 'uint16_t', jt: 'uint8_t', jf: 'uint8_t', k: 'uint32_t' });
  const header = koffi.struct({ length: 'uint16_t', filter: koffi.pointer(instruction) });
  const filter = program.map(([code, jt, jf, k]) => ({ code, jt, jf, k }));
  const argument: unknown = koffi.as({ length: program.length, filter }, koffi.pointer(header));
  return setsockopt(descriptor, SOL_SOCKET, SO_ATTACH_FILTER, argument, koffi.sizeof(header)) === 0;
}

/** The descriptor of this process's netlink socket that is bound to `port`. Each protocol has its own ports. */
export function findNetlinkSocket(protocol: number, port: number): number {
  for (const descriptor of readdirSync('/proc/self/fd').map(Number)) {
    const address = new Uint32Array(3);
    if (getsockname(descriptor, address, Uint32Array.of(address.byteLength)) !== 0) continue;
    if (new Uint16Array(address.buffer)[0] !== AF_NETLINK || address[1] !== port) continue;
    if (readOption(descriptor, SO_PROTOCOL, 1)[0] === protocol) return descriptor;
  }
  throw new Error(`cannot find the netlink socket with port ${port}`);
}

/** Takes a lock that lasts until the file is closed. Returns false if another process has it. */
export function tryLock(descriptor: number, kind: LockKind = 'exclusive'): boolean {
  if (flock(descriptor, LOCKS[kind] | LOCK_NB) === 0) return true;
  const error = systemError('flock');
  if (error.code === 'EAGAIN') return false;
  throw error;
}

/**
 * Each time that a process with threads outgrows its table of descriptors, the kernel holds the caller up for some 10 ms.
 * This has another thread pay that, once.
 */
export async function makeRoomForDescriptors(): Promise<void> {
  if (existsSync(`/proc/self/fd/${ROOMY_DESCRIPTOR}`)) return;
  // Not fcntl: it is variadic, which on ppc64 takes another way of calling, and koffi has that only on this thread.
  const copy = await libcInBackground('int dup3(int, int, int)', 0, ROOMY_DESCRIPTOR, O_CLOEXEC);
  if (copy >= 0) closeSync(copy);
}
