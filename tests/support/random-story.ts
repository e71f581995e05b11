/** Random routers with leases, delegated prefixes and stacked tunnels, and random things that happen to them. */
import fc from 'fast-check';
import { defineProtocol, everywhere, option, types, type Protocol } from '../../protocols/api';
import { rarely, section, sometimes } from './random-config';

/** Stateful like DHCP: it answers a moment later, and takes a moment to end. */
const lease = defineProtocol({
  name: 'lease',
  summary: '',
  noTask: true,
  options: { net: option(types.integer(), '', { default: 0 }), prefix: option(types.integer(), '') },
  async setup(session) {
    const { net, prefix } = session.options;
    await Promise.resolve();
    session.report({
      addresses: [{ address: `198.18.${net}.2`, length: 24 }],
      routes: [{ target: everywhere(4), gateway: `198.18.${net}.1` }],
      prefixes: prefix === undefined ? [] : [{ address: `2001:db8:${net + 1}00::`, length: prefix }],
    });
  },
  teardown: () => Promise.resolve(),
});

/** Stateful like a VPN client: it needs a way to its server, and then wants all traffic. */
const vpn = defineProtocol({
  name: 'vpn',
  summary: '',
  noDevice: true,
  noTask: true,
  options: { tunlink: option(types.string, '') },
  async setup(session) {
    if (!session.dependOn({ host: '203.0.113.9', interface: session.options.tunlink })) return;
    await Promise.resolve();
    session.report({
      device: 'vpn0',
      link: { kind: 'xfrm', id: 1 },
      addresses: [{ address: '192.0.2.7', length: 24 }],
      routes: [{ target: everywhere(4) }],
    });
  },
  teardown: () => Promise.resolve(),
});

export const STORY_PROTOCOLS: Protocol[] = [lease, vpn];

const UPLINKS = ['wan0', 'wan1'];

const uplink = (name: string, net: number) =>
  fc
    .record({ leased: fc.boolean(), prefix: sometimes(56, 62), metric: sometimes(10), auto: rarely(0) })
    .map(({ leased, prefix, ...general }) =>
      section(`interface '${name}'`, {
        device: `eth${net}`,
        ...general,
        ...(leased
          ? { proto: 'lease', net, prefix }
          : { proto: 'static', ipaddr: `198.18.${net}.2/24`, gateway: `198.18.${net}.1` }),
      }),
    );

const lan = (net: number) =>
  fc
    .record({ ip6assign: fc.constantFrom(60, 64, undefined), ip6hint: sometimes(1, 2), ip6class: rarely('wan0') })
    .map((options) =>
      section(`interface 'lan${net}'`, {
        device: `eth${net}`,
        proto: 'static',
        ipaddr: `198.19.${net}.1/24`,
        ...options,
      }),
    );

/** Each tunnel runs over the one before. Their names are in any order, since names settle ties. */
const stack = fc
  .tuple(fc.shuffledSubarray(['a', 'm', 'z']), fc.nat(1), fc.boolean(), sometimes(10))
  .map(([names, net, aliased, metric]) =>
    names
      .flatMap((name, depth) => [
        section(`interface '${name}'`, {
          proto: 'vxlan',
          vid: depth + 1,
          tunlink: depth === 0 ? UPLINKS[net] : `${names[depth - 1]}_ip`,
          peeraddr: `198.18.${depth === 0 ? net : 9 + depth}.1`,
        }),
        section(`interface '${name}_ip'`, {
          device: aliased ? `@${name}` : name,
          proto: 'static',
          ipaddr: `198.18.${10 + depth}.2/24`,
          gateway: `198.18.${10 + depth}.1`,
          metric,
        }),
      ])
      .join(''),
  );

const aVpn = fc.constantFrom(...UPLINKS).map((tunlink) => section("interface 'vpn'", { proto: 'vpn', tunlink }));
const globals = sometimes('fd00:1::/48').map((prefix) => section("globals 'globals'", { ula_prefix: prefix }));

export const randomRouter: fc.Arbitrary<string> = fc
  .tuple(globals, ...UPLINKS.map(uplink), lan(2), lan(3), stack, fc.oneof(fc.constant(''), aVpn))
  .map((sections) => sections.join(''));

const happening = fc.oneof(
  fc.record({ type: fc.constant('reload' as const), config: randomRouter }),
  fc.record({ type: fc.constant('cable' as const), port: fc.constantFrom('eth0', 'eth1', 'eth2') }),
  fc.record({ type: fc.constant('restart' as const), name: fc.constantFrom(...UPLINKS, 'a', 'm_ip', 'vpn') }),
  fc.record({ type: fc.constant('new daemon' as const) }),
);

/** With `diesAfter`, the daemon is killed once a step has made that many changes. */
export const randomStory = fc.record({
  config: randomRouter,
  steps: fc.array(fc.record({ happening, diesAfter: fc.option(fc.nat(12), { freq: 2, nil: undefined }) }), {
    minLength: 1,
    maxLength: 5,
  }),
});
