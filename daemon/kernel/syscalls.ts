/** The few system calls that Node lacks. */
import { closeSync, readdirSync } from 'node:fs';
import { endianness } from 'node:os';
import koffi from 'koffi';
import { libc, libcInBackground, systemError } from '../../proto-shell/process/libc';

export const SOL_SOCKET = 1;
const SO_PEERCRED = 17;
const SO_ATTACH_FILTER = 26;
const SO_PROTOCOL = 38;
const AF_NETLINK = 16;
const LOCKS = { shared: 1, exclusive: 2 } as const;
const LOCK_NB = 4;
const F_DUPFD_CLOEXEC = 1030;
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
const flock = libc<[number, number]>('int flock(int, int)');

/** Gives whether the kernel took it. */
export function setOption(descriptor: number, level: number, option: number, value: number): boolean {
  return setsockopt(descriptor, level, option, Int32Array.of(value), 4) === 0;
}

/** Reads a socket option that consists of 32-bit words. */
export function readOption(descriptor: number, option: number, words: number): Uint32Array {
  const value = new Uint32Array(words);
  if (getsockopt(descriptor, SOL_SOCKET, option, value, Uint32Array.of(value.byteLength)) !== 0) {
    throw systemError('getsockopt');
  }
  return value;
}

export function peerCredentials(descriptor: number): { uid: number; gid: number } {
  const [, uid = -1, gid = -1] = readOption(descriptor, SO_PEERCRED, 3);
  return { uid, gid };
}

/** Gives whether the kernel took it. */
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

/** Takes a lock that lasts until the file is closed. Gives false if another has it. */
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
  const copy = await libcInBackground('int fcntl(int, int, int)', 0, F_DUPFD_CLOEXEC, ROOMY_DESCRIPTOR);
  if (copy >= 0) closeSync(copy);
}
