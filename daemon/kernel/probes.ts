/** Asks a host for a sign of life through one device. No process is started. */
import { createSocket } from 'node:dgram';
import { closeSync } from 'node:fs';
import { Socket } from 'node:net';
import { libc, systemError } from '../../proto-shell/process/libc';
import { addressBytes, familyOf, isLinkLocal6, parseAddress, type Address, type Family } from '../../protocols/api/ip';
import type { Probe } from './kernel';
import { ADDRESS_FAMILY } from './netlink/attributes';
import { socket, SOL_SOCKET } from './syscalls';

const SOCK_STREAM = 1;
const SOCK_DGRAM = 2;
const SOCK_RAW = 3;
const SOCK_NONBLOCK = 0x800;
const O_CLOEXEC = 0x80000;
const SO_BINDTODEVICE = 25;
const ICMP = {
  4: { protocol: 1, request: 8, reply: 0 },
  6: { protocol: 58, request: 128, reply: 129 },
} as const;
const DNS_RESPONSE = 0x80;
const DNS_SERVFAIL = 2;

const setsockopt = libc<[number, number, number, string, number]>(
  'int setsockopt(int, int, int, const char *, uint32_t)',
);
const bind = libc<[number, Buffer, number]>('int bind(int, const void *, uint32_t)');
const dup3 = libc<[number, number, number]>('int dup3(int, int, int)');

/** A `struct sockaddr_in` or `sockaddr_in6` without a port. */
function socketAddress(address: Address): Buffer {
  const family = familyOf(address);
  const bytes = Buffer.alloc(family === 4 ? 16 : 28);
  bytes.set(Buffer.from(Uint16Array.of(ADDRESS_FAMILY[family]).buffer));
  bytes.set(addressBytes(address), family === 4 ? 4 : 8);
  return bytes;
}

/** Opens a socket that is bound to the probe's device and source. Node has no way to bind one to a device. */
function openSocket({ target, source, link }: Probe, type: number, protocol = 0): number {
  const descriptor = socket(ADDRESS_FAMILY[familyOf(target)], type | SOCK_NONBLOCK | O_CLOEXEC, protocol);
  if (descriptor < 0) throw systemError('socket');
  const local = source === undefined ? undefined : socketAddress(source);
  const isBound =
    setsockopt(descriptor, SOL_SOCKET, SO_BINDTODEVICE, link.name, Buffer.byteLength(link.name)) === 0 &&
    (local === undefined || bind(descriptor, local, local.length) === 0);
  if (isBound) return descriptor;
  const error = systemError(`cannot send from ${source ?? link.name}`);
  closeSync(descriptor);
  throw error;
}

function scopedTarget({ target, link }: Probe): string {
  return isLinkLocal6(target) ? `${target}%${link.name}` : target;
}

interface Exchange {
  readonly request: Buffer;
  readonly port: number;
  /** Makes it a raw socket of this protocol, and not one for UDP. */
  readonly raw?: number;
  readonly isAnswer: (datagram: Buffer) => boolean;
}

/** RFC 1071. For ICMPv6 the kernel puts in its own. */
function checksum(bytes: Buffer): number {
  let sum = 0;
  for (let offset = 0; offset < bytes.length; offset += 2) sum += bytes.readUInt16BE(offset);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return ~sum & 0xffff;
}

/** The random identifier, sequence number and payload tell our reply from any other. */
function echo(family: Family): Exchange {
  const { protocol, request: type, reply } = ICMP[family];
  const token = crypto.getRandomValues(Buffer.alloc(12));
  const request = Buffer.concat([Buffer.of(type, 0, 0, 0), token]);
  request.writeUInt16BE(checksum(request), 2);
  return {
    request,
    // A raw IPv6 socket takes its protocol for the port, and an IPv4 one ignores it.
    port: protocol,
    raw: protocol,
    isAnswer(datagram) {
      // An IPv4 packet comes with its header.
      const message = datagram.subarray(family === 4 ? ((datagram[0] ?? 0) & 0xf) * 4 : 0);
      return message[0] === reply && message.subarray(4).equals(token);
    },
  };
}

/** Asks for the root's name servers. A forwarder that cannot reach its own servers answers SERVFAIL. */
function rootQuery(port: number): Exchange {
  const id = crypto.getRandomValues(Buffer.alloc(2));
  const [header, question] = [Buffer.from('01000001000000000000', 'hex'), Buffer.from('0000020001', 'hex')];
  return {
    request: Buffer.concat([id, header, question]),
    port,
    isAnswer: (datagram) =>
      datagram.subarray(0, 2).equals(id) &&
      ((datagram[2] ?? 0) & DNS_RESPONSE) !== 0 &&
      ((datagram[3] ?? 0) & 0xf) !== DNS_SERVFAIL,
  };
}

/** Begins a probe by ICMP or UDP, and returns the function that ends it. */
function exchange(probe: Probe, { request, port, raw, isAnswer }: Exchange, answered: () => void): () => void {
  const descriptor = openSocket(probe, SOCK_DGRAM);
  const udp = createSocket(familyOf(probe.target) === 4 ? 'udp4' : 'udp6').bind({ fd: descriptor });
  try {
    if (raw !== undefined) {
      // Node refuses a raw socket, so one takes over the descriptor of a UDP socket that Node has accepted.
      const rawSocket = openSocket(probe, SOCK_RAW, raw);
      dup3(rawSocket, descriptor, O_CLOEXEC);
      closeSync(rawSocket);
    }
  } catch (error) {
    udp.close();
    throw error;
  }
  udp.on('error', () => undefined);
  udp.on('message', (datagram, { address }) => {
    if (parseAddress(address.replace(/%.*/, '')) === probe.target && isAnswer(datagram)) answered();
  });
  udp.send(request, port, scopedTarget(probe), () => undefined);
  return () => udp.close();
}

/** As {@link exchange}, by TCP. A refusal comes from the host too, so no service has to listen there. */
function connect(probe: Probe, answered: () => void): () => void {
  const options = { fd: openSocket(probe, SOCK_STREAM), manualStart: true };
  const tcp = new Socket(options);
  tcp.on('error', ({ code }: NodeJS.ErrnoException) => code === 'ECONNREFUSED' && answered());
  tcp.connect(probe.port, scopedTarget(probe), answered);
  return () => tcp.destroy();
}

/** Resolves to the round-trip time in milliseconds, or to nothing once `signal` fires. Rejects if it cannot be sent. */
export function sendProbe(probe: Probe, signal: AbortSignal): Promise<number | undefined> {
  return new Promise((resolve) => {
    const began = performance.now();
    const finish = (time?: number): void => {
      signal.removeEventListener('abort', giveUp);
      close?.();
      close = undefined;
      resolve(time);
    };
    const [giveUp, answered] = [(): void => finish(), (): void => finish(performance.now() - began)];
    let close: (() => void) | undefined =
      probe.method === 'tcp'
        ? connect(probe, answered)
        : exchange(probe, probe.method === 'dns' ? rootQuery(probe.port) : echo(familyOf(probe.target)), answered);
    if (signal.aborted) giveUp();
    else signal.addEventListener('abort', giveUp);
  });
}
