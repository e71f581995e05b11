import { describe, expect, it } from 'vitest';
import { MAX_PROBLEMS, PROBABLE_MISSPELLING } from '../../../../daemon/config/problems';
import { readDynamicInterface } from '../../../../daemon/config/dynamic';
import { readConfig } from '../../../../daemon/config/read';
import { defineProtocol } from '../../../../protocols/api';
import { CONTEXT, file, LAN, read, readText } from './reading';

const lanWith = (options: string) => read(`${LAN}, ${options}`);

describe('interface sections', () => {
  it("have netifd's defaults", () => {
    expect(read('interface bare').interfaces.get('bare')).toEqual({
      name: 'bare',
      proto: 'none',
      auto: true,
      carrierLossDelay: 0,
      renew: true,
      defaultRoute: true,
      peerDns: true,
      delegate: true,
      metric: 0,
      dnsMetric: 0,
      dnsServers: [],
      dnsSearch: [],
      tags: [],
      options: {},
      general: {},
      errors: [],
    });
  });

  it('are read to typed values', () => {
    const { interfaces, said } = lanWith(
      "metric 0x10, ip4table vpn, dns '192.0.2.53  2001:DB8::53', force_link 0, carrier_loss_delay 9999",
    );
    expect(said).toEqual([]);
    expect(interfaces.get('lan')).toMatchObject({
      metric: 16,
      ip4table: 100,
      dnsServers: ['192.0.2.53', '2001:db8::53'],
      forceLink: false,
      carrierLossDelay: 3600,
      options: { ipaddr: [{ address: '192.0.2.1', length: 24 }] },
    });
  });

  it("give handlers the daemon's options in netifd's JSON types", () => {
    const { general } = lanWith('mtu 1400, ip6table 7, ip6hint 10, auto on, dns 192.0.2.53').interfaces.get('lan')!;
    const typed = { mtu: 1400, ip6table: '7', ip6hint: '10', auto: true, dns: ['192.0.2.53'] };
    expect(general).toEqual({ device: 'eth0', proto: 'static', ...typed });
  });

  it('round a hint down to the size of the share', () => {
    const { assignment } = lanWith('ip6assign 60, ip6hint 2a, ip6ifaceid EUI64').interfaces.get('lan')!;
    expect(assignment).toEqual({ length: 60, hint: 0x20, weight: 0, classes: [], interfaceId: 'eui64' });
  });

  it('prefer device to ifname', () => {
    expect(lanWith('ifname eth9').interfaces.get('lan')?.device).toBe('eth0');
  });

  it.each(['disabled 1', 'disabled Yes', 'enabled 0'])('are left out, unjudged, with %s', (option) => {
    const { interfaces, said } = read(`${LAN}, mtu x, ${option}`, 'route: interface lan, target 10.0.0.1');
    expect([interfaces.size, said]).toEqual([0, []]);
  });

  it('include aliases', () => {
    const { interfaces, said } = read('alias old: interface lan, ifname eth5', LAN, 'alias lost');
    expect(interfaces.get('old')?.device).toBe('@lan');
    expect(said).toEqual(["network:8: error: this alias section needs the option 'interface'"]);
  });
});

