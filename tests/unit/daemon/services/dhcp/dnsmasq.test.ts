import { expect, test } from 'vitest';
import { hostsForClients, parseMessage } from '../../../../../daemon/services/dhcp/dnsmasq';
import { parseLeases } from '../../../../../daemon/services/dhcp/leases';

test('leases are in the order of their addresses, without those that are over or half written', () => {
  const text = `2000 02:00:00:00:00:01 192.0.2.100 * 01:02
0 02:00:00:00:00:02 192.0.2.20 nas *
999 02:00:00:00:00:03 192.0.2.30 old *
duid 00:01:00:01
2000 77 2001:db8::23 nas 00:03:00:01
2000 02:00:00:00:00:04 192.0.2.40 cut 01`;
  expect(parseLeases(text, 1000)).toEqual([
    { address: '192.0.2.20', mac: '02:00:00:00:00:02', hostname: 'nas' },
    { address: '192.0.2.100', mac: '02:00:00:00:00:01', expires: 2000 },
    { address: '2001:db8::23', duid: '00:03:00:01', hostname: 'nas', expires: 2000 },
  ]);
});

test("only the loopback addresses of the machine's own name are kept from clients", () => {
  const hosts =
    '127.0.0.1 localhost Router\n127.0.1.1\trouter.lan router # own\n127.0.0.1 ads.example\n192.0.2.1 router\n';
  expect(hostsForClients(hosts, 'router').split(/ *\n/)).toEqual([
    '127.0.0.1 localhost',
    '# own',
    '127.0.0.1 ads.example',
    '192.0.2.1 router',
    '',
  ]);
});

test.each([
  ['Jan  2 03:04:05 dnsmasq[7]: started, version 2.90', { kind: 'started' }],
  ['dnsmasq-dhcp[7]: DHCPACK(br-lan) 192.0.2.9', { text: 'DHCPACK(br-lan) 192.0.2.9', level: 'info' }],
  ['dnsmasq: failed to bind DHCP server socket', { kind: 'fatal', text: 'failed to bind DHCP server socket' }],
])('%s', (line, message) => {
  expect(parseMessage(line)).toMatchObject(message);
});
