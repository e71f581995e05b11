import fc from 'fast-check';
import { expect, test } from 'vitest';
import { editsBetween, formatDiff, summarize } from '../../../../daemon/reload/edits';

const edits = (before: string, after: string) => editsBetween(Buffer.from(before), Buffer.from(after));
const summary = (before: string, after: string, limit = 10) => summarize(edits(before, after), limit);
const target = (n: number) => `10.${n >> 8}.${n & 255}.0/24`;
const route = (n: number, gateway = '192.0.2.1') =>
  `config route\n\toption target ${target(n)}\n\toption gateway ${gateway}\n`;
const routes = (count: number) => Array.from({ length: count }, (_, n) => route(n));

const LAN = "config interface 'lan'\n\toption ipaddr '192.0.2.1/24'\n\tlist dns '192.0.2.53'\n";

test.each([
  ['a value', LAN.replace('2.1/', '2.2/'), ['changed interface lan (ipaddr)']],
  ['a new option and a list', `${LAN}\tlist dns ::1\n\toption mtu 1400\n`, ['changed interface lan (dns, mtu)']],
  ['a name', LAN.replace('lan', 'wan'), ['added interface wan', 'removed interface lan']],
  ['a section without a name', `config device\n option name br0\n${LAN}`, ['added device br0']],
  ['quotes, order and comments', '# note\nconfig interface lan\n list dns 192.0.2.53\n option ipaddr 192.0.2.1/24', []],
  ['line ends', LAN.replaceAll('\n', '\r\n'), []],
])('an edit of %s', (_, after, expected) => {
  expect(summary(LAN, after)).toEqual(expected);
});

test('a file that was absent, or is UTF-16', () => {
  expect(summarize(editsBetween(undefined, Buffer.from(LAN)), 5)).toEqual(['added interface lan']);
  expect(editsBetween(Buffer.from(LAN), Buffer.from(`\ufeff${LAN}`, 'utf16le')).sections).toEqual([]);
});

test('one of two equal sections goes', () => {
  expect(summary(route(1) + route(1), route(1))).toEqual(['removed route 10.0.1.0/24']);
});

test('edits are found wherever they lie in a file of many blocks', () => {
  const positions = fc.uniqueArray(fc.nat(499), { minLength: 3, maxLength: 3 });
  fc.assert(
    fc.property(positions, fc.subarray([0, 1, 2]), ([changed, removed, added], kinds) => {
      const made = [
        [changed, route(changed, '192.0.2.22'), `changed route ${target(changed)} (gateway)`],
        [removed, '', `removed route ${target(removed)}`],
        [added, route(added) + route(999), `added route ${target(999)}`],
      ] as const;
      const after = routes(500);
      for (const kind of kinds) after[made[kind][0]] = made[kind][1];
      expect(summary(routes(500).join(''), after.join('')).sort()).toEqual(kinds.map((kind) => made[kind][2]).sort());
    }),
  );
});

test('what is not listed is counted', () => {
  expect(summary('', routes(3000).join(''), 1)).toEqual(['added route 10.0.0.0/24', 'and 2999 more']);
});

test('a diff shows the edited sections whole, but only harmless values', () => {
  const wan = (password: string) => `config interface wan\n option username me\n option password ${password}\n`;
  expect(formatDiff(edits(LAN + wan('old'), wan('new') + route(1)), (name) => name !== 'password')).toEqual([
    " config interface 'wan'",
    "     option username 'me'",
    '-    option password ********',
    '+    option password ********',
    '+config route',
    "+    option target '10.0.1.0/24'",
    "+    option gateway '192.0.2.1'",
    "-config interface 'lan'",
    "-    option ipaddr '192.0.2.1/24'",
    "-    list dns '192.0.2.53'",
  ]);
});
