/** A static L2TPv3 pseudowire: no control messages pass, so both ends must be given the same numbers. */
import { defineProtocol, SetupError } from './api/contract';
import type { ProtocolError, Session } from './api/contract';
import { familyOf } from './api/ip';
import type { PseudowireLink } from './api/links';
import { option } from './api/options';
import type { OptionValues } from './api/options';
import { STATIC_OPTIONS, staticReport } from './static';
import * as shared from './tunnel/options';
import { ErrorList, noRouteTo, reach, routingOf } from './tunnel/underlay';
import { types } from './api/value-types';

const L2TP_PORT = 1701;
const Code = { unreachable: 'PEER_UNREACHABLE', noLocalAddress: 'NO_WAN_LINK' } as const;
const number = types.integer(1);

const OPTIONS = {
  peeraddr: option(types.address(), 'The other end.', {
    required: true,
    aliases: ['peer6addr'],
    code: 'MISSING_PEER_ADDRESS',
  }),
  localaddr: option(types.address(), 'This end; by default the address of the interface that leads to the other.', {
    aliases: ['local6addr'],
  }),
  encap: option(types.oneOf('udp', 'ip'), 'What carries the frames.', { default: 'udp' }),
  sport: option(shared.portType, 'The UDP port of this end.', { default: L2TP_PORT }),
  dport: option(shared.portType, 'The UDP port of the other end.', { default: L2TP_PORT }),
  tunnel_id: option(number, "The tunnel's number at this end; by default the first that is free."),
  peer_tunnel_id: option(number, 'Its number at the other end; by default the same.'),
  session_id: option(number, 'The number that arriving frames must have.', { default: 1 }),
  peer_session_id: option(number, 'The number to send; by default the same.'),
  mtu: option(shared.mtuType, "The pseudowire's MTU.", { default: 1462, droppable: true }),
  tunlink: shared.tunlink,
  nohostroute: shared.nohostroute,
  ...STATIC_OPTIONS,
};

const deviceName = (name: string): string => `l2tp-${name}`;

/** The pseudowire, or what it waits for. */
function findWire(session: Session<OptionValues<typeof OPTIONS>>): PseudowireLink | ProtocolError {
  const { options } = session;
  const { peeraddr: remote, session_id: sessionId, peer_session_id: peerSessionId = sessionId } = options;
  const [family, routing] = [familyOf(remote), routingOf(options)];
  const way = reach(session, [remote], routing);
  if (way === undefined) return { code: Code.unreachable, message: noRouteTo(remote, [remote], routing) };
  const local = options.localaddr ?? way.underlay?.addresses[family];
  if (local === undefined) {
    return { code: Code.noLocalAddress, message: `the uplink has no IPv${family} address: set 'localaddr'` };
  }
  if (familyOf(local) !== family) {
    throw new SetupError('INVALID_LOCAL_ADDRESS', `localaddr ${local} is not an IPv${family} address, as peeraddr is`);
  }
  const ports = options.encap === 'udp' ? { local: options.sport, remote: options.dport } : undefined;
  const { tunnel_id: tunnelId, peer_tunnel_id: peerTunnelId } = options;
  return { kind: 'l2tpeth', local, remote, ports, tunnelId, peerTunnelId, sessionId, peerSessionId };
}

export const l2tpv3 = defineProtocol({
  name: 'l2tpv3',
  summary: "Ethernet frames in a static L2TPv3 tunnel, with fixed addresses. It joins the interface's bridge, if any.",
  options: OPTIONS,
  optionalDevice: true,
  forceLink: true,
  noTask: true,
  deviceName,
  async setup(session) {
    const { options, signal, lastReport } = session;
    const errors = new ErrorList(session, Object.values(Code));
    const addressing = staticReport(options);
    const isPort = session.device !== undefined;
    const link = findWire(session);
    if ('code' in link) {
      // A LAN must not depend on the uplink.
      if (isPort) session.report(addressing);
      else session.linkLost(link.message);
      errors.show([link], isPort);
      return;
    }
    errors.show([], true);
    if ((lastReport?.port ?? lastReport?.link) === undefined) {
      if (isPort) session.report(addressing);
      // The kernel binds a socket to this end, so the uplink's address and routes must be there first.
      await session.applied();
      if (signal.aborted) return;
    }
    const wire = { device: deviceName(session.name), link, mtu: options.mtu };
    session.report(isPort ? { ...addressing, port: wire } : { ...addressing, ...wire });
  },
});
