import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Facts } from '../../../../../daemon/services/firewall/compile';
import { planFirewall } from '../../../../../daemon/services/firewall/plan';
import { scriptFor } from '../../../../../daemon/services/firewall/script';
import { DAYS } from '../../../../../daemon/services/firewall/values';
import { compiled, HOME, network, NETWORKS, read, uci } from '../../../../support/firewall';

/** The rules that the last section makes, each after its chain, without counters and comments. */
function rulesOf(sections: string[], facts?: Partial<Facts>): string[] {
  const named = [...sections.slice(0, -1), `${sections.at(-1)} name=it`];
  return [...compiled(named, facts).chains].flatMap(([chain, lines]) =>
    lines
      .filter(({ origin }) => origin !== undefined && 'label' in origin && origin.label === 'it')
      .map(
        ({ text }) =>
          `${chain}: ${text.replace(/counter | comment .*|meta l4proto tcp |meta nfproto ipv. (?=.*ip6? )/g, '')}`,
      ),
  );
}

test.each([
  ['src=wan', 'input_wan: drop'],
  ['src=*', 'input: drop'],
  ['dest=*', 'output: drop'],
  ['dest=wan', 'output_wan: jump drop_to_wan'],
  ['src=lan dest=*', 'forward_lan: drop'],
  ['src=* dest=wan', 'forward: jump drop_to_wan'],
  ['dest_port=!22~20:25', 'output: tcp dport 20-25 tcp dport != 22 drop'],
  ['src_ip=::10/-64', 'output: ip6 saddr & ::ffff:ffff:ffff:ffff == ::10 drop'],
  ['dest_ip=lan family=4', 'output: ip daddr 192.0.2.0/24 drop'],
  ['dest_ip=!192.0.2.1-192.0.2.9', 'output: ip daddr != 192.0.2.1-192.0.2.9 drop'],
  ['device=tun+ direction=out', 'output: oifname "tun*" drop'],
  ['mark=!0x10/0xf0 limit=5/min', 'output: meta mark & 0xf0 != 0x10 limit rate 5/minute drop'],
  ['log=1', 'output: log prefix "it: " drop'],
  ['log=a"$b', `output: log prefix "a'_b" drop`],
  [
    'src=lan dest=* target=MARK set_mark=1/6',
    'mangle_prerouting: iifname "br-lan" meta mark set meta mark & 0xfffffff8 ^ 0x1',
  ],
  ['src=* dest=wan target=MARK set_xmark=1', 'mangle_postrouting: oifname "eth0" meta mark set 0x1'],
  ['src=lan target=DSCP set_dscp=AF21 family=4', 'mangle_input: iifname "br-lan" ip dscp set 0x12'],
  ['src=lan target=HELPER set_helper=ftp', 'helper_lan: ct helper set "ftp"'],
])('a rule with %s', (options, rule) => {
  expect(rulesOf([`rule proto=tcp target=DROP ${options}`])).toEqual([rule]);
});

test.each([
  ['nat family=any', 'srcnat: meta l4proto 1 masquerade'],
  ['nat family=ipv6', 'srcnat: meta nfproto ipv6 meta l4proto 58 masquerade'],
  ['redirect src=wan family=any', 'dstnat_wan: meta l4proto 1 redirect'],
])('%s rewrites the ICMP of one family', (section, rule) => {
  expect(rulesOf([`${section} proto=icmp`])).toEqual([rule]);
});

test('ICMP types match only in the families that have them', () => {
  expect(rulesOf(['rule proto=icmp family=any icmp_type=packet-too-big~no-route target=ACCEPT'])).toEqual([
    'output: meta nfproto ipv6 meta l4proto 58 icmpv6 type 2 accept',
    'output: meta nfproto ipv6 meta l4proto 58 icmpv6 type . icmpv6 code { 1 . 0 } accept',
  ]);
});

test.each(['rule src=wan src_ip=idle target=ACCEPT', 'redirect src=wan dest_ip=idle', 'nat target=SNAT snat_ip=idle'])(
  'an interface without addresses matches nothing: %s',
  (section) => expect(rulesOf([section])).toEqual([]),
);

