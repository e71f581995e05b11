/** The steps of every tunnel that has one peer: resolve it, find the way there, choose this end, report. */
import type { ProtocolError, Session, Underlay } from '../api/contract';
import type { Address, Family } from '../api/ip';
import type { Report } from '../api/report';
import { Names } from './names';
import { ErrorList, isUnspecified, noRouteTo, reach, startingAt, uplink } from './underlay';
import type { Routing } from './underlay';

const NO_LOCAL_ADDRESS = 'NO_WAN_LINK';

export interface Outer extends Routing {
  readonly family: Family;
  /** A name or an address; `0.0.0.0` or `::` for none in particular. */
  readonly peer: string;
  /** By default an address of the uplink. */
  readonly local: Address | undefined;
  /** The interface whose address serves if the uplink has none. */
  readonly weakif?: string;
  /** The error code for a name that does not resolve. */
  readonly lookupCode?: string;
}

/** The tunnel's two ends and its lower device, named as in a `LinkSpec`. */
export interface Ends {
  readonly local: Address;
  readonly remote: Address | undefined;
  readonly parent: string | undefined;
}

type Outcome =
  | { readonly ends: Ends }
  | { readonly waitsFor: string; readonly error?: ProtocolError }
  /** The session has ended, or the last report is to stay for now. */
  | undefined;

class PointToPoint {
  readonly names: Names;
  private readonly errors: ErrorList;
  private readonly lookupCode: string;
  private waiting = false;

  constructor(
    private readonly session: Session<unknown>,
    private readonly outer: Outer,
    private readonly describe: (ends: Ends) => Report,
  ) {
    const { peer, family, lookupCode = 'PEER_RESOLVE_FAIL' } = outer;
    this.lookupCode = lookupCode;
    this.errors = new ErrorList(session, [lookupCode, NO_LOCAL_ADDRESS]);
    const staleHosts = (): string[] => (this.waiting ? [peer] : []);
    this.names = new Names(session, { hosts: [peer], family, update: () => this.update(), staleHosts });
  }

  private update(): void {
    const { session } = this;
    session.replaceDependencies();
    const outcome = this.findEnds();
    if (outcome === undefined) return;
    this.waiting = !('ends' in outcome);
    if ('ends' in outcome) {
      session.report({ ...this.describe(outcome.ends), memo: this.names.memo() });
      this.errors.show([], true);
    } else {
      session.linkLost(outcome.waitsFor);
      this.errors.show(outcome.error === undefined ? [] : [outcome.error], false);
    }
  }

  private findEnds(): Outcome {
    const { session, outer } = this;
    const { peer, family, tunlink } = outer;
    const bound = tunlink === undefined ? undefined : session.dependOn({ interface: tunlink });
    if (tunlink !== undefined && bound === undefined) return undefined;
    const addresses = this.names.addressesOf(peer);
    if (addresses === undefined) return this.unresolved();

    const link = session.lastReport?.link;
    const current = link !== undefined && 'remote' in link ? link.remote : undefined;
    const isLiteral = addresses[0] === peer;
    const way = reach(session, startingAt(addresses, current), outer, isLiteral);
    if (way === undefined) return isLiteral ? undefined : { waitsFor: noRouteTo(peer, addresses, outer) };

    const local = outer.local ?? this.localAddress(bound, way.underlay);
    if (local === undefined) {
      const message = `${tunlink ?? 'the uplink'} has no IPv${family} address for this end of the tunnel`;
      return { waitsFor: message, error: { code: NO_LOCAL_ADDRESS, message } };
    }
    return { ends: { local, remote: isUnspecified(way.address) ? undefined : way.address, parent: bound?.device } };
  }

  private unresolved(): Outcome {
    // Depend on the uplinks: a new one may bring a name server, and then the lookup runs again.
    for (const family of [4, 6] as const) uplink(this.session, family);
    const message = this.names.failureOf(this.outer.peer);
    if (message !== undefined) return { waitsFor: message, error: { code: this.lookupCode, message } };
    return this.session.lastReport === undefined ? { waitsFor: `looking up ${this.outer.peer}` } : undefined;
  }

  /** As in netifd, the default route's interface counts before the one that leads to the peer. */
  private localAddress(bound: Underlay | undefined, towardsPeer: Underlay | undefined): Address | undefined {
    const { session } = this;
    const { family, weakif } = this.outer;
    const address = (bound ?? uplink(session, family))?.addresses[family] ?? towardsPeer?.addresses[family];
    if (address !== undefined || weakif === undefined) return address;
    return session.dependOn({ interface: weakif, optional: true })?.addresses[family];
  }
}

/** Reports what `describe` makes of the tunnel's ends as soon as they are known, and says why while they are not. */
export function connect(session: Session<unknown>, outer: Outer, describe: (ends: Ends) => Report): Promise<void> {
  return new PointToPoint(session, outer, describe).names.follow();
}
