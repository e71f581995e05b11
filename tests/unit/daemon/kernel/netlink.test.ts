import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyEvent } from '../../../../daemon/kernel/events';
import { decodeStatistics, specifyLink } from '../../../../daemon/kernel/link-messages';
import * as rtnetlink from '../../../../daemon/kernel/netlink/rtnetlink';
import { ADDRESS, addressKey, decodeAddress } from '../../../../daemon/kernel/objects/address';
import { decodeRoute, ROUTE } from '../../../../daemon/kernel/objects/route';
import { decodeRule, RULE as RULES, ruleKey } from '../../../../daemon/kernel/objects/rule';
import { Mirror } from '../../../../daemon/kernel/mirror';
import { Writer } from '../../../../daemon/kernel/netlink/attributes';
import { readRefusal, splitMessages, writeMessage, type Request } from '../../../../daemon/kernel/netlink/message';
import { SEED } from '../../../support/random-config';

const TYPES = Object.entries(rtnetlink).flatMap(([name, type]) => (name.startsWith('RTM_') ? [type as number] : []));
const link = { index: 3, name: 'eth0' };
const prefix = (address: string, length: number) => ({ address, length });

function encode(request: Request): Buffer {
  const out = new Writer();
  writeMessage(out, request, 1);
  return out.take();
}

const RULE = {
  family: 6,
  priority: 4_200_000_000,
  action: 'lookup',
  table: 70_000,
  invert: true,
  source: prefix('2001:db8::1', 64),
  inDevice: 'eth0',
  mark: 16,
  markMask: 0xf0,
  suppressPrefixLength: 0,
  uids: [1000, 2000],
  ipProtocol: 6,
  destinationPorts: [80, 443],
} as const;

test('rules and addresses read back as they were written', () => {
  expect(ruleKey(decodeRule(splitMessages(encode(RULES.add(RULE)))[0].body)!)).toBe(ruleKey(RULE));
  const address = { link, ...prefix('192.0.2.1', 32), peer: '192.0.2.2', broadcast: '255.255.255.255' };
  const read = decodeAddress(splitMessages(encode(ADDRESS.add(address)))[0].body, () => link)!;
  expect([addressKey(read), read.broadcast, read.validUntil]).toEqual([
    addressKey(address),
    address.broadcast,
    undefined,
  ]);
});

test('a route reads back as it was written', () => {
  const route = { target: prefix('192.0.2.0', 24), table: 70_000, metric: 9, source: prefix('198.51.100.2', 32), link };
  const whole = { ...route, gateway: '198.51.100.1', type: 'local', onLink: true, origin: 9, mtu: 1300 } as const;
  expect(decodeRoute(splitMessages(encode(ROUTE.add(whole)))[0].body, () => link)).toEqual(whole);
});

test("a refusal carries the kernel's own words", () => {
  // As Linux sends it on a little-endian machine: -ENETUNREACH, the header of the request, and the reason.
  const reason = Buffer.from('Nexthop has invalid gateway\0');
  const body = Buffer.concat([Buffer.from('9bffffff', 'hex'), Buffer.alloc(16), Buffer.from([32, 0, 1, 0]), reason]);
  expect(readRefusal({ type: 2, flags: 0x300, sequence: 1, port: 0, body })).toMatchObject({
    code: 'ENETUNREACH',
    message: 'Nexthop has invalid gateway',
  });
});

test('no datagram makes a decoder throw', () => {
  const context = { creating: true, from: undefined, parentIndex: 2, indexOf: () => 2 };
  const seeds = [
    RULES.add(RULE),
    ADDRESS.add({ link, ...prefix('2001:db8::1', 64) }),
    ROUTE.add({ target: prefix('2001:db8::', 32), source: prefix('2001:db8::', 48), table: 254, metric: 1, link }),
    ...(['vxlan', 'vlan', 'gre', 'sit', 'xfrm'] as const).map((kind) => {
      const request = specifyLink('x0', { kind, id: 5, family: 4, protocol: '802.1q' } as never, context);
      return { ...request, write: (out: Writer) => (request.write(out), out.u32(4, 1500)) };
    }),
  ].map(encode);
  const mutated = fc
    .tuple(fc.constantFrom(...seeds), fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 6 }), fc.nat(300))
    .map(([seed, edits, length]) => {
      const bytes = Buffer.from(seed.subarray(0, 16 + length));
      for (const [position, value] of edits) bytes[position % bytes.length] = value;
      return bytes;
    });
  const noise = fc.uint8Array({ minLength: 16, maxLength: 120 }).map((bytes) => Buffer.from(bytes));
  const mirror = new Mirror();
  const heard = new Set<string>();
  mirror.listen(({ type }) => heard.add(type));
  fc.assert(
    fc.property(fc.oneof(mutated, mutated, noise), (datagram) => {
      for (const message of splitMessages(datagram)) applyEvent(mirror, message, 1);
      const body = datagram.subarray(16);
      for (const type of TYPES) applyEvent(mirror, { type, flags: 0, sequence: 0, port: 0, body }, 1);
      for (const flags of [0, 0x100]) readRefusal({ type: 2, flags, sequence: 0, port: 0, body });
      decodeStatistics(body);
    }),
    { seed: SEED, numRuns: 5000 },
  );
  // The input did reach every decoder.
  expect([...heard]).toEqual(
    expect.arrayContaining(['link', 'address-added', 'rule-removed', 'route-added', 'neighbor-removed']),
  );
});