test('a zone that excepts a device has no others while its own interface has none', () => {
  const networks = new Map([...NETWORKS, ['idle', { ...network(''), devices: [] }]]);
  expect(rulesOf(['zone network=idle device=!eth0'], { networks })).toEqual([]);
  expect(rulesOf(['zone device=!eth0'])).toContain('input: iifname != "eth0" jump input_it');
});

test('a lone + is every device, unless the zone has others', () => {
  expect(rulesOf(['zone device=+'])).toContain('input: jump input_it');
  expect(rulesOf(['zone device=+~eth5'])).toContain('input: iifname "eth5" jump input_it');
});

test('an interface that a protocol adds is in the zone of its parent, unless it names one', () => {
  const networks = new Map([
    ['idle_6_4', { ...network('ds-idle'), parent: 'idle_6' }],
    ['idle_6', { ...network('6rd-idle'), parent: 'idle' }],
    ['other', { ...network('gre-other'), parent: 'idle', zone: 'lan' }],
    ...NETWORKS,
  ]);
  expect(rulesOf(['zone network=idle'], { networks })).toContain(
    'input: iifname { "eth9", "6rd-idle", "ds-idle" } jump input_it',
  );
});

test('a forwarded port finds its zone, and is reflected there', () => {
  expect(rulesOf(['redirect src=wan proto=tcp src_dport=8080 dest_ip=192.0.2.20 dest_port=80'])).toEqual([
    'dstnat_lan: ip saddr 192.0.2.0/24 ip daddr 203.0.113.2 tcp dport 8080 dnat ip to 192.0.2.20:80',
    'dstnat_wan: tcp dport 8080 dnat ip to 192.0.2.20:80',
    'srcnat_lan: ip saddr 192.0.2.0/24 ip daddr 192.0.2.20 tcp dport 80 snat ip to 192.0.2.1',
  ]);
});

test.each([
  ['redirect src=lan src_dport=53 dest_port=5353', 'dstnat_lan: meta nfproto ipv4 tcp dport 53 redirect to :5353'],
  ['redirect src=wan src_dport=80 dest_ip=2001:db8:1::20', 'dstnat_wan: tcp dport 80 dnat ip6 to [2001:db8:1::20]:80'],
  ['redirect src=lan src_dport=!22 dest_ip=192.0.2.9', 'dstnat_lan: tcp dport != 22 dnat ip to 192.0.2.9'],
  ['nat src=wan target=SNAT snat_ip=wan', 'srcnat_wan: snat ip to 203.0.113.2'],
  ['nat family=any device=eth5', 'srcnat: oifname "eth5" masquerade'],
])('%s', (section, rule) => expect(rulesOf([`${section} proto=tcp`])).toEqual([rule]));

test("a handler's sections come first and have its device, and its zone is honoured", () => {
  const sections = [
    { type: 'nat', target: 'ACCEPT' },
    { type: 'rule', src: 'wan', proto: 41, target: 'ACCEPT' },
    { type: 'rule', target: 7 },
  ];
  const networks = new Map([...NETWORKS, ['tunnel', { ...network('ds-wan'), zone: 'wan', sections }]]);
  const { chains } = compiled(['rule src=wan target=DROP'], { networks });
  expect(
    chains
      .get('srcnat')
      ?.map(({ text }) => text)
      .slice(1),
  ).toEqual([
    'meta nfproto ipv4 oifname "ds-wan" counter accept comment "nat 0 of the interface tunnel"',
    'oifname { "eth0", "ds-wan" } jump srcnat_wan',
  ]);
  expect(chains.get('input_wan')?.[0].text).toMatch(/^meta l4proto 41 iifname "ds-wan" counter accept/);
});

