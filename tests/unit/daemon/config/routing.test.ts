import { describe, expect, it } from 'vitest';
import { readConfig } from '../../../../daemon/config/read';
import { CONTEXT, file, LAN, namesWith, read } from './reading';

const routeWith = (options: string, type = 'route') => {
  const { routes, said } = read(LAN, `${type}: interface lan, ${options}`);
  return { route: routes.get('lan')?.[0], said };
};

describe('routes', () => {
  const target = { address: '10.0.0.0', length: 8 };

  it.each([
    ['target 10.0.0.0, netmask 255.0.0.0', { target }],
    ['target 10.0.0.0/8, netmask 24', { target }],
    ['target 10.0.0.1', { target: { address: '10.0.0.1', length: 32 } }],
    ['netmask 0.0.0.0', { target: { address: '0.0.0.0', length: 0 } }],
    ['target 10.0.0.0/8, gateway 0.0.0.0, table main, valid 4294967295', { target }],
    ['target 10.0.0.0/8, gateway auto', { target, autoGateway: true }],
    ['target 10.0.0.0/8, type 6, table vpn, proto bird', { target, type: 'blackhole', table: 100, origin: 12 }],
    [
      'target 10.0.0.0/8, metric 0, mtu 1300, onlink 1, valid 9',
      { target, metric: 0, mtu: 1300, onLink: true, lifetime: 9 },
    ],
    ['target 10.0.0.0/8, disabled 1', undefined],
  ])('reads %s', (options, route) => expect(routeWith(options)).toEqual({ route, said: [] }));

  it('warns of one that leads nowhere, however often it stands there', () => {
    const nowhere = ['route: target 10.0.0.0/8', 'route: target 11.0.0.0/8, type unicast', 'route: target 12.0.0.0/8'];
    expect(read(LAN, ...nowhere).said).toEqual(nowhere.map(() => expect.stringMatching(/warning: .*leads nowhere/)));
    expect(read(LAN, `${nowhere[0]}, gateway 192.0.2.9`, `${nowhere[2]}, type blackhole`).said).toEqual([]);
  });

  it('clears host bits, and says so', () => {
    expect(routeWith('target 10.1.2.3/8')).toEqual({
      route: { target },
      said: [expect.stringMatching(/:7: warning: .*host bits/)],
    });
    expect(routeWith('target 2001:DB8::1/32', 'route6').route).toEqual({
      target: { address: '2001:db8::', length: 32 },
    });
  });

  it.each([
    'gateway 192.0.2.9',
    'target ::/0',
    'target 10.0.0.0/33',
    'target 10.0.0.1, table lost',
    'target 10.0.0.1, table 0',
  ])('leaves out one with %s', (options) =>
    expect(routeWith(options)).toEqual({ route: undefined, said: [expect.stringContaining(' error: ')] }),
  );

  it('gives one without an interface to loopback, if there is that', () => {
    const route = 'route: target 10.0.0.0/8, type blackhole';
    expect(read(route).routes.get('')).toMatchObject([{ deviceless: true }]);
    expect([...read(route, 'interface loopback').routes.keys()]).toEqual(['loopback']);
  });

  it("keeps the file's order", () => {
    const sections = ['route', 'route b', 'route', 'route d'].map(
      (heading, metric) => `${heading}: target 10.0.0.1, metric ${metric}`,
    );
    expect(
      read(...sections)
        .routes.get('')
        ?.map(({ metric }) => metric),
    ).toEqual([0, 1, 2, 3]);
  });

  it.each([
    ['lann', "did you mean 'lan'?"],
    ['eth0', "that is a device; the interface on it is 'lan'"],
  ])('doubts the interface %s', (name, suggestion) => {
    const { said } = read(LAN, `route: interface ${name}, target 10.0.0.1`);
    expect(said).toEqual([`network:6: warning: there is no interface '${name}'; ${suggestion}`]);
  });
});

