/** Gives each peer an endpoint that works, and reports the tunnel whenever one changes. */
import type { ProtocolError, Session, Underlay } from '../api/contract';
import { formatEndpoint, formatPrefix, networkOf } from '../api/ip';
import type { Address } from '../api/ip';
import { isJsonObject } from '../api/json';
import type { WireguardPeer, WireguardPeerState, WireguardState } from '../api/links';
import type { Report, Route } from '../api/report';
import { Names } from '../tunnel/names';
import { unlessZero } from '../tunnel/options';
import { ErrorList, noRouteTo, reach, routingOf, startingAt, uplink } from '../tunnel/underlay';
import type { Options, PeerOptions } from './options';

const UNRESOLVED = 'PEER_RESOLVE_FAIL';
const UNREACHABLE = 'PEER_UNREACHABLE';
const MOST_ERRORS = 10;
/** WireGuard renews a session in use after 120 s, and a lost handshake is repeated after 5. */
const STALE_SECONDS = 135;

/** A peer's endpoint, and whether it can be used. */
interface PeerLocation {
  readonly peer: PeerOptions;
  readonly address?: Address;
  /** The device that leads there. */
  readonly device?: string;
  /** Traffic can start: there is a route to it, or it calls by itself. */
  readonly state: 'usable' | 'looking' | 'unresolved' | 'unreachable';
  readonly errors: readonly ProtocolError[];
}

/** Until a peer has an endpoint, a route for all or half of the Internet would only cut off the name server. */
function routesOf({ peer, address }: PeerLocation): Route[] {
  if (!peer.route_allowed_ips) return [];
  const isLost = peer.endpoint_host !== undefined && address === undefined;
  return peer.allowed_ips
    .flat()
    .filter(({ length }) => !isLost || length > 1)
    .map((prefix) => ({ target: networkOf(prefix) }));
}

function abridged(errors: readonly ProtocolError[]): readonly ProtocolError[] {
  const next = errors[MOST_ERRORS];
  if (next === undefined) return errors;
  const message = `${errors.length - MOST_ERRORS} more peers cannot be resolved or reached`;
  return [...errors.slice(0, MOST_ERRORS), { code: next.code, message }];
}

/** One run of `setup`. */
export class Peers {
  private readonly options: Options;
  private readonly signal: AbortSignal;
  private readonly names: Names;
  private readonly errors: ErrorList;
  /** By public key: the address in use, how often a roamed endpoint was reset to it, and the bytes sent by the last check. */
  private readonly chosen = new Map<string, Address | undefined>();
  private readonly recalls = new Map<string, number | undefined>();
  private readonly sent = new Map<string, number>();
  /** By public key: the device that last led to the peer. */
  private readonly devices = new Map<string, string>();

  constructor(
    private readonly session: Session<Options>,
    private readonly privateKey: string,
  ) {
    this.options = session.options;
    this.signal = session.signal;
    const hosts = this.options.peers.flatMap((peer) => peer.endpoint_host ?? []);
    this.names = new Names(session, { hosts, update: () => this.update(), staleHosts: () => this.staleHosts() });
    this.errors = new ErrorList(session, [UNRESOLVED, UNREACHABLE]);
    const link = session.lastReport?.link;
    const devices = session.lastReport?.memo?.devices;
    for (const { publicKey, endpoint, recalls } of link?.kind === 'wireguard' ? link.peers : []) {
      this.chosen.set(publicKey, endpoint?.address);
      this.recalls.set(publicKey, recalls);
      const device = isJsonObject(devices) ? devices[publicKey] : undefined;
      if (typeof device === 'string') this.devices.set(publicKey, device);
    }
  }

  follow(): Promise<void> {
    return this.names.follow();
  }

  private update(): void {
    const { session } = this;
    const { peers } = this.options;
    session.replaceDependencies();
    const found = peers.map((peer) => this.locate(peer));
    for (const location of found) this.choose(location);
    const errors = abridged(found.flatMap((each) => each.errors));
    const isUp = this.isOfUse(found);
    if (isUp) session.report(this.reportOf(found));
    else session.linkLost(errors[0]?.message ?? `looking up ${peers[0]?.endpoint_host ?? 'its peers'}`);
    // While the interface waits, its reason already names the missing route.
    this.errors.show(isUp ? errors : errors.filter(({ code }) => code === UNRESOLVED), isUp);
  }

  /** The kernel clings to a roamed endpoint and to its source address, and either may belong to the earlier uplink. */
  private choose({ peer: { public_key: key }, address, device }: PeerLocation): void {
    this.chosen.set(key, address);
    if (device === undefined) return;
    if ((this.devices.get(key) ?? device) !== device) this.recall(key);
    this.devices.set(key, device);
  }

