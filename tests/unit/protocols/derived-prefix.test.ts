import { expect, test } from 'vitest';
import { derivedPrefix } from '../../../protocols/6rd';
import { formatPrefix, parsePrefix } from '../../../protocols/api/ip';

test.each([
  ['2002::/16', '192.0.2.1', 0, '2002:c000:201::/48'],
  ['2001:db8::/32', '203.0.113.255', 0, '2001:db8:cb00:71ff::/64'],
  ['2001:db8::/32', '10.100.100.1', 8, '2001:db8:6464:100::/56'],
  ['2001:db8:e000::/35', '203.0.113.255', 23, '2001:db8:fff0::/44'],
  ['2001:db8:1:200::/56', '203.0.113.2', 32, '2001:db8:1:200::/56'],
  ['2001:db8:ffff::/32', '0.0.0.1', 0, '2001:db8:0:1::/64'],
])('%s and %s, of which %i bits are shared, give %s', (provider, local, sharedBits, expected) => {
  expect(formatPrefix(derivedPrefix(parsePrefix(provider)!, local, sharedBits))).toBe(expected);
});