describe('a later reading', () => {
  const routes = (owner: string, ...hosts: number[]) =>
    hosts.map((host) => `route: interface ${owner}, target 10.0.0.${host}, table vpn`);
  const first = readConfig(file(LAN, 'interface wan', ...routes('lan', 1, 2, 3, 4), ...routes('wan', 5)), CONTEXT);

  it('has the very same objects for what did not change', () => {
    const { config } = readConfig(
      file('interface wan', LAN, ...routes('lan', 9, 1, 3, 8, 4), ...routes('wan', 5)),
      CONTEXT,
      first,
    );
    expect(config.routes.get('wan')).toBe(first.config.routes.get('wan'));
    expect(config.routes.get('lan')?.map(({ target }) => target.address.at(-1))).toEqual(['9', '1', '3', '8', '4']);
  });

  it.each([0, 300, 512, 1000])('of a long list reads little more than an edit at %i', (place) => {
    const sections = Array.from({ length: 1000 }, (_, n) => `route: interface lan, target 10.1.${n >> 8}.${n & 255}`);
    const earlier = readConfig(file(LAN, ...sections), CONTEXT);
    const text = file(LAN, ...sections.toSpliced(place, 0, 'route: interface lan, target 192.0.2.1'));
    const [later, fresh] = [readConfig(text, CONTEXT, earlier), readConfig(text, CONTEXT)];
    const known = new Set(earlier.config.routes.get('lan'));
    expect(later.config.routes.get('lan')!.filter((route) => !known.has(route)).length).toBeLessThan(260);
    expect(later.config).toEqual(fresh.config);
    const headings = text.split('\n').flatMap((line, index) => (line === 'config route' ? index + 1 : []));
    expect(headings.map((_, index) => later.places.ofRoute('lan', index))).toEqual(headings);
    expect(headings).toHaveLength(1001);
  });

  it('follows a table whose number changed, however many readings later', () => {
    const text = file(LAN, ...routes('lan', 1));
    const second = readConfig(text, CONTEXT, first);
    const third = readConfig(text, { ...CONTEXT, names: namesWith({ vpn: 7 }) }, second);
    expect(third.config.routes.get('lan')).toMatchObject([{ table: 7 }]);
  });

  it('notices an interface that has gone', () => {
    expect(readConfig(file(LAN, ...routes('wan', 5)), CONTEXT, first).problems).toMatchObject([{ line: 6 }]);
  });
});

describe('rules', () => {
  it('are numbered within their family, without the disabled ones', () => {
    const { rules } = read(
      'rule: lookup 1, priority 50',
      'rule6: lookup 1',
      'rule: disabled 1',
      'rule: lookup x',
      'rule: lookup 1',
    );
    expect(rules.map(({ family, priority }) => [family, priority])).toEqual([
      [4, 50],
      [4, 3],
      [6, 1],
    ]);
  });

  it('read every selector', () => {
    const selectors =
      'in lan, src 192.0.2.9/24, dest 0.0.0.0/0, mark 0x10/0xf0, uidrange 5, ipproto TCP, dport 80-90, invert 1';
    expect(read(LAN, `rule: ${selectors}, lookup vpn, suppress_prefixlength 0`).rules).toEqual([
      {
        family: 4,
        priority: 1,
        action: 'lookup',
        table: 100,
        invert: true,
        inInterface: 'lan',
        source: { address: '192.0.2.9', length: 24 },
        mark: 16,
        markMask: 240,
        uids: [5, 5],
        ipProtocol: 6,
        destinationPorts: [80, 90],
        suppressPrefixLength: 0,
      },
    ]);
  });

  it.each([
    ['action prohibit, lookup 5', 'prohibit', 0],
    ['action unicast, lookup 5', 'lookup', 0],
    ['goto 9', 'goto', 0],
    ['goto 9, priority 9', 'goto', 1],
    ['tos 4', 'nop', 1],
  ])('with %s have the action %s', (options, action, warnings) => {
    const { rules, said } = read(`rule: ${options}`);
    expect([rules[0]?.action, said.length]).toEqual([action, warnings]);
  });

  it.each(['dport 90-80', 'mark 1/2/3', 'mark 1/', 'src ::1'])('are left out with %s', (option) => {
    expect(read(`rule: lookup 1, ${option}`)).toMatchObject({
      rules: [],
      said: [expect.stringMatching(/^network:3: error/)],
    });
  });
});

describe('neighbours', () => {
  it('are read in both families', () => {
    const { neighbors, said } = read(
      LAN,
      'neighbor: interface lan, ipaddr 192.0.2.7, mac 2:0:0:0:0:A',
      'neighbor6: interface lan, ipaddr 2001:db8::7, proxy 1',
      'neighbor: interface lan',
    );
    expect(neighbors.get('lan')).toEqual([
      { address: '192.0.2.7', mac: '02:00:00:00:00:0a' },
      { address: '2001:db8::7', proxy: true },
    ]);
    expect(said).toEqual(["network:13: error: this neighbor section needs the option 'ipaddr'"]);
  });
});
