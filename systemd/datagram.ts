/** A Unix datagram socket, which Node lacks and which both systemd's notifications and its journal need. */

import { closeSync } from 'node:fs';
import { getSystemErrorName } from 'node:util';
import koffi from 'koffi';

const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const SOCK_CLOEXEC = 0x80000;
const MSG_DONTWAIT = 0x40;
const MSG_NOSIGNAL = 0x4000;

export interface DatagramSocket {
  /** Never waits. Throws if the datagram was not taken. */
  send(datagram: Buffer): void;
  close(): void;
}

/** A `sockaddr_un`. A path that begins with `@` is in the abstract namespace. */
function socketAddress(path: string): Buffer {
  return Buffer.concat([Buffer.from(Uint16Array.of(AF_UNIX).buffer), Buffer.from(path.replace(/^@/, '\0'))]);
}

export function openDatagramSocket(path: string): DatagramSocket {
  const libc = koffi.load(null);
  const socket = libc.func('int socket(int, int, int)');
  const sendto = libc.func('intptr_t sendto(int, const void *, size_t, int, const void *, uint32_t)');
  const checked = (result: unknown): number => {
    if (Number(result) < 0) throw new Error(`cannot send to ${path}: ${getSystemErrorName(-koffi.errno())}`);
    return Number(result);
  };
  const descriptor = checked(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  // Named with each datagram, so that a receiver that has restarted is found again.
  const address = socketAddress(path);
  return {
    send(datagram) {
      checked(sendto(descriptor, datagram, datagram.length, MSG_DONTWAIT | MSG_NOSIGNAL, address, address.length));
    },
    close: () => closeSync(descriptor),
  };
}
