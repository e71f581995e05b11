import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyEvent } from '../../../../daemon/kernel/events';
import { addressKey, ruleKey } from '../../../../daemon/kernel/identity';
import { addAddress, decodeAddress } from '../../../../daemon/kernel/messages/addresses';
import { decodeStatistics, specifyLink } from '../../../../daemon/kernel/messages/links';
import { addRoute } from '../../../../daemon/kernel/messages/routes';
import { addRule, decodeRule } from '../../../../daemon/kernel/messages/rules';
import { Type } from '../../../../daemon/kernel/messages/types';
import { Mirror } from '../../../../daemon/kernel/mirror';
import { Writer } from '../../../../daemon/kernel/netlink/attributes';
import { readRefusal, splitMessages, writeMessage, type Request } from '../../../../daemon/kernel/netlink/message';
import { SEED } from '../../../support/random-config';

const link = { index: 3, name: 'eth0' };
const prefix = (address: string, length: number) => ({ address, length });

function encode(request: Request): Buffer {
  const out = new Writer();
  writeMessage(out, request, 0, 1);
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
  expect(ruleKey(decodeRule(splitMessages(encode(addRule(RULE)))[0].body)!)).toBe(ruleKey(RULE));
  const address = { link, ...prefix('192.0.2.1', 32), peer: '192.0.2.2', broadcast: '255.255.255.255' };
  const read = decodeAddress(splitMessages(encode(addAddress(address)))[0].body, () => link)!;
  expect([addressKey(read), read.broadcast, read.validUntil]).toEqual([
    addressKey(address),
    address.broadcast,
    undefined,
  ]);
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
    addRule(RULE),
    addAddress({ link, ...prefix('2001:db8::1', 64) }),
    addRoute({ target: prefix('2001:db8::', 32), source: prefix('2001:db8::', 48), table: 254, metric: 1, link }),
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
      for (const type of Object.values(Type)) applyEvent(mirror, { type, flags: 0, sequence: 0, port: 0, body }, 1);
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