  private recall(key: string): void {
    this.recalls.set(key, (this.recalls.get(key) ?? 0) + 1);
  }

  /** A tunnel waits only while no peer is usable. A peer without an address may still start a handshake. */
  private isOfUse(found: readonly PeerLocation[]): boolean {
    const has = (state: PeerLocation['state']): boolean => found.some((each) => each.state === state);
    // Asking for the uplinks also has the names tried again as soon as one comes.
    const uplinks = has('looking') || has('unresolved') ? this.uplinks() : [];
    const canBeCalled = (this.options.listen_port ?? 0) !== 0 || uplinks.some(Boolean);
    const isSettled = has('unresolved') || (has('looking') && this.session.lastReport !== undefined);
    return found.length === 0 || has('usable') || (isSettled && canBeCalled);
  }

  private uplinks(): (Underlay | undefined)[] {
    const { session } = this;
    const { tunlink } = this.options;
    if (tunlink !== undefined) return [session.dependOn({ interface: tunlink, optional: true })];
    return [uplink(session, 4), uplink(session, 6)];
  }

  private locate(peer: PeerOptions): PeerLocation {
    const { endpoint_host: host, public_key: key } = peer;
    if (host === undefined) return { peer, state: 'usable', errors: [] };
    const current = this.chosen.get(key);
    const failure = this.names.failureOf(host);
    const errors = failure === undefined ? [] : [{ code: UNRESOLVED, message: failure, data: [host] }];
    // While a new name is looked up, the peer stays where it was.
    const standIn = failure === undefined && current !== undefined ? [current] : undefined;
    const addresses = this.names.addressesOf(host) ?? standIn;
    if (addresses === undefined) return { peer, state: failure === undefined ? 'looking' : 'unresolved', errors };
    const routing = routingOf(this.options);
    const candidates = startingAt(addresses, current);
    const way = reach(this.session, candidates, routing);
    if (way !== undefined) return { peer, address: way.address, device: way.underlay?.device, state: 'usable', errors };
    const error = { code: UNREACHABLE, message: noRouteTo(host, addresses, routing), data: [host] };
    return { peer, address: candidates[0], state: 'unreachable', errors: [...errors, error] };
  }

  private reportOf(found: readonly PeerLocation[]): Report {
    const { options, privateKey } = this;
    const peers = found.map(({ peer, address }): WireguardPeer => ({
      publicKey: peer.public_key,
      presharedKey: peer.preshared_key,
      endpoint: address === undefined ? undefined : { address, port: peer.endpoint_port },
      recalls: this.recalls.get(peer.public_key),
      keepalive: unlessZero(peer.persistent_keepalive),
      allowed: peer.allowed_ips.flat(),
    }));
    const routes = new Map(found.flatMap(routesOf).map((route) => [formatPrefix(route.target), route]));
    const [listenPort, mark] = [unlessZero(options.listen_port), unlessZero(options.fwmark)];
    return {
      device: this.session.name,
      link: { kind: 'wireguard', privateKey, listenPort, mark, peers },
      mtu: options.mtu,
      addresses: options.addresses.flat(),
      routes: [...routes.values()],
      prefixes: options.ip6prefix,
      memo: { ...this.names.memo(), devices: Object.fromEntries(this.devices) },
    };
  }

  /** The names of the peers without a recent handshake. Those peers are also pointed at another address. */
  private async staleHosts(): Promise<string[]> {
    const link = (await this.session.inspectLink()) as WireguardState | undefined;
    this.signal.throwIfAborted();
    const states = new Map(link?.peers.map((state) => [state.public_key, state]));
    const hosts: string[] = [];
    let redirected = false;
    for (const peer of this.options.peers) {
      const { endpoint_host: host, public_key: key } = peer;
      const state = states.get(key);
      if (host === undefined) continue;
      if (Date.now() / 1000 - (state?.last_handshake ?? 0) > STALE_SECONDS) {
        hosts.push(host);
        if (state !== undefined && this.redirect(peer, host, state)) redirected = true;
      }
      this.sent.set(key, state?.tx_bytes ?? 0);
    }
    if (redirected) this.update();
    return hosts;
  }

  /** Resets a roamed peer to its configured endpoint, or gives an unanswering one its name's next address. */
  private redirect(
    { public_key: key, endpoint_port: port }: PeerOptions,
    host: string,
    state: WireguardPeerState,
  ): boolean {
    const current = this.chosen.get(key);
    const hasSent = state.tx_bytes > (this.sent.get(key) ?? 0);
    if (current === undefined || !hasSent) return false;
    if (state.endpoint !== formatEndpoint(current, port)) {
      this.recall(key);
      return true;
    }
    const [, next] = startingAt(this.names.addressesOf(host) ?? [], current);
    if (next !== undefined) this.chosen.set(key, next);
    return next !== undefined;
  }
}
