/** Works out the least that turns one list of peers into another, so that all other sessions live on. */
import { formatPrefix, networkOf } from '../../../../protocols/api/ip';
import type { Prefix } from '../../../../protocols/api/ip';
import { sameData } from '../../../../protocols/api/json';
import type { WireguardPeer } from '../../../../protocols/api/links';

/** To the kernel, this is no key. */
const ZERO_KEY = Buffer.alloc(32).toString('base64');

/** What is absent stays as it is, and `allowed` is added to what the peer has. */
export interface PeerEdit extends WireguardPeer {
  readonly action?: 'remove' | 'replace-allowed';
}

export function removalOf(publicKey: string): PeerEdit {
  return { publicKey, action: 'remove', allowed: [] };
}

/** The peers as the kernel would have them: of two with one key the last counts, and the last gets a shared prefix. */
function settled(peers: readonly WireguardPeer[]): Map<string, WireguardPeer> {
  const byKey = new Map(peers.map((peer) => [peer.publicKey, { ...peer, allowed: peer.allowed.map(networkOf) }]));
  const owners = new Map<string, WireguardPeer>();
  for (const peer of byKey.values()) for (const prefix of peer.allowed) owners.set(formatPrefix(prefix), peer);
  for (const peer of byKey.values()) {
    peer.allowed = peer.allowed.filter((prefix) => owners.get(formatPrefix(prefix)) === peer);
  }
  return byKey;
}

function without(prefixes: readonly Prefix[], others: readonly Prefix[]): Prefix[] {
  const excluded = new Set(others.map(formatPrefix));
  return prefixes.filter((prefix) => !excluded.has(formatPrefix(prefix)));
}

function editsOf(old: WireguardPeer | undefined, peer: WireguardPeer): PeerEdit[] {
  if (sameData(old, peer)) return [];
  const whole: PeerEdit = {
    ...peer,
    action: 'replace-allowed',
    presharedKey: peer.presharedKey ?? ZERO_KEY,
    keepalive: peer.keepalive ?? 0,
  };
  if (old === undefined) return [whole];
  // The kernel forgets an endpoint only with its peer.
  if (old.endpoint !== undefined && peer.endpoint === undefined) return [removalOf(peer.publicKey), whole];
  // The peer may have roamed, and must not be sent back for an edit of something else.
  const stays = sameData(old.endpoint, peer.endpoint) && old.recalls === peer.recalls;
  const edit = stays ? { ...whole, endpoint: undefined } : whole;
  // Replacing the list leaves a moment without one.
  const onlyGains = without(old.allowed, peer.allowed).length === 0;
  return [onlyGains ? { ...edit, action: undefined, allowed: without(peer.allowed, old.allowed) } : edit];
}

export function peerEdits(from: readonly WireguardPeer[], to: readonly WireguardPeer[]): PeerEdit[] {
  const [before, after] = [settled(from), settled(to)];
  return [
    ...[...after.values()].flatMap((peer) => editsOf(before.get(peer.publicKey), peer)),
    // Last, so that a prefix that moves to another peer is never without one.
    ...[...before.keys()].filter((key) => !after.has(key)).map(removalOf),
  ];
}
