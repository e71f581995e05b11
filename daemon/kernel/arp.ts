/** RFC 5227's probes, which ask who has an IPv4 address and change nobody's neighbour table. */
import { close } from 'node:fs';
import { libc, systemError } from '../../proto-shell/process/libc';
import { addressBytes, addressFromBytes, type Address } from '../../protocols/api/ip';
import type { ArpAnswer, ArpSocket } from './kernel';
import { readU32 } from './netlink/attributes';
import { attachFilter, LITTLE_ENDIAN, sendto, socket, type Instruction } from './syscalls';

const AF_PACKET = 17;
const SOCK_DGRAM = 2;
const SOCK_NONBLOCK = 0x800;
const O_CLOEXEC = 0x80000;
/** In the network's byte order. */
const ETH_P_ARP = LITTLE_ENDIAN ? 0x0608 : 0x0806;
const ETH_ALEN = 6;
const SOCKADDR_LL_LENGTH = 20;
const SLL_IFINDEX_OFFSET = 4;
const SLL_HALEN_OFFSET = 11;

/** Ethernet, IPv4, and the lengths of their addresses. */
const ARP_HEADER = Buffer.from('000108000604', 'hex');
const ARPOP_REQUEST = 1;
const ARP_LENGTH = 28;
const [SENDER_MAC, SENDER_IP, TARGET_IP] = [8, 14, 24];
/** A flood must not keep the daemon reading. */
const MAX_ANSWERS = 1000;

const [BPF_LD_W_ABS, BPF_TAX, BPF_JEQ_K, BPF_JEQ_X, BPF_RET] = [0x20, 0x07, 0x15, 0x1d, 0x06];

/** Passes the answers to probes, which go to 0.0.0.0, and announcements, with which some hosts answer instead. */
const ANSWERS_ONLY: readonly Instruction[] = [
  [BPF_LD_W_ABS, 0, 0, SENDER_IP],
  [BPF_TAX, 0, 0, 0],
  [BPF_LD_W_ABS, 0, 0, TARGET_IP],
  [BPF_JEQ_K, 1, 0, 0],
  [BPF_JEQ_X, 0, 1, 0],
  [BPF_RET, 0, 0, ARP_LENGTH],
  [BPF_RET, 0, 0, 0],
];

const recvfrom = libc<[number, Buffer, number, number, Buffer, Uint32Array]>(
  'intptr_t recvfrom(int, void *, size_t, int, void *, void *)',
);

function sendProbe(descriptor: number, index: number, mac: string, address: Address): void {
  const packet = Buffer.concat([ARP_HEADER, Buffer.of(0, ARPOP_REQUEST)], ARP_LENGTH);
  packet.write(mac.replaceAll(':', ''), SENDER_MAC, 'hex');
  packet.set(addressBytes(address), TARGET_IP);
  const broadcast = Buffer.concat(
    [Buffer.from(Uint16Array.of(AF_PACKET, ETH_P_ARP).buffer), Buffer.from(Uint32Array.of(index).buffer)],
    SOCKADDR_LL_LENGTH,
  );
  broadcast.set([ETH_ALEN, ...Buffer.alloc(ETH_ALEN, 0xff)], SLL_HALEN_OFFSET);
  // A probe that cannot be sent is as one that is lost.
  sendto(descriptor, packet, packet.length, 0, broadcast, broadcast.length);
}

function readAnswers(descriptor: number): ArpAnswer[] {
  const answers: ArpAnswer[] = [];
  const [packet, origin] = [Buffer.alloc(ARP_LENGTH), Buffer.alloc(SOCKADDR_LL_LENGTH)];
  for (let count = 0; count < MAX_ANSWERS; count++) {
    const length = recvfrom(descriptor, packet, packet.length, 0, origin, Uint32Array.of(origin.length));
    if (length < 0) break;
    if (length < ARP_LENGTH || !packet.subarray(0, ARP_HEADER.length).equals(ARP_HEADER)) continue;
    answers.push({
      index: readU32(origin, SLL_IFINDEX_OFFSET),
      address: addressFromBytes(packet.subarray(SENDER_IP, SENDER_IP + 4)),
      mac: packet.toString('hex', SENDER_MAC, SENDER_IP).replace(/..(?!$)/g, '$&:'),
    });
  }
  return answers;
}

/** One socket serves all links. */
export function openArpSocket(): ArpSocket {
  const descriptor = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | O_CLOEXEC, ETH_P_ARP);
  if (descriptor < 0) throw systemError('socket');
  attachFilter(descriptor, ANSWERS_ONLY);
  return {
    probe: (index, mac, address) => sendProbe(descriptor, index, mac, address),
    answers: () => readAnswers(descriptor),
    // The kernel holds up whoever closes a packet socket for some 10 ms, so another thread does it.
    close: () => close(descriptor, () => undefined),
  };
}
