/** The protocol dhcpv6. dhcpcd speaks to routers and servers, and its hook passes on what they say. */
import { defineProtocol, NotificationRefused, SetupError } from '../api/contract';
import type { Protocol, ProtocolError, Session } from '../api/contract';
import { Client } from './client';
import { iaidOf, readFact } from './identity';
import { insist } from './insist';
import { OPTIONS, type Options } from './options';

/** By the exit status of the script `dhcpcd`. */
const REFUSALS = new Map<number | undefined, ProtocolError>([
  [127, { code: 'MISSING_PROGRAM', message: 'dhcpcd is not installed: install the package dhcpcd-base' }],
  [69, { code: 'CLIENT_CONFLICT', message: 'another dhcpcd runs on this device, or on all devices: stop that one' }],
  [78, { code: 'NO_CLIENT_ID', message: "no device has a MAC address to make a DUID from: set 'clientid'" }],
]);

/** `folder` holds the scripts. */
export function dhcpv6(folder: string): Protocol {
  const clients = new WeakMap<Session<Options>, Client>();
  const clientOf = (session: Session<Options>): Client => {
    const client = clients.get(session) ?? Client.resume(session, folder);
    clients.set(session, client);
    return client;
  };
  return defineProtocol({
    name: 'dhcpv6',
    summary: 'IPv6 addresses, routes, resolvers and a delegated prefix from router advertisements and DHCPv6.',
    options: OPTIONS,
    hearsRouters: true,
    async setup(session) {
      const { device = '' } = session;
      if (readFact(`/proc/sys/net/ipv6/conf/${device}/disable_ipv6`) !== '0') {
        throw new SetupError('IPV6_DISABLED', `IPv6 is off on ${device}: see 'ipv6' in its device section`);
      }
      const iaid = await iaidOf(device);
      if (session.signal.aborted) return;
      clients.set(session, Client.begin(session, folder, iaid));
      clientOf(session).publish();
    },
    resume: (session) => clientOf(session).publish(),
    renew: (session) => clientOf(session).renew(),
    async teardown(session, deadline) {
      const refusal = REFUSALS.get(session.exitStatus);
      if (refusal !== undefined) session.addError(refusal);
      await insist(session, 'SIGTERM', () => session.commandRunning, deadline);
    },
    notify(message, _target, session) {
      if (session === undefined || session.signal.aborted) throw new NotificationRefused('denied', 'it is down');
      clientOf(session).onHookMessage(message);
    },
  });
}
