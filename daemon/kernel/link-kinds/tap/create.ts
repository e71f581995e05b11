/** Netlink cannot make a tap: that takes ioctls on /dev/net/tun. */
import { closeSync, openSync } from 'node:fs';
import koffi from 'koffi';
import { libc, systemError } from '../../../../proto-shell/process/libc';
import { messageOf } from '../../../../protocols/api/errors';
import type { TapLink } from '../../../../protocols/api/links';
import { readU32 } from '../../netlink/attributes';
import { Refusal } from '../../refusal';

/** `_IOW('T', 0, int)`. */
const TUN_IOW = process.arch === 'ppc64' ? 0x80045400 : 0x40045400;
const REQUESTS = { TUNSETIFF: 202, TUNSETPERSIST: 203, TUNSETOWNER: 204, TUNSETGROUP: 206 } as const;
const IFF_TAP = 0x2;
const IFF_MULTI_QUEUE = 0x100;
const IFF_NO_PI = 0x1000;
const IFF_TUN_EXCL = 0x8000;
const IFNAMSIZ = 16;
const IFREQ_LENGTH = 40;
/** For a `struct passwd` or `group`, and for its strings. */
const ENTRY_BYTES = 128;
const STRINGS_BYTES = 1024 * 1024;

const ioctl = libc<[number, number, string, Buffer | number]>('int ioctl(int, unsigned long, ...)');

function idOf(database: 'user' | 'group', name: string): number {
  if (/^\d+$/.test(name)) return Number(name);
  const lookUp = libc<[string, Buffer, Buffer, number, Buffer]>(
    `int ${database === 'user' ? 'getpwnam_r' : 'getgrnam_r'}(const char *, void *, void *, size_t, void *)`,
  );
  const pointerBytes = koffi.sizeof('void *');
  const [entry, found] = [Buffer.alloc(ENTRY_BYTES), Buffer.alloc(pointerBytes)];
  lookUp(name, entry, Buffer.alloc(STRINGS_BYTES), STRINGS_BYTES, found);
  if (!found.some(Boolean)) throw new Refusal('ENOENT', `there is no ${database} '${name}'`);
  // In both structures the number follows two strings.
  return readU32(entry, 2 * pointerBytes);
}

function openTun(): number {
  try {
    return openSync('/dev/net/tun', 'r+');
  } catch (error) {
    throw new Refusal('ENODEV', `the driver tun cannot be reached: ${messageOf(error)}`);
  }
}

export function createTap(name: string, { user, group, multiQueue }: TapLink): void {
  // Any user may attach to a tap that has neither owner nor group.
  const owner = user ?? (group === undefined ? '0' : undefined);
  const request = Buffer.alloc(IFREQ_LENGTH);
  request.write(name, 0, IFNAMSIZ - 1);
  const flags = IFF_TAP | IFF_NO_PI | IFF_TUN_EXCL | (multiQueue ? IFF_MULTI_QUEUE : 0);
  request.set(Buffer.from(Uint16Array.of(flags).buffer), IFNAMSIZ);
  const steps = [
    ['TUNSETIFF', request],
    ['TUNSETOWNER', owner === undefined ? undefined : idOf('user', owner)],
    ['TUNSETGROUP', group === undefined ? undefined : idOf('group', group)],
    // Until this last step, the tap goes with the descriptor.
    ['TUNSETPERSIST', 1],
  ] as const;
  const descriptor = openTun();
  try {
    for (const [step, argument] of steps) {
      const type = typeof argument === 'number' ? 'unsigned long' : 'void *';
      if (argument === undefined || ioctl(descriptor, TUN_IOW + REQUESTS[step], type, argument) === 0) continue;
      const { code = 'EIO', message } = systemError(step);
      throw new Refusal(code, message);
    }
  } finally {
    closeSync(descriptor);
  }
}
