import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addressBytes, addressFromBytes, networkOf, parseAddress } from '../../../protocols/api/ip';

const groups = fc.array(fc.constantFrom(0, 0, 0, 1, 0xab, 0xffff), { minLength: 8, maxLength: 8 });

test('an IPv6 address gets the spelling that a URL gives it, and reads back', () => {
  fc.assert(
    fc.property(groups, (values) => {
      const long = values.map((value) => value.toString(16).padStart(4, '0')).join(':');
      const short = parseAddress(long)!;
      const inUrl = (address: string) => new URL(`http://[${address}]`).hostname.slice(1, -1);
      // A URL has no dotted form.
      expect(short.includes('.') ? inUrl(short) : short).toBe(inUrl(long));
      expect(Buffer.from(addressBytes(short)).toString('hex')).toBe(long.replaceAll(':', ''));
    }),
    { numRuns: 2000 },
  );
});

test.each(['::', '::1', '1::', '::ffff:192.0.2.1', '::192.0.2.1', '192.0.2.255'])(
  '%s is as inet_ntop has it',
  (text) => {
    expect(addressFromBytes(addressBytes(text))).toBe(text);
  },
);

test.each([
  ['64:ff9b::192.0.2.1', '64:ff9b::c000:201'],
  ['1:2:3:4:5:6:192.0.2.1', '1:2:3:4:5:6:c000:201'],
  ['1:2:3:4:5:6:7::', '1:2:3:4:5:6:7:0'],
])('%s is %s', (text, canonical) => {
  expect(parseAddress(text)).toBe(canonical);
});

test.each([
  ['192.0.2.129', 25, '192.0.2.128'],
  ['192.0.2.128', 25, '192.0.2.128'],
  ['192.0.2.1', 32, '192.0.2.1'],
  ['128.0.0.0', 0, '0.0.0.0'],
  ['2001:db8:ffff::1', 36, '2001:db8:f000::'],
])('the network of %s/%i is %s', (address, length, network) => {
  expect(networkOf({ address, length })).toEqual({ address: network, length });
});
