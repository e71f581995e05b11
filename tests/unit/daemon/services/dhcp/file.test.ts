import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SECTION_TYPES } from '../../../../../daemon/services/dhcp/options';
import { planDhcp } from '../../../../../daemon/services/dhcp/plan';
import { read, readText } from '../../../../support/dhcp';
import { uci } from '../../../../support/firewall';

const LAN = 'dhcp interface=lan';
const starting = (prefix: string, { lines }: { lines: string[] }) => lines.filter((line) => line.startsWith(prefix));
const served = (...sections: string[]) =>
  starting('interface=', read(...sections))
    .slice(1)
    .map((line) => line.replace('interface=', ''));

test("the settings that OpenWrt ships have no problem, and mean the daemon's own name servers", () => {
  const { problems, settings } = read(
    'dnsmasq domainneeded=1 boguspriv=1 filterwin2k=0 localise_queries=1 rebind_protection=1 rebind_localhost=1 ' +
      'local=/lan/ domain=lan expandhosts=1 nonegcache=0 cachesize=1000 authoritative=1 readethers=1 ' +
      'leasefile=/tmp/dhcp.leases resolvfile=/tmp/resolv.conf.d/resolv.conf.auto nonwildcard=1 localservice=1 ' +
      'ednspacket_max=1232 filter_aaaa=0 filter_a=0',
    `${LAN} start=100 limit=150 leasetime=12h dhcpv4=server dhcpv6=server ra=server ra_slaac=1 ` +
      'ra_flags+=managed-config ra_flags+=other-config',
    'dhcp interface=wan ignore=1',
    'odhcpd maindhcp=0 leasefile=/tmp/hosts/odhcpd leasetrigger=/usr/sbin/odhcpd-update loglevel=4',
  );
  expect(problems).toBe('');
  expect(settings.server).toMatchObject({ resolvfile: undefined });
});

test.each([
  ['192.0.2.1/24', '', '192.0.2.100,192.0.2.249,255.255.255.0'],
  ['192.0.2.1 netmask=255.255.255.0', 'start=200', '192.0.2.200,192.0.2.254,255.255.255.0'],
  ['192.0.2.65/26', '', '192.0.2.100,192.0.2.126,255.255.255.192'],
  ['10.1.0.1/16', 'start=0.0.2.250 limit=10', '10.1.2.250,10.1.3.3,255.255.0.0'],
  ['10.1.0.1/16', 'start=10.1.2.5 limit=0', '10.1.2.5,10.1.2.5,255.255.0.0'],
  ['10.1.7.1/16', 'netmask=255.255.255.0 start=0 limit=2', '10.1.7.1,10.1.7.2,255.255.255.0'],
  ['192.0.2.1/24', 'dynamicdhcp=0', '192.0.2.100,static,255.255.255.0'],
])('on %s the pool "%s" is %s', (address, options, range) => {
  const result = readText(uci(`${LAN} ${options}`.trim()), `device=br-lan ipaddr=${address}`);
  expect(starting('dhcp-range', result)).toEqual([`dhcp-range=set:lan,${range},12h`]);
});

test.each([
  ['ra=server', '::,constructor:br-lan,ra-only', false],
  ['ra=server dhcpv6=server', '::1000,::ffff,constructor:br-lan,slaac', false],
  ['ra=server dhcpv6=server ra_flags=other-config', '::,constructor:br-lan,ra-stateless', false],
  ['ra=server dhcpv6=server ra_management=0', '::,constructor:br-lan,ra-stateless', false],
  ['ra=server dhcpv6=server ra_slaac=0', '::1000,::ffff,constructor:br-lan', true],
  ['ra=server dhcpv6=server dynamicdhcp=0', '::,constructor:br-lan,static,slaac', false],
  ['dhcpv6=server', '::1000,::ffff,constructor:br-lan', false],
  ['ra=hybrid', '::,constructor:br-lan,ra-only', false],
])('%s is the range %s', (options, range, needsSwitch) => {
  const result = read(`${LAN} dhcpv4=disabled ${options}`);
  expect(starting('dhcp-range', result)).toEqual([`dhcp-range=set:lan,${range},12h`]);
  expect(result.lines.includes('enable-ra')).toBe(needsSwitch);
});

