import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { AssignmentRequest } from '../../../../daemon/config/model';
import { describeShortage, splitPrefix } from '../../../../daemon/interfaces/delegation/prefix-split';
import { assignedAddresses } from '../../../../daemon/interfaces/delegation/assigned-addresses';
import { eui64, formatPrefix, parsePrefix, prefixContains, type Prefix } from '../../../../protocols/api/ip';

const prefix = (text: string) => parsePrefix(text)!;
const request = (wish: Partial<AssignmentRequest>): AssignmentRequest => ({
  length: 64,
  weight: 0,
  classes: [],
  interfaceId: '::1',
  ...wish,
});

function split(whole: string, wishes: Record<string, Partial<AssignmentRequest>>, excluded?: string) {
  const requests = new Map(Object.entries(wishes).map(([name, wish]) => [name, request(wish)]));
  const shares = splitPrefix({ ...prefix(whole), excluded: excluded ? prefix(excluded) : undefined }, requests);
  return Object.fromEntries([...shares].map(([name, share]) => [name, formatPrefix(share)]));
}

describe('splitting a prefix', () => {
  it('serves hints, then the larger, then the weightier, then by name', () => {
    expect(split('2001:db8::/56', { a: {}, b: {}, c: { weight: 1 }, d: { length: 62 }, e: { hint: 1 } })).toEqual({
      e: '2001:db8:0:1::/64',
      d: '2001:db8:0:4::/62',
      c: '2001:db8::/64',
      a: '2001:db8:0:2::/64',
      b: '2001:db8:0:3::/64',
    });
  });

  it('gives a hint that two name to the first by name, and passes over one that lies outside', () => {
    expect(split('2001:db8::/60', { b: { hint: 5 }, a: { hint: 5 }, c: { hint: 0x10 } })).toEqual({
      a: '2001:db8:0:5::/64',
      b: '2001:db8::/64',
      c: '2001:db8:0:1::/64',
    });
  });

  it('gives less where there is no room, and nothing where there is none', () => {
    expect(split('2001:db8::/62', { a: { length: 60 }, b: {} })).toEqual({ a: '2001:db8::/62' });
    expect(split('2001:db8::/62', { a: { length: 60 } }, '2001:db8::/64')).toEqual({ a: '2001:db8:0:2::/63' });
    expect(split('2001:db8::/80', { a: {} })).toEqual({});
  });

  it('says what fell short', () => {
    const shortage = (wish: Partial<AssignmentRequest>, share?: string) =>
      describeShortage(prefix('2001:db8::/60'), request(wish), share ? prefix(share) : undefined);
    expect(shortage({ hint: 3 }, '2001:db8:0:3::/64')).toBeUndefined();
    expect(shortage({ hint: 3 }, '2001:db8::/64')).toMatch(/ip6hint.* gets 2001:db8::\/64/);
    expect(shortage({ length: 56 }, '2001:db8::/60')).toMatch(/no room for a \/56/);
    expect(shortage({})).toMatch(/no part of 2001:db8::\/60/);
  });

  it('keeps all shares inside the prefix, apart from each other and from the excluded part', () => {
    const wish = fc.record({
      length: fc.integer({ min: 48, max: 64 }),
      hint: fc.option(fc.nat(300), { nil: undefined }),
      weight: fc.nat(2),
    });
    const overlap = (a: Prefix, b: Prefix) => prefixContains(a, b.address) || prefixContains(b, a.address);
    fc.assert(
      fc.property(fc.integer({ min: 32, max: 63 }), fc.array(wish, { maxLength: 8 }), (length, wishes) => {
        const whole = { address: '2001:db8::', length, excluded: prefix('2001:db8:0:1::/64') };
        const shares = [...splitPrefix(whole, new Map(wishes.map((each, i) => [`lan${i}`, request(each)]))).values()];
        expect(shares.length > 0).toBe(wishes.length > 0);
        for (const [index, share] of shares.entries()) {
          expect(share.length >= length && prefixContains(whole, share.address)).toBe(true);
          expect([whole.excluded, ...shares.slice(0, index)].filter((other) => overlap(share, other))).toEqual([]);
        }
      }),
    );
  });
});

describe("an interface's address in its share", () => {
  const shareUntil = (validUntil?: number) => ({
    ...prefix('2001:db8:0:1::/64'),
    parent: { ...prefix('2001:db8::/56'), validUntil },
  });

  it('takes its lower half from a MAC address as RFC 4291 says', () => {
    expect(eui64('::', '00:00:5e:00:53:01')).toBe('::200:5eff:fe00:5301');
  });

  it.each([
    [undefined, 7300],
    [500, 500],
  ])('with a prefix valid until %s, is deprecated once that goes, and ends at %s', (validUntil, end) => {
    const withdrawn = assignedAddresses([], '::1', assignedAddresses([shareUntil(validUntil)], '::1', [], 0), 100);
    expect(withdrawn).toMatchObject([{ address: '2001:db8:0:1::1', preferredUntil: 0, validUntil: end }]);
    expect(assignedAddresses([], '::1', withdrawn, end - 1)).toEqual(withdrawn);
    expect(assignedAddresses([], '::1', withdrawn, end)).toEqual([]);
  });
});
