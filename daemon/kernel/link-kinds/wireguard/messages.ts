/** WireGuard's family of generic netlink. */
import { addressBytes, addressFromBytes, familyOf, formatEndpoint } from '../../../../protocols/api/ip';
import type { WireguardLink, WireguardPeer, WireguardPeerState, WireguardState } from '../../../../protocols/api/links';
import { ADDRESS_FAMILY, Attributes, familyFrom, readU16, type Writer } from '../../netlink/attributes';
import type { Request } from '../../netlink/message';
import { GENERIC_HEADER_LENGTH, genericRequest } from '../generic';
import type { PeerEdit } from './edits';

const Command = { get: 0, set: 1 } as const;
const Device = { index: 1, privateKey: 3, publicKey: 4, listenPort: 6, mark: 7, peers: 8 } as const;
const Peer = {
  publicKey: 1,
  presharedKey: 2,
  flags: 3,
  endpoint: 4,
  keepalive: 5,
  lastHandshake: 6,
  received: 7,
  sent: 8,
  allowed: 9,
} as const;
const Allowed = { family: 1, address: 2, length: 3 } as const;
const PEER_FLAGS = { remove: 0x1, 'replace-allowed': 0x2 } as const;
const LIST_ITEM = 0;

/** A peer takes at most 132 bytes and a prefix 40, so that these fill 42 of an attribute's 64 KiB. */
const PEERS_PER_MESSAGE = 32;
const PREFIXES_PER_PEER = 30;

type DeviceSettings = Partial<Pick<WireguardLink, 'privateKey' | 'listenPort' | 'mark'>>;

function keyBytes(key: string | undefined): Buffer | undefined {
  return key === undefined ? undefined : Buffer.from(key, 'base64');
}

function chunks<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));
}

/** A `sockaddr_in` or `sockaddr_in6`. */
function writeEndpoint(out: Writer, { address, port }: NonNullable<WireguardPeer['endpoint']>): void {
  const family = familyOf(address);
  out.field(2, ADDRESS_FAMILY[family]).field(2, port, false);
  if (family === 4) out.raw(addressBytes(address)).field(4, 0).field(4, 0);
  else out.field(4, 0).raw(addressBytes(address)).field(4, 0);
}

function readEndpoint(bytes: Buffer | undefined): string | undefined {
  if (bytes === undefined) return undefined;
  const address = familyFrom(readU16(bytes, 0)) === 4 ? bytes.subarray(4, 8) : bytes.subarray(8, 24);
  return formatEndpoint(addressFromBytes(address), bytes.readUInt16BE(2));
}

function writePeer(out: Writer, { publicKey, action, presharedKey, keepalive, endpoint, allowed }: PeerEdit): void {
  out
    .bytes(Peer.publicKey, keyBytes(publicKey))
    .u32(Peer.flags, action && PEER_FLAGS[action])
    .bytes(Peer.presharedKey, keyBytes(presharedKey))
    .u16(Peer.keepalive, keepalive);
  if (endpoint) out.structure(Peer.endpoint, () => writeEndpoint(out, endpoint));
  out.nest(Peer.allowed, () => {
    for (const { address, length } of allowed) {
      out.nest(LIST_ITEM, () =>
        out
          .u16(Allowed.family, ADDRESS_FAMILY[familyOf(address)])
          .address(Allowed.address, address)
          .u8(Allowed.length, length),
      );
    }
  });
}

/** A long list of prefixes continues in further edits of the same peer. */
function split(edit: PeerEdit): PeerEdit[] {
  const [first = [], ...rest] = chunks(edit.allowed, PREFIXES_PER_PEER);
  return [{ ...edit, allowed: first }, ...rest.map((allowed) => ({ publicKey: edit.publicKey, allowed }))];
}

export function setDevice(family: number, index: number, { privateKey, listenPort, mark }: DeviceSettings): Request {
  return genericRequest(family, Command.set, (out) =>
    out
      .u32(Device.index, index)
      .bytes(Device.privateKey, keyBytes(privateKey))
      .u16(Device.listenPort, listenPort)
      .u32(Device.mark, mark),
  );
}

export function setPeers(family: number, index: number, edits: readonly PeerEdit[]): Request[] {
  return chunks(edits.flatMap(split), PEERS_PER_MESSAGE).map((some) =>
    genericRequest(family, Command.set, (out) =>
      out.u32(Device.index, index).nest(Device.peers, () => {
        for (const edit of some) out.nest(LIST_ITEM, () => writePeer(out, edit));
      }),
    ),
  );
}

export function getDevice(family: number, index: number): Request {
  return genericRequest(family, Command.get, (out) => out.u32(Device.index, index));
}

/** The first 64-bit number in an attribute. */
function readU64(bytes: Buffer | undefined): number {
  return bytes === undefined ? 0 : Number(new BigUint64Array(Uint8Array.from(bytes).buffer, 0, 1)[0]);
}

/** Reads the answers to {@link getDevice}, but none of the secrets in them. */
export function decodeDevice(bodies: readonly Buffer[]): WireguardState {
  const messages = bodies.map((body) => new Attributes(body, GENERIC_HEADER_LENGTH));
  const peers = new Map<string, WireguardPeerState>();
  for (const item of messages.flatMap((message) => message.nested(Device.peers).items())) {
    const peer = new Attributes(item);
    const key = peer.bytes(Peer.publicKey)?.toString('base64');
    // A peer comes again when its prefixes do not fit in one message.
    if (key === undefined || peers.has(key)) continue;
    peers.set(key, {
      public_key: key,
      endpoint: readEndpoint(peer.bytes(Peer.endpoint)),
      last_handshake: readU64(peer.bytes(Peer.lastHandshake)),
      rx_bytes: readU64(peer.bytes(Peer.received)),
      tx_bytes: readU64(peer.bytes(Peer.sent)),
    });
  }
  return {
    public_key: messages[0]?.bytes(Device.publicKey)?.toString('base64'),
    listen_port: messages[0]?.u16(Device.listenPort),
    peers: [...peers.values()],
  };
}
