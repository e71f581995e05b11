import { describe, expect, test } from 'vitest';
import { Fields } from '../../../proto-shell/fields';
import { readUpdate } from '../../../proto-shell/update';
import { fakeSession } from '../../support/fake-session';

const read = (message, session = fakeSession(), names?) => readUpdate(new Fields(message), session, names);

test('a bad entry is logged and costs no other', () => {
  const session = fakeSession();
  const report = read(
    {
      ipaddr: [{ ipaddr: '192.0.2.300' }, 'text', { ipaddr: '192.0.2.1' }],
      ip6addr: [{ ipaddr: '2001:db8::1', preferred: 9, valid: 5 }],
      routes: [{ target: '0.0.0.0', netmask: '0', table: 'nowhere' }],
      dns_search: ['a\nnameserver 203.0.113.66', 'good.example'],
    },
    session,
  );
  expect(report).toMatchObject({ addresses: [{ address: '192.0.2.1' }], routes: [], dnsSearch: ['good.example'] });
  expect(session.lines).toEqual([
    "ignoring an address: ipaddr '192.0.2.300' is not an IPv4 address",
    'ignoring an address: it is not an object',
    'ignoring an address: it is preferred for longer than it is valid',
    "ignoring a route: table 'nowhere' is not a number or a known name",
    "ignoring a search domain: name 'a nameserver 203.0.113.66' is not a domain name",
  ]);
});

test('keep adds to the last report; without it only data stays', () => {
  const session = fakeSession();
  session.lastReport = read({ ifname: 'ppp0', ipaddr: [{ ipaddr: '192.0.2.1' }], data: { a: 1 } });
  const next = { ifname: 'ppp1', ip6addr: [{ ipaddr: 'fe80::1' }], data: { b: 2 } };
  const [first, second] = [{ address: '192.0.2.1' }, { address: 'fe80::1' }];
  const data = { a: 1, b: 2 };
  expect(read({ ...next, keep: true }, session)).toMatchObject({ device: 'ppp0', addresses: [first, second], data });
  expect(read(next, session)).toMatchObject({ device: 'ppp1', addresses: [second], data });
});

test('a later route replaces one with the same target, and tables have names', () => {
  const routes = [
    { target: '0.0.0.0', netmask: '0', gateway: '192.0.2.1', table: 'main' },
    { target: '0.0.0.0', netmask: '', gateway: '192.0.2.2', valid: -1 },
  ];
  expect(read({ routes }, fakeSession(), { table: () => 254 }).routes).toEqual([
    { target: { address: '0.0.0.0', length: 0 }, gateway: '192.0.2.2' },
  ]);
});

test('an update needs a device', () => {
  expect(() => read({}, { ...fakeSession(), device: undefined })).toThrow('names no device');
  expect(() => read({ ifname: 'a-name-that-is-too-long' })).toThrow('at most 15 characters');
});

describe('tunnels', () => {
  const [local, remote] = ['192.0.2.1', '192.0.2.2'];
  const ends6 = { local: '2001:db8::1', remote: '2001:db8::2' };
  test.each([
    [
      { mode: 'sit', remote, ttl: 9, data: { prefix: '2001:db8::/32' } },
      {
        kind: 'sit',
        remote,
        ttl: 9,
        dontFragment: true,
        rapidDeployment: { prefix: { address: '2001:db8::', length: 32 } },
      },
    ],
    [
      { mode: 'ipip', local, df: false, tos: '10' },
      { kind: 'ipip', local, dontFragment: false, tos: 16 },
    ],
    [
      { mode: 'ipip6', ...ends6, data: { encaplimit: '4' } },
      { kind: 'ip6tnl', ...ends6, ttl: 64, encapsulationLimit: 4 },
    ],
    [
      { mode: 'greip', remote, data: { ikey: -1, okey: 0, ocsum: true } },
      { kind: 'gre', remote, ttl: 64, dontFragment: true, inputKey: 0xffffffff, outputChecksum: true },
    ],
    [
      { mode: 'gretapip', remote: '224.0.0.9', df: false },
      { kind: 'gretap', remote: '224.0.0.9', dontFragment: false, inputKey: 0xe0000009, outputKey: 0xe0000009 },
    ],
    [
      { mode: 'greip6', ...ends6, tos: 'inherit' },
      { kind: 'ip6gre', ...ends6, ttl: 64, tos: 'inherit', encapsulationLimit: 'ignore' },
    ],
    [
      { mode: 'vtiip6', ...ends6, data: { okey: 7 } },
      { kind: 'vti6', ...ends6, outputKey: 7 },
    ],
    [
      { mode: 'xfrm', data: { ifid: 3 } },
      { kind: 'xfrm', id: 3 },
    ],
    [
      { mode: 'vxlan', local: '0.0.0.0', remote, data: { id: 5, srcportmin: 100 } },
      { kind: 'vxlan', family: 4, remote, id: 5, port: 4789, sourcePorts: [100, 101] },
    ],
  ])('%j', (tunnel, link) => {
    expect(read({ ifname: 't0', tunnel }).link).toEqual(link);
  });

  test('one is bound to the device of its interface', () => {
    const session = fakeSession();
    session.dependOn.mockReturnValue({ device: 'eth7' });
    const tunnel = { mode: 'vxlan6', link: 'wan', mtu: 1400, data: { id: 1, macaddr: '02:00:00:00:00:09' } };
    expect(read({ ifname: 't0', tunnel }, session)).toMatchObject({
      link: { parent: 'eth7' },
      mtu: 1400,
      mac: '02:00:00:00:00:09',
    });
    expect(session.dependOn).toHaveBeenCalledWith({ interface: 'wan', optional: true });
  });

  test.each([
    [{ mode: 'gre' }, "mode 'gre' is not one of sit, "],
    [{ mode: 'greip', ttl: 5, df: false }, 'a tunnel with a ttl needs df'],
    [{ mode: 'sit', remote: '2001:db8::1' }, 'is not an IPv4 address'],
    [{ mode: 'vxlan' }, 'id is missing'],
  ])('%j is refused', (tunnel, message) => {
    expect(() => read({ ifname: 't0', tunnel })).toThrow(message);
  });
});
