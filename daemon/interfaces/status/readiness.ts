/** An interface is ready when it is up and programs can bind its addresses. */
import { addressKey } from '../../kernel/identity';
import type { ObservedAddress } from '../../kernel/objects';
import { chainOfCauses } from './causes';
import { duplicatesOf } from './errors';
import type { Interface } from '../lifecycle/interface';
import type { Network } from '../network';

/** Enough for a port to negotiate. One that has no carrier by then is taken to be unplugged. */
const CARRIER_PATIENCE_SECONDS = 10;

export interface Unready {
  readonly iface: Interface;
  readonly reason: string;
}

/** Its IPv6 addresses that the kernel still checks for duplicates. The check begins with the carrier. */
function tentativeOf({ kernel: { mirror } }: Network, { presence }: Interface, unplugged: boolean): ObservedAddress[] {
  return (presence?.lastWanted.addresses ?? [])
    .flatMap((address) => mirror.address(address.link.index, addressKey(address)) ?? [])
    .filter(({ tentative, link }) => tentative === true && (unplugged || mirror.linkAt(link.index)?.carrier === true));
}

function reasonsOf(network: Network, iface: Interface): string[] {
  if (iface.active === undefined) {
    return chainOfCauses(network, iface).map(({ name, history }, depth) =>
      depth === 0 ? history.reason : `${name}: ${history.reason || 'up'}`,
    );
  }
  return [
    ...duplicatesOf(network, iface).map(({ message }) => message),
    ...tentativeOf(network, iface, false).map(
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
  subjects: () => readonly Interface[],
  seconds: number,
): Promise<Unready[]> {
  const deadline = performance.now() + seconds * 1000;
  const wait = (unplugged: boolean, limit: number): Promise<void> =>
    network.until(
      () =>
        subjects().every((iface) =>
          iface.active ? tentativeOf(network, iface, unplugged).length === 0 : iface.history.state === 'down',
        ),
      Math.min(limit, Math.max(0, deadline - performance.now()) / 1000),
    );
  await wait(true, CARRIER_PATIENCE_SECONDS);
  await wait(false, seconds);
  return subjects().flatMap((iface) => {
    const reasons = reasonsOf(network, iface);
    return reasons.length > 0 ? { iface, reason: reasons.join('; ') } : [];
  });
}