describe('bad values', () => {
  it('stay with their interface, and spare the others', () => {
    const { interfaces, said } = read(`${LAN}, gateway 192.0.2.300`, 'interface wan: device eth1');
    expect(said).toEqual(["network:5: error: gateway '192.0.2.300' is not an IPv4 address"]);
    expect(interfaces.get('lan')?.errors).toMatchObject([{ line: 5, code: 'INVALID_GATEWAY' }]);
    expect(interfaces.get('wan')?.errors).toEqual([]);
  });

  it('include syntax errors', () => {
    const { interfaces } = read(`${LAN}, mtu '1400`, 'interface wan: device eth1');
    expect([...interfaces.values()].map(({ errors }) => errors.map(({ line }) => line))).toEqual([[5], []]);
  });

  it.each([
    ['gateway 192.0.2.001', "did you mean '192.0.2.1'?"],
    ['gateway 192.0.2.254/24', "did you mean '192.0.2.254'?"],
    ['dns 192.0.2.53,192.0.2.54', "did you mean '192.0.2.53 192.0.2.54'?"],
    ['ip6ifaceid randon', "did you mean 'random'?"],
    ['rpfilter stirct', "did you mean 'strict'?"],
    ["device 'eth0 eth1'", 'make a bridge of them'],
  ])('get a suggestion: %s', (option, suggestion) => {
    expect(lanWith(option).said).toEqual([expect.stringContaining(suggestion)]);
  });

  it('in a list are found on their own lines', () => {
    expect(lanWith('+dns 192.0.2.53, +dns nowhere').said).toEqual([expect.stringMatching(/^network:6: error/)]);
  });

  it.each(['mtu 0', 'ip6assign 128', 'ip6ifaceid 1::1', '+gateway 192.0.2.254'])(
    'are only warnings where netifd passes over them: %s',
    (option) => expect(lanWith(option).said).toEqual([expect.stringMatching(/^network:5: warning: .*ignored/)]),
  );

  it('are not quoted if secret', () => {
    const { said } = read('interface wan: proto pppoe, pin hunter2', 'interface two: proto pppoe, password a hunter2');
    expect(said).toHaveLength(2);
    expect(said.join()).not.toContain('hunter2');
  });

  it('cannot steer a terminal, or fill one', () => {
    const [line] = lanWith(`gateway '\x1b[2J\n${'x'.repeat(9000)}'`).said;
    expect(line).toMatch(/^network:5: error: gateway '\\x1b\[2J\\x0ax{75}…' is not an IPv4 address$/);
  });

  it('end the reading of a list that has too many', () => {
    const { said, interfaces } = lanWith(`dns '::1 ${'x '.repeat(1_000_000)}::2'`);
    expect([said.length, interfaces.get('lan')?.dnsServers]).toEqual([21, ['::1']]);
    expect(said.at(-1)).toContain('the rest of it is not read');
  });

  it('are listed up to a limit', () => {
    const { said } = readText(file(LAN) + file('route: target x').repeat(MAX_PROBLEMS + 5));
    expect(said).toHaveLength(MAX_PROBLEMS + 1);
    expect(said[0]).toBe(`network: error: ${MAX_PROBLEMS + 5} errors in all; only ${MAX_PROBLEMS} are listed`);
  });
});

describe('unknown things are warnings', () => {
  it.each([
    [`${LAN}, gatway x`, "network:5: warning: unknown option 'gatway' is ignored; did you mean 'gateway'?"],
    ['interface a: ipaddr 192.0.2.1', "'ipaddr' is in the wrong place, and is ignored; it belongs to proto 'static'"],
    ['rule: lookup 7, gateway x', "it belongs to route sections, proto 'static'"],
    [`${LAN}, vid 7`, "it belongs to type '8021q', type '8021ad'"],
    [`${LAN}, allowed x`, 'it belongs to tunnel_INTERFACE sections'],
    ['device: name eth0, +ports eth1', "in the wrong place, and is ignored; give the device a 'type'"],
    [`${LAN}, pse 1`, 'ethtool'],
    ['interface a: proto statik, anything x', "no handler for the protocol 'statik'; did you mean 'static'?"],
    ['interface a: proto qmi, auth pap, device /dev/cdc-wdm0', 'install uqmi'],
    ['interface a: proto relay', 'relayd'],
    ['interface a: type brigde', "did you mean 'bridge'?"],
    ['interfaces a', "unknown type 'interfaces': this section is ignored; did you mean 'interface'?"],
    ['switch_vlan: vlan 1', "use 'bridge-vlan'"],
    ['atm-bridge', 'br2684ctl'],
    ['globals: ula_prefix auto', "write config globals 'globals'"],
  ])('%s', (section, warning) => {
    const { said } = read(section);
    expect(said).toEqual([expect.stringContaining(warning)]);
    expect(said[0]).toContain(' warning: ');
  });

  it.each([
    [`${LAN}, gatway x`, PROBABLE_MISSPELLING],
    [`${LAN}, ipaddress x`, PROBABLE_MISSPELLING],
    ['interface a: proto statik', PROBABLE_MISSPELLING],
    ['interfaces a', PROBABLE_MISSPELLING],
    ['device: name br0, type brigde', PROBABLE_MISSPELLING],
    [`${LAN}, multipath 1`, undefined],
    [`${LAN}, pse 1`, undefined],
  ])('%s has the code %s', (section, code) => {
    expect(readConfig(file(section), CONTEXT).problems.map((problem) => problem.code)).toEqual([code]);
  });

  it('keeps an interface whose protocol is unknown', () => {
    const { interfaces } = read('interface a: proto qmi, apn x, metric 5');
    expect(interfaces.get('a')).toMatchObject({ proto: 'qmi', metric: 5, errors: [] });
    expect(interfaces.get('a')?.options).toEqual({});
  });

  it('knows the sections of a built-in protocol that a handler replaces', () => {
    const text = file('interface a: proto vxlan', 'vxlan_peer: vxlan a', 'vxlan_peer: vxlan b');
    const handler = defineProtocol({ name: 'vxlan', summary: '', noDevice: true, options: {}, setup: () => undefined });
    const { problems } = readConfig(text, { ...CONTEXT, protocols: new Map([['vxlan', handler]]) });
    expect(problems).toMatchObject([{ line: 6, message: expect.stringContaining("'b'") }]);
  });

  it('is silent about what is customary', () => {
    const sections = [`${LAN}, _mode x, comment x, type none`, 'disabled_route', 'globals globals: packet_steering 1'];
    expect(read(...sections).said).toEqual([]);
  });
});

