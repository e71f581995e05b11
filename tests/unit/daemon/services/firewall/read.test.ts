import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { forwardedFamilies } from '../../../../../daemon/services/firewall/forwarding';
import { HOME, read, uci } from '../../../../support/firewall';

const folder = mkdtempSync(join(tmpdir(), 'firewall-'));
afterAll(() => rmSync(folder, { recursive: true }));

function file(name: string, text: string): string {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const problemsOf = (...sections: string[]) => read(uci(...sections, ...HOME)).problems.join('\n');

test('a sound file has no problem, and a section that is off is not judged', () => {
  expect(problemsOf('rule enabled=0 src=nowhere dest_port=x')).toBe('');
});

test.each([
  ['rule src=wan target=DORP', /:3: error: target 'DORP' is not one of ACCEPT/],
  ['rule src=wan dest_port=90-80 target=DROP', /:3: error: dest_port '90-80' is not a port/],
  ['rule src=wan dest_prot=22 target=ACCEPT', /:3: error: unknown option 'dest_prot'; did you mean 'dest_port'/],
  ['rule src=wan fullcone=1 target=ACCEPT', /:3: warning: unknown option 'fullcone'/],
  ['rlue src=wan', /:1: error: unknown type 'rlue'/],
  ['redirect src=wan src_ip+=192.0.2.9 dest_ip=192.0.2.2', /:3: error: 'src_ip' takes one value/],
  ['rule src_ip=nowhere target=ACCEPT', /:2: error: src_ip 'nowhere' is neither/],
  ['rule proto=constructor target=DROP', /:2: error: proto 'constructor'/],
  ['rule src=wan extra=-m~recent target=ACCEPT', /:3: error: .*'extra'.*could let more through/],
  ['rule src=wan extra=-m~recent target=DROP', /:3: warning: .*'extra'.*is ignored/],
  ['redirect src=wan monthdays=1', /:3: error: .*'monthdays'/],
  ['zone name=vpn extra_src=-m~policy', /:3: error: .*'extra_src'/],
  ['rule src=wan src_dport=22 target=ACCEPT', /:3: error: .*'src_dport' is in the wrong place/],
  ['forwarding src=lan dest=wan mtu_fix=1', /:4: warning: .*'mtu_fix' is in the wrong place/],
  ['rule src=guest target=DROP', /:2: error: there is no zone 'guest'/],
  ['rule src=guest target=ACCEPT', /:2: warning: there is no zone 'guest', so this section is ignored/],
  ['rule ipset=bad target=REJECT', /:2: error: there is no set 'bad'/],
  ['rule proto=all dest_port=22 target=ACCEPT', /:3: warning: .*'dest_port' has no effect/],
  ['rule proto=!tcp target=ACCEPT', /:2: warning: .*the ! has no effect/],
  ['rule proto=icmp icmp_type=any target=DROP', /:3: warning: .*any is the type 255/],
  ['rule family=ipv6 src_ip=192.0.2.1 target=DROP', /:2: warning: this section matches nothing/],
  ['zone name=vpn family=ipv6 subnet=192.0.2.0/24', /:3: warning: this section matches nothing/],
  ['rule src=* target=NOTRACK', /:3: warning: .*needs a zone as src/],
  ['redirect src=wan dest_ip=!192.0.2.2', /:3: error: dest_ip is the new address/],
  ['nat target=SNAT', /:2: warning: the target SNAT needs/],
  ['zone name=vpn network=wg0', /:3: warning: the network file has no interface 'wg0'/],
  ['zone name=wan masq=1 input=ACCEPT', /error: there is a zone 'wan' already, with other policies/],
  ['zone name=wan', /warning: there is a zone 'wan' already; the two are one/],
  ['rule extra=-m~owner target=MARK set_mark=1', /:2: warning: .*'extra'.*is ignored/],
  [
    `include type=nftables path=${file('own', 'drop')} position=chain-pre chain=input_lna`,
    /:5: error: there is no chain .*'input_lan'/,
  ],
  ['zone name=1st', /:2: error: name '1st'/],
  ['ipset name=s match=ip entry+=192.0.2.1 entry+=x', /:5: error: entry 'x' does not fit/],
  ['ipset name=s match=ip entry+=2001:db8::1', /:4: warning: .*not of the set's family/],
  ['ipset name=s match=port maxelem=1 entry=1~2', /:4: error: the set has 2 entries/],
  ['include path=/nonexistent', /:2: warning: .*scripts are not run/],
  [`include path=${file('empty', '#!/bin/sh\n\n')}`, /:2: warning: .*scripts are not run/],
  [`include path=${file('user', 'iptables -I INPUT -j DROP\n')}`, /:2: error: scripts are not run/],
  ['include type=nftables path=/nonexistent', /:3: error: .*no such file/],
  [`include type=nftables path=${file('fw4', 'add set inet fw4 x')}`, /:3: error: .*names the table inet fw4/],
])('%s', (section, problem) => {
  expect(problemsOf(section)).toMatch(problem);
  expect(problemsOf(section)).not.toContain('\n');
});

test.each([
  ['list', 'DROP', 'error'],
  ['!list', 'ACCEPT', 'error'],
  ['list', 'ACCEPT', 'warning'],
  ['!list', 'DROP', 'warning'],
])('a missing loadfile, matched as %s for %s, is an %s', (match, target, severity) => {
  const sections = ['ipset name=list match=net loadfile=/nonexistent', `rule ipset=${match} target=${target}`];
  expect(problemsOf(...sections)).toContain(`:4: ${severity}: /nonexistent`);
});

test.each([
  ['zone name=guest enabled=0', 'rule src=guest target=DROP'],
  ['ipset name=bad match=ip enabled=0', 'rule ipset=bad target=DROP'],
])('with %s, its rules are off too', (off, rule) => {
  const { firewall, problems } = read(uci(off, rule, ...HOME));
  expect(problems).toEqual([expect.stringMatching(/warning: .* is off, so this section is ignored/)]);
  expect(firewall.rules).toEqual([]);
});

test('a mark that would go on more packets is an error if a rule matches marks', () => {
  expect(problemsOf('rule src=wan extra=-m~x target=MARK set_mark=1', 'rule src=wan mark=1 target=ACCEPT')).toMatch(
    /:3: error: .*could let more through/,
  );
});

test('a loadfile gives each set the lines of its family, and names the first bad one', () => {
  const list = file(
    'list',
    '# a comment\n192.0.2.0/24\r\n\n2001:db8::5/32\n}; flush ruleset\n198.51.100.1-198.51.100.9\n',
  );
  const sets = ['ipv4', 'ipv6'].map((family) => `ipset name=s_${family} family=${family} match=net loadfile=${list}`);
  const { firewall, problems } = read(uci(...sets, ...HOME));
  expect(firewall.sets.map(({ elements }) => elements)).toEqual([
    '192.0.2.0/24,\n198.51.100.1-198.51.100.9',
    '2001:db8::/32',
  ]);
  expect(problems[0]).toMatch(/list:5 does not fit a set of net; lines left out: 1$/);
});

test('a zone takes its policies from the defaults, but one that is misspelt drops', () => {
  const { zones } = read(uci('defaults input=ACCEPT output=ACCEPT', 'zone name=wan input=DORP')).firewall;
  expect(zones).toMatchObject([{ input: 'DROP', output: 'ACCEPT', forward: 'DROP' }]);
});

test.each([
  ['rule src=a target=ACCEPT', []],
  ['redirect src=a src_dport=53', []],
  ['redirect src=a dest_ip=192.0.2.2', [4]],
  ['forwarding src=a dest=a family=ipv6', [6]],
  ['rule src=a dest=* target=ACCEPT', [4, 6]],
])('with %s, the families %j are forwarded', (section, families) => {
  expect(forwardedFamilies(read(uci('zone name=a', section)).firewall)).toEqual(families);
});