describe('only what is named is served', () => {
  test('by default, the interfaces with pools', () => {
    expect(served(LAN, 'dhcp interface=alias', 'dhcp interface=guest ignore=1', 'dhcp interface=wan')).toEqual([
      'br-lan',
    ]);
    expect(read(LAN).lines).toContain('except-interface=lo');
  });

  test('or those that the dnsmasq section lists', () => {
    const sections = ['dnsmasq interface+=guest interface+=wg* interface+=lo', LAN];
    expect(served(...sections)).toEqual(['eth2', 'wg*', 'lo']);
    expect(read(...sections).lines).not.toContain('except-interface=lo');
  });

  test('without any, or with a bad dnsmasq section, nothing runs', () => {
    expect(read('dnsmasq', `${LAN} ignore=1`).lines).toEqual(['']);
    expect(read('dnsmasq notinterface=a,b', LAN).lines).toEqual(['']);
  });

  test('a device that dnsmasq would misread is left out', () => {
    expect(readText(uci(`${LAN} ra=server`), 'device=e,eth0 ipaddr=192.0.2.1/24').lines.join()).not.toContain('eth0');
  });
});

test.each([
  ['host name=nas mac=2:0:0:0:1:2 ip=192.0.2.20 leasetime=1D', 'dhcp-host=02:00:00:00:01:02,192.0.2.20,nas,1d'],
  ['host name=tv ip=ignore tag=a~b', 'dhcp-host=set:a,set:b,ignore,tv'],
  ['host duid=00030001%7 hostid=10023', 'dhcp-host=id:00:03:00:01,[::1:0023]'],
  ['host name=nas hostid=::10:1', 'dhcp-host=[::10:1],nas'],
  ['host name=nas ip=192.0.2.20 dns=1', 'host-record=nas.lan,192.0.2.20'],
  ['domain name=a~b.example ip=2001:db8::1', 'host-record=b.example,2001:db8::1'],
  ['tag~kids dhcp_option+=6,192.0.2.53 force=1', 'dhcp-option-force=tag:kids,6,192.0.2.53'],
  ['vendorclass networkid=phone vendorclass=Some~Phone', 'dhcp-vendorclass=set:phone,Some Phone'],
  ['boot filename=boot.efi serveraddress=192.0.2.9', 'dhcp-boot=boot.efi,,192.0.2.9'],
  ['dhcp interface=guest dhcp_option=3~6,192.0.2.53', 'dhcp-option=tag:guest,3'],
  ['dhcp interface=guest ra=server dns=2001:db8::53', 'dhcp-option=tag:guest,option6:dns-server,[2001:db8::53]'],
])('%s gives %s', (section, line) => {
  expect(read('dnsmasq domain=lan', LAN, section)).toMatchObject({
    problems: '',
    lines: expect.arrayContaining([line]),
  });
});

test.each([
  ['', 'bogus-nxdomain=192.168.0.0/16'],
  [' rebind_protection=1', 'stop-dns-rebind'],
  [' rebind_domain=example.org', 'stop-dns-rebind'],
  [' rebind_protection=0', undefined],
])('rebind protection with "%s" is %s', (options, line) => {
  expect(read(`dnsmasq${options}`, LAN).lines.find((each) => /^stop-dns|192\.168/.test(each))).toBe(line);
});

