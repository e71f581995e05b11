import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { checkReport } from '../../../daemon/interfaces/lifecycle/report-check';
import { readAdvertisements, NOTHING_ADVERTISED } from '../../../protocols/dhcpv6/advertisements';
import { readLease } from '../../../protocols/dhcpv6/lease';
import { OPTIONS, type Options } from '../../../protocols/dhcpv6/options';
import { outcomeOf, type Knowledge } from '../../../protocols/dhcpv6/outcome';
import { addressBytes, formatPrefix } from '../../../protocols/api/ip';

const DEFAULTS = Object.fromEntries(Object.entries(OPTIONS).map(([name, each]) => [name, each.default])) as Options;

const hex = (value: number, bytes: number) => value.toString(16).padStart(2 * bytes, '0');
const address = (text: string) => Buffer.from(addressBytes(text)).toString('hex');
const option = (code: number, body: string) => hex(code, 2) + hex(body.length / 2, 2) + body;
const association = (code: number, inner: string) => option(code, hex(1, 4) + hex(0, 8) + inner);
const prefix = (text: string, length: number, valid: number, inner = '') =>
  option(26, hex(valid / 2, 4) + hex(valid, 4) + hex(length, 1) + address(text) + inner);
const reply = (...options: string[]) => Buffer.from(`07000000${options.join('')}`, 'hex');

function outcome(knowledge: Partial<Knowledge>, options: Partial<Options> = {}, early = false, time = 0) {
  return outcomeOf(
    { advertised: NOTHING_ADVERTISED, ...knowledge },
    { options: { ...DEFAULTS, ...options }, device: 'eth0', iaid: '00000001', interfaceId: 'fe80::7', early, time },
  );
}

function router(number: number, variables: Record<string, string | number>) {
  const all = { from: `fe80::${number}`, acquired: 0, lifetime: 1800, ...variables };
  return Object.fromEntries(Object.entries(all).map(([name, value]) => [`nd${number}_${name}`, String(value)]));
}

function onLink(text: string, valid = 600, index = 1) {
  const members = { prefix: text, length: 64, flags: 'LA', vltime: valid, pltime: valid };
  return Object.fromEntries(
    Object.entries(members).map(([name, value]) => [`prefix_information${index}_${name}`, value]),
  );
}

describe('a reply', () => {
  it('names the excluded part by the bits after the prefix, as in the example of RFC 6603', () => {
    const { prefixes } = readLease(
      reply(association(25, prefix('2001:db8:dead:bee0::', 59, 100, option(67, '4078')))),
      0,
    );
    expect(formatPrefix(prefixes[0]!.excluded!)).toBe('2001:db8:dead:beef::/64');
  });

  it('to a renewal ends what has a lifetime of 0, and leaves what it does not mention', () => {
    const first = readLease(
      reply(association(25, prefix('2001:db8:1::', 48, 100) + prefix('2001:db8:2::', 48, 100))),
      0,
    );
    const second = readLease(
      reply(association(25, prefix('2001:db8:1::', 48, 0) + prefix('2001:db8:3::', 48, 100))),
      50,
      first,
    );
    expect(second.prefixes).toMatchObject([
      { address: '2001:db8:2::', validUntil: 100 },
      { address: '2001:db8:3::', validUntil: 150 },
    ]);
  });

  it.each([
    ['::', 0],
    ['::', 8],
    ['fe80::', 64],
    ['ff02::', 16],
    ['2001:db8::', 200],
  ])('cannot delegate %s/%i', (text, length) => {
    expect(readLease(reply(association(25, prefix(text, length, 100))), 0).prefixes).toEqual([]);
  });

  it('gives a report that the daemon accepts, however it is damaged', () => {
    const sound = reply(
      association(3, option(5, address('2001:db8::9') + hex(50, 4) + hex(100, 4))),
      association(25, prefix('2001:db8:1::', 48, 100, option(67, '400001'))),
      option(23, address('2001:db8::53')),
      option(24, '016100016200'),
    );
    const damage = fc.array(fc.tuple(fc.nat(sound.length - 1), fc.nat(255)), { maxLength: 6 });
    fc.assert(
      fc.property(damage, fc.nat(20), (edits, cut) => {
        const message = Buffer.from(sound);
        for (const [offset, byte] of edits) message[offset] = byte;
        const result = outcome({ lease: readLease(message.subarray(0, sound.length - cut), 0), server: 'fe80::1' });
        expect(result).toHaveProperty('report');
        if ('report' in result) checkReport(result.report, expect.unreachable);
      }),
      { numRuns: 500 },
    );
  });
});

