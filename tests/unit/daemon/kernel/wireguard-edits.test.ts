import fc from 'fast-check';
import { expect, test } from 'vitest';
import { peerEdits } from '../../../../daemon/kernel/link-kinds/wireguard/edits';
import type { PeerEdit } from '../../../../daemon/kernel/link-kinds/wireguard/edits';
import { formatPrefix, networkOf, parsePrefix } from '../../../../protocols/api/ip';
import type { WireguardPeer } from '../../../../protocols/api/links';

const NO_KEY = Buffer.alloc(32).toString('base64');
const prefix = (text: string) => parsePrefix(text)!;
const endpoint = { address: '203.0.113.1', port: 1 };

/** The driver's rules, from linux/wireguard.h: what is not given stays, and a prefix has one owner. */
function deviceAfter(edits: readonly PeerEdit[]) {
  const peers: Record<string, object> = {};
  const owners: Record<string, string> = {};
  for (const { publicKey, action, allowed, presharedKey, keepalive, endpoint } of edits) {
    if (action !== undefined) for (const each in owners) if (owners[each] === publicKey) delete owners[each];
    const given = JSON.parse(JSON.stringify({ presharedKey, keepalive, endpoint }));
    peers[publicKey] = { presharedKey: NO_KEY, keepalive: 0, ...peers[publicKey], ...given };
    if (action === 'remove') delete peers[publicKey];
    for (const each of allowed) owners[formatPrefix(networkOf(each))] = publicKey;
  }
  return { peers, owners };
}

const peers = fc.array(
  fc.record(
    {
      publicKey: fc.constantFrom('a', 'b', 'c', 'd'),
      presharedKey: fc.constantFrom('x', 'y'),
      keepalive: fc.constantFrom(5, 25),
      endpoint: fc.constantFrom(endpoint, { ...endpoint, port: 2 }),
      allowed: fc.subarray(['192.0.2.1/24', '192.0.2.2/24', '192.0.2.3', '::/0', '2001:db8::1'].map(prefix)),
    },
    { requiredKeys: ['publicKey', 'allowed'] },
  ),
  { maxLength: 5 },
);

test('editing from A to B ends where starting on B does', () => {
  fc.assert(
    fc.property(peers, peers, (a, b) => {
      expect(deviceAfter([...peerEdits([], a), ...peerEdits(a, b)])).toEqual(deviceAfter(peerEdits([], b)));
    }),
    { numRuns: 2000 },
  );
});

test('a peer that stays the same is not touched', () => {
  const stays: WireguardPeer = { publicKey: 'e', endpoint, allowed: [prefix('198.51.100.0/24')] };
  fc.assert(
    fc.property(peers, peers, (a, b) => {
      expect(peerEdits([stays, ...a], [...b, stays]).filter(({ publicKey }) => publicKey === 'e')).toEqual([]);
    }),
  );
});

test('a new prefix leaves the others and a roamed endpoint alone', () => {
  const before: WireguardPeer = { publicKey: 'a', endpoint, allowed: [prefix('192.0.2.1')] };
  const after = { ...before, allowed: [prefix('192.0.2.1'), prefix('192.0.2.2')] };
  expect(peerEdits([before], [after])).toMatchObject([
    { action: undefined, endpoint: undefined, allowed: [prefix('192.0.2.2')] },
  ]);
});

test('a recall sends the endpoint again', () => {
  const peer: WireguardPeer = { publicKey: 'a', endpoint, allowed: [] };
  expect(peerEdits([peer], [{ ...peer, recalls: 1 }])).toMatchObject([{ endpoint }]);
});
