import fc from 'fast-check';
import { expect, it } from 'vitest';
import { dhcpcdConfig } from '../../../protocols/dhcpv6/dhcpcd-config';
import { OPTIONS, type Options } from '../../../protocols/dhcpv6/options';
import { extrasOf, warningsAbout } from '../../../protocols/dhcpv6/sendopts';

const DEFAULTS = Object.fromEntries(Object.entries(OPTIONS).map(([name, each]) => [name, each.default])) as Options;

it.each([
  ['11:PLACEHOLDER', 'option 11 is not sent: its value must be a token'],
  [`11:020100${'00'.repeat(8)}abcd`, 'option 11 is not sent'],
  [`11:${'00'.repeat(11)}`, 'option 11 is not sent'],
  ['vendorclass:00007ed9000568', 'option 16 is not sent'],
  ['17:00007ed90006000221', 'option 17 is not sent'],
  ['39:0103612262', 'option 39 is not sent'],
  ['39:010561', 'option 39 is not sent'],
  ['dns:2001:db8::1', 'option dns is not sent: dhcpcd can send only 11, 15, 16, 17, 39, 112'],
  ['0x1f4:abba', 'option 500 is not sent'],
  ['user:secret', 'an entry that is not OPTION:VALUE is ignored'],
])('%s is not sent, and the warning says why', (entry, warning) => {
  expect(extrasOf([entry])).toEqual({});
  expect(warningsAbout(entry)).toEqual([expect.stringContaining(warning)]);
});

it("no value can break out of its line in dhcpcd's file", () => {
  const hex = fc.uint8Array({ maxLength: 12 }).map((bytes) => Buffer.from(bytes).toString('hex'));
  const head = fc.constantFrom(
    `11:${'00'.repeat(11)}`,
    '15:',
    '16:00007ed90002',
    '17:00007ed900010002',
    '39:0102',
    '112:',
  );
  fc.assert(
    fc.property(head, fc.oneof(hex, fc.string({ unit: 'binary-ascii' })), (start, rest) => {
      const lines = dhcpcdConfig({ ...DEFAULTS, sendopts: [start + rest] }, '00000001', false).split('\n');
      const plain = dhcpcdConfig(DEFAULTS, '00000001', false).split('\n');
      for (const line of lines.filter((each) => !plain.includes(each))) {
        expect(line).toMatch(/^(auth\w+|noauthrequired|userclass|vendclass|vsio6|hostname|fqdn|mudurl)[\w \\",./-]*$/);
      }
    }),
    { numRuns: 300 },
  );
});
