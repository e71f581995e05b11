/** A pseudowire is the device of an L2TPv3 session. Those with the same ends share a tunnel, which goes with the last. */
import { setTimeout as sleep } from 'node:timers/promises';
import { familyOf } from '../../../../protocols/api/ip';
import { sameData } from '../../../../protocols/api/json';
import type { PseudowireLink } from '../../../../protocols/api/links';
import { Refusal } from '../../refusal';
import type { Sockets } from '../../netlink/requester';
import type { LinkKind } from '../descriptor';
import { L2tp, type Tunnel } from './messages';

const DRIVER = 'l2tp_eth';
const REMOVAL_POLLS = 200;
const REMOVAL_POLL_MS = 5;

const lacks = (driver: string): string => `this kernel lacks the driver ${driver}`;

/** L2TP gives only error numbers. */
function explain(causes: Readonly<Record<string, string | undefined>>): (error: unknown) => never {
  return (error) => {
    throw error instanceof Refusal ? new Refusal(error.code, causes[error.code] ?? error.message) : error;
  };
}

function open(sockets: Sockets): Promise<L2tp> {
  return L2tp.open(sockets.generic()).catch(explain({ ENOENT: lacks(DRIVER) }));
}

function carries({ id, ends }: Tunnel, { local, remote, ports, tunnelId = id }: PseudowireLink): boolean {
  return id === tunnelId && ends?.local === local && ends.remote === remote && sameData(ends.ports, ports);
}

/** Returns the tunnel's number. */
async function provideTunnel(l2tp: L2tp, spec: PseudowireLink): Promise<number> {
  const tunnels = await l2tp.tunnels();
  const shared = tunnels.find((tunnel) => carries(tunnel, spec));
  if (shared !== undefined) return shared.id;
  let free = 1;
  while (tunnels.some(({ id }) => id === free)) free++;
  const { local, remote, ports, tunnelId = free, peerTunnelId = tunnelId } = spec;
  await l2tp.addTunnel(tunnelId, peerTunnelId, spec).catch(
    explain({
      EEXIST: `another L2TP tunnel has the number ${tunnelId}`,
      EADDRINUSE: ports && `UDP port ${ports.local} is in use`,
      EADDRNOTAVAIL: `${local} is not an address of this machine`,
      ENETUNREACH: `there is no route to ${remote}`,
      EPROTONOSUPPORT: lacks(familyOf(local) === 4 ? 'l2tp_ip' : 'l2tp_ip6'),
    }),
  );
  return tunnelId;
}

/** The kernel removes tunnels and sessions in the background, and until then their ports and numbers are taken. */
async function whileThere(isThere: () => Promise<boolean>): Promise<void> {
  for (let poll = 0; poll < REMOVAL_POLLS && (await isThere()); poll++) await sleep(REMOVAL_POLL_MS);
}

async function removeIfUnused(l2tp: L2tp, tunnel: number): Promise<void> {
  if ((await l2tp.sessions()).some((session) => session.tunnel === tunnel)) return;
  await l2tp.removeTunnel(tunnel);
  await whileThere(async () => (await l2tp.tunnels()).some(({ id }) => id === tunnel));
}

export const l2tpeth: LinkKind<PseudowireLink> = {
  driver: DRIVER,
  fixed: ['local', 'remote', 'ports', 'tunnelId', 'peerTunnelId', 'sessionId', 'peerSessionId'],
  anonymous: true,
  async create(sockets, device, spec) {
    const l2tp = await open(sockets);
    const tunnel = await provideTunnel(l2tp, spec);
    const { sessionId: id, peerSessionId: peerId } = spec;
    await l2tp.addSession({ tunnel, id, peerId, device }).catch(async (error: unknown) => {
      await removeIfUnused(l2tp, tunnel);
      explain({ EEXIST: `another L2TP session has the number ${id}`, EPROTONOSUPPORT: lacks(DRIVER) })(error);
    });
  },
  async remove(sockets, { name }) {
    const l2tp = await open(sockets);
    const session = (await l2tp.sessions()).find(({ device }) => device === name);
    if (session === undefined) throw new Refusal('ENODEV', 'it is no L2TP session');
    await l2tp.removeSession(session);
    await whileThere(async () => (await l2tp.sessions()).some(({ device }) => device === name));
    await removeIfUnused(l2tp, session.tunnel);
  },
  /** Checks a link that the daemon did not make, which has so far been matched by its name alone. */
  async finish(sockets, { name }, spec, { creating }) {
    if (creating) return;
    const l2tp = await open(sockets);
    const session = (await l2tp.sessions()).find(({ device }) => device === name);
    const tunnel = (await l2tp.tunnels()).find(({ id }) => id === session?.tunnel);
    const isSame = session?.id === spec.sessionId && session.peerId === spec.peerSessionId;
    if (!isSame || tunnel === undefined || !carries(tunnel, spec)) {
      throw new Refusal('EEXIST', `${name} is not this pseudowire`);
    }
  },
};