describe('advertisements', () => {
  it('rank their routers by preference', () => {
    const variables = { ...router(1, { flags: 'h', ...onLink('2001:db8::') }), ...router(2, { flags: 'l' }) };
    expect(
      outcome({ advertised: readAdvertisements(NOTHING_ADVERTISED, variables, DEFAULTS, 0) }, { sourcefilter: false }),
    ).toMatchObject({
      report: { routes: [{ metric: 256 }, { gateway: 'fe80::1', metric: 384 }, { gateway: 'fe80::2', metric: 640 }] },
    });
  });

  it('change nothing within ra_holdoff, unless they shorten a lifetime', () => {
    const hear = (acquired: number, valid: number, known = NOTHING_ADVERTISED) =>
      readAdvertisements(known, router(1, { acquired, ...onLink('2001:db8::', valid) }), DEFAULTS, acquired);
    const first = hear(0, 600);
    expect(hear(2, 600, first)).toEqual(first);
    expect(hear(3, 600, first).prefixes).toMatchObject([{ validUntil: 603 }]);
    expect(hear(2, 0, first).prefixes).toEqual([]);
  });

  it('in a flood neither fill the tables nor push out what is known', () => {
    let known = NOTHING_ADVERTISED;
    for (let count = 1; count < 100; count++)
      known = readAdvertisements(known, router(1, onLink(`2001:db8:${count}::`)), DEFAULTS, 0);
    expect(known.prefixes).toHaveLength(32);
    expect(known.prefixes[0]?.address).toBe('2001:db8:1::');
  });

  it('give no resolver or domain that is not one', () => {
    const names = {
      rdnss1_lifetime: 9,
      rdnss1_servers: '$(x) 2001:db8::53',
      dnssl1_lifetime: 9,
      dnssl1_search: 'a\nb `c` ok',
    };
    expect(readAdvertisements(NOTHING_ADVERTISED, router(1, names), DEFAULTS, 0)).toMatchObject({
      dnsServers: [{ name: '2001:db8::53' }],
      dnsSearch: [{ name: 'ok' }],
    });
  });
});

describe('the interface', () => {
  const advertised = readAdvertisements(NOTHING_ADVERTISED, router(1, onLink('2001:db8::')), DEFAULTS, 0);
  const lease = readLease(reply(association(25, prefix('2001:db8:1::', 48, 100))), 0);

  it.each<Partial<Options>>([{ reqaddress: 'force' }, { forceprefix: true }, { noslaaconly: true }])(
    'with %o waits for more than a router',
    (options) => {
      expect(outcome({ advertised })).toHaveProperty('report');
      expect(outcome({ advertised }, options)).toHaveProperty('waitingFor');
    },
  );

  it('goes down when its lease expires', () => {
    expect(outcome({ lease }, {}, false, 99)).toHaveProperty('report');
    expect(outcome({ lease }, {}, false, 100)).toHaveProperty('waitingFor');
  });

  it("shares out the link's prefix only once no other is to be had", () => {
    const options = { extendprefix: true };
    expect(outcome({ advertised }, options, true)).toHaveProperty('report.prefixes', []);
    expect(outcome({ advertised }, options)).toMatchObject({ report: { prefixes: [{ address: '2001:db8::' }] } });
    expect(outcome({ advertised, lease }, options)).toMatchObject({
      report: { prefixes: [{ address: '2001:db8:1::' }] },
    });
  });
});

it.each([
  ['0', {}],
  ['/56', { hint: { address: '::', length: 56 } }],
  ['2001:db8::/48:A', { hint: { address: '2001:db8::', length: 48 }, iaid: '0000000a' }],
  ['65', undefined],
  ['56\nscript /bin/sh', undefined],
])('reads reqprefix %j', (text, value) => {
  expect(OPTIONS.reqprefix.type.parse(text)).toEqual(value);
});
