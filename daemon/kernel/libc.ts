/** The few system calls that Node lacks. */
import { readdirSync } from 'node:fs';
import { endianness } from 'node:os';
import { getSystemErrorName } from 'node:util';
import koffi from 'koffi';

export const SOL_SOCKET = 1;
const SO_PEERCRED = 17;
const SO_ATTACH_FILTER = 26;
const SO_PROTOCOL = 38;
const AF_NETLINK = 16;
const LOCKS = { shared: 1, exclusive: 2 } as const;
const LOCK_NB = 4;

export type LockKind = keyof typeof LOCKS;

type Call<Arguments extends unknown[]> = (...args: Arguments) => number;

/** One instruction of a classic BPF program. */
export type Instruction = readonly [code: number, ifTrue: number, ifFalse: number, operand: number];

export const LITTLE_ENDIAN = endianness() === 'LE';

export class Libc {
  private readonly library = koffi.load(null);
  private readonly setsockopt = this.library.func('int setsockopt(int, int, int, const void *, uint32_t)') as Call<
    [number, number, number, unknown, number]
  >;
  private readonly getsockopt = this.library.func('int getsockopt(int, int, int, void *, void *)') as Call<
    [number, number, number, Uint32Array, Uint32Array]
  >;
  private readonly getsockname = this.library.func('int getsockname(int, void *, void *)') as Call<
    [number, Uint32Array, Uint32Array]
  >;
  private readonly flock = this.library.func('int flock(int, int)') as Call<[number, number]>;

  /** Gives whether the kernel took it. */
  setOption(descriptor: number, level: number, option: number, value: number): boolean {
    return this.setsockopt(descriptor, level, option, Int32Array.of(value), 4) === 0;
  }

  /** Reads a socket option that consists of 32-bit words. */
  readOption(descriptor: number, option: number, words: number): Uint32Array {
    const value = new Uint32Array(words);
    if (this.getsockopt(descriptor, SOL_SOCKET, option, value, Uint32Array.of(value.byteLength)) !== 0) {
      throw new Error(`getsockopt: ${getSystemErrorName(-koffi.errno())}`);
    }
    return value;
  }

  peerCredentials(descriptor: number): { uid: number; gid: number } {
    const [, uid = -1, gid = -1] = this.readOption(descriptor, SO_PEERCRED, 3);
    return { uid, gid };
  }

  /** Gives whether the kernel took it. */
  attachFilter(descriptor: number, program: readonly Instruction[]): boolean {
    const instruction = koffi.struct({ code: 'uint16_t', jt: 'uint8_t', jf: 'uint8_t', k: 'uint32_t' });
    const header = koffi.struct({ length: 'uint16_t', filter: koffi.pointer(instruction) });
    const filter = program.map(([code, jt, jf, k]) => ({ code, jt, jf, k }));
    const argument: unknown = koffi.as({ length: program.length, filter }, koffi.pointer(header));
    return this.setsockopt(descriptor, SOL_SOCKET, SO_ATTACH_FILTER, argument, koffi.sizeof(header)) === 0;
  }

  /** The descriptor of this process's netlink socket that is bound to `port`. Each protocol has its own ports. */
  findNetlinkSocket(protocol: number, port: number): number {
    for (const descriptor of readdirSync('/proc/self/fd').map(Number)) {
      const address = new Uint32Array(3);
      if (this.getsockname(descriptor, address, Uint32Array.of(address.byteLength)) !== 0) continue;
      if (new Uint16Array(address.buffer)[0] !== AF_NETLINK || address[1] !== port) continue;
      if (this.readOption(descriptor, SO_PROTOCOL, 1)[0] === protocol) return descriptor;
    }
    throw new Error(`cannot find the netlink socket with port ${port}`);
  }

  /** Takes a lock that lasts until the file is closed. Gives false if another has it. */
  tryLock(descriptor: number, kind: LockKind = 'exclusive'): boolean {
    if (this.flock(descriptor, LOCKS[kind] | LOCK_NB) === 0) return true;
    const code = getSystemErrorName(-koffi.errno());
    if (code === 'EAGAIN') return false;
    throw new Error(`flock: ${code}`);
  }
}
