/** L2TP's family of generic netlink. */
import { familyOf } from '../../../../protocols/api/ip';
import type { PseudowireLink } from '../../../../protocols/api/links';
import { Attributes } from '../../netlink/attributes';
import type { Request } from '../../netlink/message';
import type { Requester } from '../../netlink/requester';
import { findFamily, GENL_HDRLEN, genericRequest } from '../../netlink/generic';

const L2TP_CMD_TUNNEL_CREATE = 1;
const L2TP_CMD_TUNNEL_DELETE = 2;
const L2TP_CMD_TUNNEL_GET = 4;
const L2TP_CMD_SESSION_CREATE = 5;
const L2TP_CMD_SESSION_DELETE = 6;
const L2TP_CMD_SESSION_GET = 8;
const L2TP_ATTR_PW_TYPE = 1;
const L2TP_ATTR_ENCAP_TYPE = 2;
const L2TP_ATTR_PROTO_VERSION = 7;
const L2TP_ATTR_IFNAME = 8;
const L2TP_ATTR_CONN_ID = 9;
const L2TP_ATTR_PEER_CONN_ID = 10;
const L2TP_ATTR_SESSION_ID = 11;
const L2TP_ATTR_PEER_SESSION_ID = 12;
const L2TP_ATTR_UDP_SPORT = 26;
const L2TP_ATTR_UDP_DPORT = 27;
const L2TP_ATTR_IP_SADDR = 24;
const L2TP_ATTR_IP_DADDR = 25;
const L2TP_ATTR_IP6_SADDR = 31;
const L2TP_ATTR_IP6_DADDR = 32;
const L2TP_ENCAPTYPE_UDP = 0;
const L2TP_ENCAPTYPE_IP = 1;
const L2TP_PWTYPE_ETH = 5;
const VERSION = 3;

export type TunnelEnds = Pick<PseudowireLink, 'local' | 'remote' | 'ports'>;

export interface Tunnel {
  readonly id: number;
  /** Absent for one of version 2, which carries only PPP. */
  readonly ends: Partial<TunnelEnds> | undefined;
}

export interface Session {
  readonly tunnel: number;
  readonly id: number;
  readonly peerId: number;
  readonly device: string | undefined;
}

function decodeEnds(tunnel: Attributes): Partial<TunnelEnds> {
  const local = tunnel.address(L2TP_ATTR_IP6_SADDR, 6) ?? tunnel.address(L2TP_ATTR_IP_SADDR, 4);
  const remote = tunnel.address(L2TP_ATTR_IP6_DADDR, 6) ?? tunnel.address(L2TP_ATTR_IP_DADDR, 4);
  if (tunnel.u16(L2TP_ATTR_ENCAP_TYPE) !== L2TP_ENCAPTYPE_UDP) return { local, remote };
  const ports = { local: tunnel.u16(L2TP_ATTR_UDP_SPORT) ?? 0, remote: tunnel.u16(L2TP_ATTR_UDP_DPORT) ?? 0 };
  return { local, remote, ports };
}

/** The kernel's tunnels and sessions. Each method throws a `Refusal`. */
export class L2tp {
  private constructor(
    private readonly socket: Requester,
    private readonly family: number,
  ) {}

  static async open(socket: Requester): Promise<L2tp> {
    return new L2tp(socket, await findFamily(socket, 'l2tp'));
  }

  async tunnels(): Promise<Tunnel[]> {
    return (await this.list(L2TP_CMD_TUNNEL_GET)).map((tunnel) => ({
      id: tunnel.u32(L2TP_ATTR_CONN_ID) ?? 0,
      ends: tunnel.u8(L2TP_ATTR_PROTO_VERSION) === VERSION ? decodeEnds(tunnel) : undefined,
    }));
  }

  async sessions(): Promise<Session[]> {
    return (await this.list(L2TP_CMD_SESSION_GET)).map((session) => ({
      tunnel: session.u32(L2TP_ATTR_CONN_ID) ?? 0,
      id: session.u32(L2TP_ATTR_SESSION_ID) ?? 0,
      peerId: session.u32(L2TP_ATTR_PEER_SESSION_ID) ?? 0,
      device: session.text(L2TP_ATTR_IFNAME),
    }));
  }

  /** Its socket is the kernel's own, and so outlasts the daemon. */
  addTunnel(id: number, peerId: number, { local, remote, ports }: TunnelEnds): Promise<void> {
    return this.ask(L2TP_CMD_TUNNEL_CREATE, (out) =>
      out
        .u32(L2TP_ATTR_CONN_ID, id)
        .u32(L2TP_ATTR_PEER_CONN_ID, peerId)
        .u8(L2TP_ATTR_PROTO_VERSION, VERSION)
        .u16(L2TP_ATTR_ENCAP_TYPE, ports === undefined ? L2TP_ENCAPTYPE_IP : L2TP_ENCAPTYPE_UDP)
        .address(familyOf(local) === 4 ? L2TP_ATTR_IP_SADDR : L2TP_ATTR_IP6_SADDR, local)
        .address(familyOf(remote) === 4 ? L2TP_ATTR_IP_DADDR : L2TP_ATTR_IP6_DADDR, remote)
        .u16(L2TP_ATTR_UDP_SPORT, ports?.local)
        .u16(L2TP_ATTR_UDP_DPORT, ports?.remote),
    );
  }

  removeTunnel(id: number): Promise<void> {
    return this.ask(L2TP_CMD_TUNNEL_DELETE, (out) => out.u32(L2TP_ATTR_CONN_ID, id));
  }

  addSession({ tunnel, id, peerId, device }: Session): Promise<void> {
    return this.ask(L2TP_CMD_SESSION_CREATE, (out) =>
      out
        .u32(L2TP_ATTR_CONN_ID, tunnel)
        .u32(L2TP_ATTR_SESSION_ID, id)
        .u32(L2TP_ATTR_PEER_SESSION_ID, peerId)
        .u16(L2TP_ATTR_PW_TYPE, L2TP_PWTYPE_ETH)
        .text(L2TP_ATTR_IFNAME, device),
    );
  }

  removeSession({ tunnel, id }: Session): Promise<void> {
    return this.ask(L2TP_CMD_SESSION_DELETE, (out) => out.u32(L2TP_ATTR_CONN_ID, tunnel).u32(L2TP_ATTR_SESSION_ID, id));
  }

  private async ask(command: number, fill: Request['write']): Promise<void> {
    await this.socket.ask(genericRequest(this.family, command, fill));
  }

  private async list(command: number): Promise<Attributes[]> {
    const bodies = await this.socket.dump(genericRequest(this.family, command, () => undefined));
    return bodies.map((body) => new Attributes(body, GENL_HDRLEN));
  }
}
