/** L2TP's family of generic netlink. */
import { familyOf } from '../../../../protocols/api/ip';
import type { PseudowireLink } from '../../../../protocols/api/links';
import { Attributes } from '../../netlink/attributes';
import type { Request } from '../../netlink/message';
import type { Requester } from '../../netlink/requester';
import { findFamily, GENERIC_HEADER_LENGTH, genericRequest } from '../generic';

const Command = { addTunnel: 1, removeTunnel: 2, tunnels: 4, addSession: 5, removeSession: 6, sessions: 8 } as const;
const Attribute = {
  payload: 1,
  encapsulation: 2,
  version: 7,
  device: 8,
  tunnel: 9,
  peerTunnel: 10,
  session: 11,
  peerSession: 12,
  localPort: 26,
  remotePort: 27,
} as const;
const Ends = { 4: { local: 24, remote: 25 }, 6: { local: 31, remote: 32 } } as const;
const Encapsulation = { udp: 0, ip: 1 } as const;
const ETHERNET = 5;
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
  const [local, remote] = (['local', 'remote'] as const).map(
    (end) => tunnel.address(Ends[6][end], 6) ?? tunnel.address(Ends[4][end], 4),
  );
  if (tunnel.u16(Attribute.encapsulation) !== Encapsulation.udp) return { local, remote };
  const ports = { local: tunnel.u16(Attribute.localPort) ?? 0, remote: tunnel.u16(Attribute.remotePort) ?? 0 };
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
    return (await this.list(Command.tunnels)).map((tunnel) => ({
      id: tunnel.u32(Attribute.tunnel) ?? 0,
      ends: tunnel.u8(Attribute.version) === VERSION ? decodeEnds(tunnel) : undefined,
    }));
  }

  async sessions(): Promise<Session[]> {
    return (await this.list(Command.sessions)).map((session) => ({
      tunnel: session.u32(Attribute.tunnel) ?? 0,
      id: session.u32(Attribute.session) ?? 0,
      peerId: session.u32(Attribute.peerSession) ?? 0,
      device: session.text(Attribute.device),
    }));
  }

  /** Its socket is the kernel's own, and so outlasts the daemon. */
  addTunnel(id: number, peerId: number, { local, remote, ports }: TunnelEnds): Promise<void> {
    return this.ask(Command.addTunnel, (out) =>
      out
        .u32(Attribute.tunnel, id)
        .u32(Attribute.peerTunnel, peerId)
        .u8(Attribute.version, VERSION)
        .u16(Attribute.encapsulation, ports === undefined ? Encapsulation.ip : Encapsulation.udp)
        .address(Ends[familyOf(local)].local, local)
        .address(Ends[familyOf(remote)].remote, remote)
        .u16(Attribute.localPort, ports?.local)
        .u16(Attribute.remotePort, ports?.remote),
    );
  }

  removeTunnel(id: number): Promise<void> {
    return this.ask(Command.removeTunnel, (out) => out.u32(Attribute.tunnel, id));
  }

  addSession({ tunnel, id, peerId, device }: Session): Promise<void> {
    return this.ask(Command.addSession, (out) =>
      out
        .u32(Attribute.tunnel, tunnel)
        .u32(Attribute.session, id)
        .u32(Attribute.peerSession, peerId)
        .u16(Attribute.payload, ETHERNET)
        .text(Attribute.device, device),
    );
  }

  removeSession({ tunnel, id }: Session): Promise<void> {
    return this.ask(Command.removeSession, (out) => out.u32(Attribute.tunnel, tunnel).u32(Attribute.session, id));
  }

  private async ask(command: number, fill: Request['write']): Promise<void> {
    await this.socket.ask(genericRequest(this.family, command, fill));
  }

  private async list(command: number): Promise<Attributes[]> {
    const bodies = await this.socket.dump(genericRequest(this.family, command, () => undefined));
    return bodies.map((body) => new Attributes(body, GENERIC_HEADER_LENGTH));
  }
}