describe("a protocol's options", () => {
  const TUNNEL = 'interface vpn: proto tunnel, remote 192.0.2.9';

  it('are its own to judge where the daemon has one of the same name', () => {
    const { interfaces, said } = read('interface wan: device eth0, proto pppoe, ipv6 later, auth pap');
    expect(said).toEqual([]);
    expect(interfaces.get('wan')?.options).toEqual({ ipv6: 'later', auth: 'pap' });
  });

  it('may be required', () => {
    const { errors } = read('interface vpn: proto tunnel').interfaces.get('vpn')!;
    expect(errors).toMatchObject([{ message: expect.stringContaining("'peeraddr'"), code: 'MISSING_ADDRESS' }]);
    expect(read('interface vpn: proto tunnel, remote x').said).toHaveLength(1);
  });

  it('take in the sound and enabled sections that belong to the interface', () => {
    const { interfaces, said } = read(
      TUNNEL,
      'tunnel_vpn: +allowed 10.0.0.0/8',
      'tunnel_vpn: +allowed x',
      'tunnel_vpn: disabled 1',
      'hop: tunnel vpn, via 192.0.2.7',
      'hop: tunnel vnp, via 192.0.2.8',
      'tunnel_gone',
    );
    expect(interfaces.get('vpn')).toMatchObject({
      options: { peeraddr: '192.0.2.9', peers: [{ allowed: [{ length: 8 }] }], hops: [{ via: '192.0.2.7' }] },
      errors: [],
    });
    expect(said).toEqual([
      expect.stringMatching(/^network:7: error: allowed 'x'/),
      "network:14: warning: there is no interface 'vnp'; did you mean 'vpn'?",
      "network:16: warning: there is no interface 'gone'",
    ]);
  });

  it('may make a name too long', () => {
    expect(read('interface fibre_uplink: proto pppoe').said).toEqual([
      expect.stringMatching(/^network:1: error: .*'pppoe-fibre_uplink'.* 15 .*name by 3$/),
    ]);
  });
});

describe('globals', () => {
  it('are read', () => {
    expect(read('globals globals: ula_prefix FD00:1::7/48, tcp_l3mdev 1').globals).toEqual({
      ulaPrefix: { address: 'fd00:1::', length: 48 },
      sysctls: { 'ipv4/tcp_l3mdev_accept': 1 },
      manage: [],
    });
  });
});

describe('readDynamicInterface', () => {
  it('gives what the same section in a file would', () => {
    const values = { proto: 'static', device: 'eth0', ipaddr: ['192.0.2.1/24'], metric: 5, peerdns: false };
    expect(readDynamicInterface('lan', values, CONTEXT)).toEqual(lanWith('metric 5, peerdns 0').interfaces.get('lan'));
  });

  it('passes undeclared values on, and takes sections as objects', () => {
    const values = { proto: 'tunnel', peeraddr: '192.0.2.9', peers: [{ allowed: ['10.0.0.0/8'] }], extra: { a: 1 } };
    const { options, general } = readDynamicInterface('vpn', values, CONTEXT);
    expect(options.peers).toEqual([{ allowed: [{ address: '10.0.0.0', length: 8 }] }]);
    expect(general).toEqual({ proto: 'tunnel', extra: { a: 1 } });
  });

  it('carries its errors', () => {
    const { errors } = readDynamicInterface('x', { proto: 'static', ipaddr: [7], device: 'eth0.5000' }, CONTEXT);
    expect(errors).toMatchObject([{ code: 'INVALID_ADDRESS' }, { message: expect.stringContaining('4094') }]);
  });
});
