/** The firewall against the real nft and systemd. The scenarios under router/ judge it by packets. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compile } from '../../daemon/services/firewall/compile';
import { scriptFor } from '../../daemon/services/firewall/script';
import { HOME, NETWORKS, read, uci } from '../support/firewall';
import { Router } from '../support/router';
import { systemdRouter } from '../support/systemd';

const INTRUSIONS = [
  ...['"', "'", '\\', '\n', ';', '#', '$lan_devices', '{', '}', '*', '@', '!', ' ', ',', 'é'.repeat(70), '\u0001'],
  ...[
    '"; } chain intruder { #',
    '\n}\nchain intruder {\n',
    'jump intruder',
    '} ; table ip intruder { ',
    'include "/x"',
  ],
];
const hostile = fc.array(fc.constantFrom(...INTRUSIONS), { minLength: 1, maxLength: 3 }).map((parts) => parts.join(''));

/** Mostly one of the values, and at times with something hostile in or around it. */
function value(...values: string[]): fc.Arbitrary<string> {
  const sound = fc.constantFrom(...values);
  const spoilt = fc
    .tuple(sound, hostile, fc.nat(20))
    .map(([text, more, at]) => text.slice(0, at) + more + text.slice(at));
  return fc.oneof({ arbitrary: sound, weight: 12 }, { arbitrary: spoilt, weight: 1 });
}

const text = fc.oneof(hostile, fc.string({ unit: 'binary', minLength: 1 }), fc.constant('1'));
const zone = value('lan', 'wan', 'more', '*');
const hosts = value(
  '192.0.2.9',
  '!192.0.2.0/25',
  '192.0.2.1-192.0.2.7',
  '::ffff:1.2.3.4',
  '::1/-64',
  '2001:db8::1-2001:db8::5',
  'lan',
  '!wan',
  'idle',
  '::/0',
);
const ports = value('22', '!80', '0-65535', '1000:2000');
const device = value('eth0', 'tun+', '+', 'a;b', 'x{$y}#');
const rate = value('3/min', '100', '1/d');
const flag = value('0', '1');
const family = value('ipv4', 'ipv6', 'any');
const shared = {
  ...{ name: text, log: text, family, src: zone, src_ip: hosts, dest_ip: hosts, src_port: ports, dest_port: ports },
  ...{ limit: rate, limit_burst: value('0', '9'), log_limit: rate, counter: flag, mark: value('1', '!0x10/0xf0') },
  ...{ start_time: value('22:00', '0'), stop_time: value('06:30:10'), start_date: value('1970', '2030-02-03T04:05') },
  ...{ stop_date: value('2100'), weekdays: value('Sat Sun', '!Mon'), utc_time: flag },
  proto: value('tcp', 'tcpudp', 'all', 'icmp', 'icmpv6', '47', 'udp esp'),
};
const matches = {
  dest: zone,
  src_mac: value('2:0:0:0:0:1', '!02-00-00-00-00-02'),
  ipset: value('v4', '!v6 dest', 'pair'),
};
const section = (type: string, options: Record<string, fc.Arbitrary<string>>, required: string[] = []) =>
  fc
    .tuple(
      fc.record(options),
      fc.subarray(Object.keys(options), { maxLength: Math.min(7, Object.keys(options).length) }),
    )
    .map(([values, names]) =>
      [...required, ...names].map((name) => `option ${name} '${values[name].replaceAll("'", `'\\''`)}'\n`),
    )
    .map((lines) => `config ${type}\n${lines.join('')}`);
const several = (one: fc.Arbitrary<string>) => fc.array(one, { minLength: 4, maxLength: 8 }).map((all) => all.join(''));

const FILES = fc
  .tuple(
    section(
      'zone',
      {
        name: fc.constant('more'),
        device,
        subnet: hosts,
        family,
        masq: flag,
        masq6: flag,
        masq_src: hosts,
        mtu_fix: flag,
        log: value('3'),
        log_limit: rate,
      },
      ['name'],
    ),
    section(
      'ipset',
      { name: value('odd.name-1'), comment: text, match: value('net'), entry: hosts, timeout: value('0', '60') },
      ['name', 'match', 'comment'],
    ),
    several(section('forwarding', { name: text, src: zone, dest: zone, family }, ['src', 'dest'])),
    several(
      section(
        'rule',
        {
          ...{ ...shared, ...matches, device, direction: value('out'), icmp_type: value('ping', '3/4', 'no-route') },
          ...{ dscp: value('!EF'), set_dscp: value('CS1'), set_mark: value('1/3') },
          target: value('ACCEPT', 'REJECT', 'DROP', 'MARK', 'DSCP', 'NOTRACK'),
        },
        ['target', 'set_dscp', 'set_mark'],
      ),
    ),
    several(
      section('redirect', { ...shared, ...matches, src_dip: hosts, src_dport: ports, target: value('DNAT', 'SNAT') }, [
        'src',
      ]),
    ),
    several(section('nat', { ...shared, device, snat_ip: hosts, snat_port: ports, target: value('SNAT', 'ACCEPT') })),
  )
  .map((parts) => parts.join(''));

const SETS = [
  'ipset name=v4 match=net',
  'ipset name=v6 match=ip family=6',
  'ipset name=pair match=mac~dest_port family=any',
];

test('whatever the file says, nft takes the script, and finds in it only the chains and rules that we meant', async () => {
  const router = new Router();
  let rules = 0;
  await fc.assert(
    fc.asyncProperty(FILES, async (file) => {
      const ruleset = compile(read(uci(...HOME, ...SETS) + file).firewall, { networks: NETWORKS, utcOffset: 3600 });
      await router.write(
        '/run/script',
        `${scriptFor(ruleset)
          .map(({ text }) => text)
          .join('\n')}\n`,
      );
      const listing = await router.sh('nft -c -f /run/script && nft -f /run/script && nft list ruleset');
      const chains = [...listing.matchAll(/^\tchain (\S+) \{\n([^]*?)^\t\}/gm)];
      const found = chains.flatMap(([, name, body]) => body.match(/^\t\t(?!type )/gm)?.map(() => name) ?? []);
      const meant = [...ruleset.chains].flatMap(([name, lines]) =>
        lines.filter(({ text }) => !text.startsWith('type ')).map(() => name),
      );
      expect(listing.match(/^table .*/gm)).toEqual(['table inet netifd {']);
      expect([chains.map(([, name]) => name), found]).toEqual([[...ruleset.chains.keys()], meant]);
      rules += listing.split(' comment "').length - 1;
    }),
    { numRuns: Number(process.env.RUNS ?? 60), endOnFailure: true },
  );
  expect(rules).toBeGreaterThan(300);
});

test('under the limits of the unit it forwards, restores its rules, and undoes a trial', async () => {
  const router = await systemdRouter();
  await router.sh('. "$CONFORMANCE/home.bash" && listen 80 && systemctl -q --root=/ enable netifd.service && boot');
  expect(await router.sh('inside systemctl is-system-running --wait || inside journalctl')).toBe('running');
  const probe = () => router.sh("probe 'pc tcp 203.0.113.1 80' 'far tcp 203.0.113.2 80'");
  const routed = /sees 203.0.113.2\n.*silence/;
  await expect.poll(probe).toMatch(routed);
  await router.sh('nft flush ruleset');
  await expect.poll(probe).toMatch(routed);
  await router.sh('firewall_edit /masq/d && inside netifd try');
  await expect.poll(probe).toContain('sees 192.0.2.10');
  await router.sh('inside netifd revert && inside systemctl stop netifd');
  await expect.poll(probe).toMatch(routed);
});
