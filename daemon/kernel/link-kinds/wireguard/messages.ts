/** WireGuard's family of generic netlink. */
import { addressBytes, addressFromBytes, familyOf, formatEndpoint } from '../../../../protocols/api/ip';
import type { WireguardLink, WireguardPeer, WireguardPeerState, WireguardState } from '../../../../protocols/api/links';
import { ADDRESS_FAMILY, Attributes, familyFrom, readU16, type Writer } from '../../netlink/attributes';
import type { Request } from '../../netlink/message';
import { GENL_HDRLEN, genericRequest } from '../../netlink/generic';
import type { PeerEdit } from './edits';

const WG_CMD_GET_DEVICE = 0;
const WG_CMD_SET_DEVICE = 1;
const WGDEVICE_A_IFINDEX = 1;
const WGDEVICE_A_PRIVATE_KEY = 3;
const WGDEVICE_A_PUBLIC_KEY = 4;
const WGDEVICE_A_LISTEN_PORT = 6;
const WGDEVICE_A_FWMARK = 7;
const WGDEVICE_A_PEERS = 8;
const WGPEER_A_PUBLIC_KEY = 1;
const WGPEER_A_PRESHARED_KEY = 2;
const WGPEER_A_FLAGS = 3;
const WGPEER_A_ENDPOINT = 4;
const WGPEER_A_PERSISTENT_KEEPALIVE_INTERVAL = 5;
const WGPEER_A_LAST_HANDSHAKE_TIME = 6;
const WGPEER_A_RX_BYTES = 7;
const WGPEER_A_TX_BYTES = 8;
const WGPEER_A_ALLOWEDIPS = 9;
const WGALLOWEDIP_A_FAMILY = 1;
const WGALLOWEDIP_A_IPADDR = 2;
const WGALLOWEDIP_A_CIDR_MASK = 3;
const WGPEER_F_REMOVE_ME = 0x1;
const WGPEER_F_REPLACE_ALLOWEDIPS = 0x2;
const PEER_FLAGS = { remove: WGPEER_F_REMOVE_ME, 'replace-allowed': WGPEER_F_REPLACE_ALLOWEDIPS } as const;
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
    .bytes(WGPEER_A_PUBLIC_KEY, keyBytes(publicKey))
    .u32(WGPEER_A_FLAGS, action && PEER_FLAGS[action])
    .bytes(WGPEER_A_PRESHARED_KEY, keyBytes(presharedKey))
    .u16(WGPEER_A_PERSISTENT_KEEPALIVE_INTERVAL, keepalive);
  if (endpoint) out.structure(WGPEER_A_ENDPOINT, () => writeEndpoint(out, endpoint));
  out.nest(WGPEER_A_ALLOWEDIPS, () => {
    for (const { address, length } of allowed) {
      out.nest(LIST_ITEM, () =>
        out
          .u16(WGALLOWEDIP_A_FAMILY, ADDRESS_FAMILY[familyOf(address)])
          .address(WGALLOWEDIP_A_IPADDR, address)
          .u8(WGALLOWEDIP_A_CIDR_MASK, length),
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
  return genericRequest(family, WG_CMD_SET_DEVICE, (out) =>
    out
      .u32(WGDEVICE_A_IFINDEX, index)
      .bytes(WGDEVICE_A_PRIVATE_KEY, keyBytes(privateKey))
      .u16(WGDEVICE_A_LISTEN_PORT, listenPort)
      .u32(WGDEVICE_A_FWMARK, mark),
  );
}

export function setPeers(family: number, index: number, edits: readonly PeerEdit[]): Request[] {
  return chunks(edits.flatMap(split), PEERS_PER_MESSAGE).map((some) =>
    genericRequest(family, WG_CMD_SET_DEVICE, (out) =>
      out.u32(WGDEVICE_A_IFINDEX, index).nest(WGDEVICE_A_PEERS, () => {
        for (const edit of some) out.nest(LIST_ITEM, () => writePeer(out, edit));
      }),
    ),
  );
}

export function getDevice(family: number, index: number): Request {
  return genericRequest(family, WG_CMD_GET_DEVICE, (out) => out.u32(WGDEVICE_A_IFINDEX, index));
}

/** Reads the answers to {@link getDevice}, but none of the secrets in them. */
export function decodeDevice(bodies: readonly Buffer[]): WireguardState {
  const messages = bodies.map((body) => new Attributes(body, GENL_HDRLEN));
  const peers = new Map<string, WireguardPeerState>();
  for (const item of messages.flatMap((message) => message.nested(WGDEVICE_A_PEERS).items())) {
    const peer = new Attributes(item);
    const key = peer.bytes(WGPEER_A_PUBLIC_KEY)?.toString('base64');
    // A peer comes again when its prefixes do not fit in one message.
    if (key === undefined || peers.has(key)) continue;
    peers.set(key, {
      public_key: key,
      endpoint: readEndpoint(peer.bytes(WGPEER_A_ENDPOINT)),
      last_handshake: peer.u64(WGPEER_A_LAST_HANDSHAKE_TIME) ?? 0,
      rx_bytes: peer.u64(WGPEER_A_RX_BYTES) ?? 0,
      tx_bytes: peer.u64(WGPEER_A_TX_BYTES) ?? 0,
    });
  }
  return {
    public_key: messages[0]?.bytes(WGDEVICE_A_PUBLIC_KEY)?.toString('base64'),
    listen_port: messages[0]?.u16(WGDEVICE_A_LISTEN_PORT),
    peers: [...peers.values()],
  };
}