test("times and days match the same moments in any time zone, and whatever the kernel's own", () => {
  const clock = (seconds: number) => new Date(seconds * 1000).toISOString().slice(11, 19);
  const second = fc.integer({ min: 0, max: 86_399 });
  const offset = fc.integer({ min: -48, max: 56 }).map((quarters) => quarters * 900);
  const days = fc.subarray([...DAYS], { minLength: 1 });
  fc.assert(
    fc.property(
      second,
      second,
      days,
      fc.tuple(offset, offset),
      fc.nat(1e9),
      (start, stop, weekdays, offsets, moment) => {
        const [utcOffset, kernelOffset] = offsets;
        const section = `rule proto=tcp target=DROP start_time=${clock(start)} stop_time=${clock(stop)} weekdays=${weekdays.join('~')}`;
        const dayAt = (seconds: number) => DAYS[new Date(seconds * 1000).getUTCDay()];
        const holds = (rule: string) =>
          (!rule.includes('meta day') || rule.includes(dayAt(moment + kernelOffset))) &&
          clock(moment) >= (/hour "(.*?)"/.exec(rule)?.[1] ?? '') &&
          clock(moment) <= (/(?:-|hour )"([\d:]*)" (?!-)/.exec(rule)?.[1] ?? '~');
        const [isAfter, isBefore] = [
          clock(moment + utcOffset) >= clock(start),
          clock(moment + utcOffset) <= clock(stop),
        ];
        const isWithin =
          (start <= stop ? isAfter && isBefore : isAfter || isBefore) && weekdays.includes(dayAt(moment + utcOffset));
        expect(rulesOf([section], { utcOffset, kernelOffset }).filter(holds)).toHaveLength(Number(isWithin));
      },
    ),
    { numRuns: 150 },
  );
});

test('an interface event rewrites neither a set nor the chains of rules', () => {
  const sections = ['ipset name=bad match=ip entry=198.51.100.7', 'rule src=wan ipset=bad target=DROP'];
  const before = compiled(sections);
  const first = scriptFor(before)
    .map(({ text }) => text)
    .join('\n');
  const [digest, setDigest] = [...first.matchAll(/\[netifd (\w+)\]/g)].map(([, word]) => word);
  const table = { digest, chains: new Map(), sets: new Map([['bad', setDigest]]), objects: [], flowtables: [] };
  const after = compiled(sections, { networks: new Map([...NETWORKS, ['wan', network('pppoe-wan')]]) });
  const second = scriptFor(after, table, before)
    .map(({ text }) => text)
    .join('\n');
  for (const part of ['198.51.100.7', 'chain input_wan', 'delete table']) {
    expect(first).toContain(part);
    expect(second).not.toContain(part);
  }
  expect(second).toContain('iifname "pppoe-wan" jump input_wan');
});

describe('a plan', () => {
  const situation = (sections: string[]) => ({ settings: read(uci(...sections)).firewall, interfaces: new Map() });
  const plan = (before: string[], after: string[]) =>
    planFirewall(situation(before), situation(after)).map(({ action, text }) => `${action} ${text}`);
  const [ssh, web] = ['rule src=wan dest_port=22 target=ACCEPT', 'rule name=Web src=wan dest_port=80 target=ACCEPT'];

  test('names the sections that come, go and change, wherever they stand', () => {
    const edited = [HOME[0], HOME[1].replace('input=ACCEPT', 'input=DROP'), HOME[2], web.replace('80', '443')];
    expect(plan([...HOME, ssh, web], [...edited, 'forwarding src=lan dest=wan'])).toEqual([
      'remove firewall rule: src wan, dest_port 22, target ACCEPT',
      'change firewall zone lan: input ACCEPT -> DROP',
      'add firewall forwarding: src lan, dest wan',
      'change firewall rule Web: dest_port 80 -> 443',
    ]);
  });

  test('tells of a new order, of forwarding, and else of nothing', () => {
    expect(plan([...HOME, ssh, web], [...HOME, web, ssh])).toEqual(['change firewall: the order of the rule sections']);
    expect(plan([], ['zone name=a forward=ACCEPT family=4'])).toContain('add forwarding of IPv4');
    expect(plan([...HOME, ssh], [...HOME, ssh])).toEqual([]);
  });
});
