/** An interface is ready when it is up, programs can bind its addresses, and its probes, if it has any, are answered. */
import { addressKey } from '../../kernel/objects';
import type { ObservedAddress } from '../../kernel/objects';
import type { Network } from '../network';
import type { InterfaceSnapshot } from '../snapshot';
import { chainOfCauses } from './causes';
import { duplicateAddresses } from './errors';

/** Enough for a port to negotiate. One that has no carrier by then is taken to be unplugged. */
const CARRIER_SECONDS = 10;

export interface Unready {
  readonly iface: InterfaceSnapshot;
  readonly reason: string;
}

/** The IPv6 addresses that the kernel still checks for duplicates. The check begins with the carrier. */
function tentativeAddresses({ kernel }: Network, { up }: InterfaceSnapshot, unplugged: boolean): ObservedAddress[] {
  const { mirror } = kernel;
  return (up?.addresses ?? [])
    .flatMap((address) => mirror.address(address.link.index, addressKey(address)) ?? [])
    .filter(({ tentative, link }) => tentative === true && (unplugged || mirror.linkAt(link.index)?.carrier === true));
}

function isOnline({ health = 'online' }: InterfaceSnapshot): boolean {
  return health === 'online';
}

function reasonsOf(network: Network, iface: InterfaceSnapshot): string[] {
  if (iface.up === undefined) {
    return chainOfCauses(network, iface).map(({ name, reason }, depth) =>
      depth === 0 ? reason : `${name}: ${reason || 'up'}`,
    );
  }
  return [
    ...(isOnline(iface) ? [] : [iface.reason]),
    ...duplicateAddresses(network.kernel.mirror, iface).map(({ message }) => message),
    ...tentativeAddresses(network, iface, false).map(
      ({ address, link }) => `the kernel still checks whether another machine on ${link.name} has ${address}`,
    ),
  ];
}

/**
 * Resolves to those that are not ready in time. Nobody waits for what stays as it is until someone acts:
 * an interface that is down, a duplicate address, or the addresses of an unplugged port.
 */
export async function waitUntilReady(
  network: Network,
  awaited: () => readonly InterfaceSnapshot[],
  seconds: number,
): Promise<Unready[]> {
  const deadline = performance.now() + seconds * 1000;
  const wait = (unplugged: boolean, limit: number): Promise<void> =>
    network.until(
      () =>
        awaited().every((iface) =>
          iface.up
            ? isOnline(iface) && tentativeAddresses(network, iface, unplugged).length === 0
            : iface.state === 'down',
        ),
      Math.min(limit, Math.max(0, deadline - performance.now()) / 1000),
    );
  await wait(true, CARRIER_SECONDS);
  await wait(false, seconds);
  return awaited().flatMap((iface) => {
    const reasons = reasonsOf(network, iface);
    return reasons.length > 0 ? { iface, reason: reasons.join('; ') } : [];
  });
}