test.each([
  ['dhcp interface=lan ndp=relay', /:3: warning: ndp: only odhcpd can relay/],
  ['dhcp interface=lan ra=relay', /:3: warning: ra: only odhcpd can relay, so it is off/],
  ['dhcp interface=lan dhcpv6_pd=1', /:3: warning: dhcpv6_pd: only odhcpd can delegate/],
  ['dhcp interface=lna', /:2: warning: .*no interface 'lna'; did you mean 'lan'/],
  ['dhcp interface=wan', /:2: warning: wan is not static/],
  ['dhcp interface=lan start=255', /:2: warning: lan has no IPv4 subnet with room/],
  ['dhcp interface=lan leasetime=soon', /:3: error: leasetime 'soon' is not a time/],
  ['host name=12h ip=192.0.2.9', /:2: error: name '12h' is not a host name/],
  ['host name=a,ignore ip=192.0.2.9', /:2: error: name 'a,ignore'/],
  ['host name=a ip=192.0.2.20', /:6: error: the host in line 1 has 192.0.2.20 already/],
  ['hots name=a', /:1: warning: unknown type 'hots' is ignored; did you mean 'host'/],
  ['dnsmasq enable_tftp=1', /:2: warning: there is no tftp_root/],
  [`dnsmasq server=/${'a.example/'.repeat(110)}192.0.2.53`, /:1: error: .*too long for dnsmasq/],
])('%s is reported with its line', (section, problem) => {
  expect(read(section, 'host name=b ip=192.0.2.20', 'dhcp interface=guest').problems).toMatch(problem);
});

test('no value of any option adds a statement, a comment or an open quote', () => {
  const sound = ['1', 'lan', '6,192.0.2.1', '/a/192.0.2.1', '/tmp/a', '02:00:00:00:00:01', '252,"a"'];
  const breaks = ['\n', '\r', ' #', '"', '\\', ',', ' ', '\0', `${'a'.repeat(1024)}\n`, '.a'.repeat(600)];
  const needed =
    'interface=guest name=a ip=192.0.2.9 cname=b target=c networkid=d filename=e srv=f port=1 relay=g domain=h';
  const places = [...SECTION_TYPES].flatMap(([type, options]) => Object.keys(options).map((name) => [type, name]));
  const choices = [places, sound, breaks].map((each) => fc.constantFrom<unknown>(...each));
  fc.assert(
    fc.property(fc.tuple(...choices), ([place, start, middle]) => {
      const [type, name] = place as string[];
      const text = `${uci(LAN, `${type} ${needed}`)}option ${name} '${start}${middle}dhcp-script=/x'\n`;
      for (const line of readText(text).lines) {
        expect(line).not.toMatch(/^\s*dhcp-script|\p{Cc}|.{1001}/u);
        expect(line.replace(/"([^"\\]|\\.)*"/g, '')).not.toMatch(/"|\s#/);
      }
    }),
    { numRuns: 800 },
  );
}, 60_000);

describe('the plan', () => {
  const situation = (sections: string[], lan?: string) => ({
    settings: readText(uci(...sections), lan).settings,
    interfaces: new Map(),
  });
  const RESTART = 'dnsmasq restarts, and keeps its leases';
  const texts = (...sides: Parameters<typeof planDhcp>) => planDhcp(...sides).map(({ text }) => text);

  test('shows a pool that moves with its subnet', () => {
    expect(texts(situation([LAN]), situation([LAN], 'device=br-lan ipaddr=10.9.0.1/24'))).toEqual([
      'dhcp pool lan: addresses 192.0.2.100-192.0.2.249 -> 10.9.0.100-10.9.0.249',
      RESTART,
    ]);
  });

  test('has no restart for an edit that dnsmasq would not see', () => {
    expect(texts(situation([LAN]), situation([`${LAN} limit=150`]))).toEqual(['dhcp pool lan: limit unset -> 150']);
  });

  test('shows no value of an unknown option', () => {
    const after = situation([LAN, 'host name=a ip=192.0.2.9 password=secret']);
    expect(texts(situation([LAN]), after)).toEqual(['dhcp host a: ip 192.0.2.9', RESTART]);
  });
});
