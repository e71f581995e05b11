/** Finds the way to a tunnel's peer. */
import type { ProtocolError, Session, Underlay } from '../api/contract';
import { anyAddress, familyOf, isLinkLocal6, isMulticast } from '../api/ip';
import type { Address, Family } from '../api/ip';
import { sameData } from '../api/json';

/** The flags that all tunnel protocols share. */
export const TUNNEL = { noDevice: true, noTask: true } as const;

const NO_HOST_ROUTE = { pin: false, guard: 'unless-contested', await: true, trust: true } as const;

export interface Routing {
  /** The interface to run over. */
  readonly tunlink?: string;
  /**
   * `pin` waits for a route to the peer and pins it, `guard` pins it only against another interface's route,
   * `await` only waits, and `trust` does neither.
   */
  readonly route: keyof typeof NO_HOST_ROUTE;
}

export function routingOf(options: { readonly tunlink?: string; readonly nohostroute?: boolean }): Routing {
  return { tunlink: options.tunlink, route: options.nohostroute === true ? 'trust' : 'pin' };
}

/** No uplink's route leads to these, and none is needed. */
function needsNoRoute(address: Address): boolean {
  return isMulticast(address) || isLinkLocal6(address) || address === '::1' || address.startsWith('127.');
}

/** The addresses in a ring that begins at `first`, if that is one of them. */
export function startingAt(addresses: readonly Address[], first: Address | undefined): Address[] {
  const start = first === undefined ? 0 : Math.max(0, addresses.indexOf(first));
  return [...addresses.slice(start), ...addresses.slice(0, start)];
}

/** The first of a peer's addresses that there is a route to. With `required`, the session ends if there is none. */
export function reach(
  session: Session<unknown>,
  candidates: readonly Address[],
  { tunlink, route }: Routing,
  required = false,
): { readonly address: Address; readonly underlay?: Underlay } | undefined {
  const optional = !required || route === 'trust';
  for (const address of candidates) {
    if (needsNoRoute(address)) return { address };
    const underlay = session.dependOn({
      host: address,
      interface: tunlink,
      noHostRoute: NO_HOST_ROUTE[route],
      optional,
    });
    if (underlay !== undefined) return { address, underlay };
  }
  const [address] = candidates;
  return route === 'trust' && address !== undefined ? { address } : undefined;
}

/** The interface with the best default route. `setup` runs again when that changes. */
export function uplink(session: Session<unknown>, family: Family): Underlay | undefined {
  return session.dependOn({ host: anyAddress(family), optional: true });
}

export function noRouteTo(host: string, addresses: readonly Address[], { tunlink }: Routing): string {
  const peer = addresses[0] === host ? host : `${host} (${addresses.join(', ')})`;
  return `no route to ${peer}${tunlink === undefined ? '' : ` through ${tunlink}`}`;
}

export function isUnspecified(address: Address): boolean {
  return address === anyAddress(familyOf(address));
}

/** Shows the errors of some codes, and leaves them alone while they stay the same. */
export class ErrorList {
  private shown: readonly ProtocolError[] | undefined;

  constructor(
    private readonly session: Session<unknown>,
    private readonly codes: readonly string[],
  ) {}

  /** The daemon clears all errors when an interface comes up, so those shown `whileUp` count as new. */
  show(errors: readonly ProtocolError[], whileUp: boolean): void {
    const shown = errors.map((error) => ({ ...error, whileUp }));
    if (sameData(shown, this.shown)) return;
    this.shown = shown;
    for (const code of this.codes) this.session.clearError(code);
    for (const error of errors) this.session.addError(error);
  }
}
