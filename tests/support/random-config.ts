/** Random valid configurations for a machine with the ports eth0 to eth3. The pools are small, so that they overlap. */
import fc from 'fast-check';

export const PORTS = ['eth0', 'eth1', 'eth2', 'eth3'];

type Options = Record<string, string | number | readonly string[] | undefined>;

export function section(heading: string, options: Options): string {
  const lines = Object.entries(options).flatMap(([name, value]) => {
    if (value === undefined) return [];
    return typeof value === 'object' ? value.map((item) => `list ${name} '${item}'`) : [`option ${name} '${value}'`];
  });
  return [`config ${heading}`, ...lines].join('\n\t') + '\n';
}

/** One of the values, in one case of three. */
export const sometimes = <T>(...values: T[]) =>
  fc.oneof({ weight: 2, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary: fc.constantFrom(...values) });
export const rarely = <T>(value: T) => fc.nat(7).map((roll) => (roll === 3 ? value : undefined));

const NAMES = ['a', 'b', 'c', 'd'];
const SUBNETS = ['192.0.2.', '198.51.100.', '203.0.113.', '198.18.0.'];

/** Each interface has addresses of its own, and an alias refers to an earlier one. */
function anInterface(name: string, index: number, devices: readonly string[]) {
  const subnet = SUBNETS[index];
  const aliases = NAMES.slice(0, index).map((other) => `@${other}`);
  return fc
    .record({
      device: fc.constantFrom(...devices, ...devices, ...aliases, 'absent0'),
      proto: fc.constantFrom('static', 'static', 'static', 'none'),
      ipaddr: fc.shuffledSubarray([`${subnet}1/24`, `${subnet}2/24`, `${subnet}3/25`], { minLength: 1 }),
      ip6addr: fc.subarray([`2001:db8:${index}::1/64`, `2001:db8:${index}::2/64`]),
      gateway: sometimes(`${subnet}100`, `${subnet}101`),
      ip6gw: sometimes(`2001:db8:${index}::100`),
      metric: sometimes(10 + index, 20 + index),
      ip4table: rarely(7),
      ip6table: rarely(7),
      dns: fc.subarray([`${subnet}53`, `${subnet}54`]),
      defaultroute: rarely(0),
      auto: rarely(0),
      disabled: rarely(1),
    })
    .map(({ ipaddr, ip6addr, gateway, ip6gw, ...general }) =>
      section(`interface '${name}'`, {
        ...general,
        ...(general.proto === 'static' && { ipaddr, ip6addr, gateway, ip6gw: ip6addr.length > 0 ? ip6gw : undefined }),
      }),
    );
}

const settings = { mtu: sometimes(1400, 1300), txqueuelen: rarely(50), promisc: rarely(1), rpfilter: rarely(2) };

const aRoute = fc
  .record({
    index: fc.nat(NAMES.length - 1),
    target: fc.constantFrom('198.19.1.0/24', '198.19.2.0/24', '198.19.2.9', '2001:db8:ff::/48'),
    viaGateway: fc.boolean(),
    metric: sometimes(5, 6),
    table: sometimes(7, 8),
    mtu: rarely(1280),
  })
  .map(({ index, viaGateway, ...options }) => {
    const six = options.target.includes(':');
    const gateway = viaGateway && !six ? `${SUBNETS[index]}100` : undefined;
    return section(six ? 'route6' : 'route', { interface: NAMES[index], gateway, ...options });
  });

const aRule = fc
  .record({
    in: sometimes(...NAMES),
    mark: fc.constantFrom('0x1', '0x2'),
    lookup: fc.constantFrom(7, 8),
    priority: sometimes(100, 200),
    type: fc.constantFrom('rule', 'rule6'),
  })
  .map(({ type, ...options }) => section(type, options));

const aTunnel = fc
  .record({ peeraddr: fc.constantFrom('192.0.2.100', '192.0.2.101'), vid: fc.constantFrom(1, 2), mtu: sometimes(1350) })
  .map((options) => section("interface 'vx'", { proto: 'vxlan', tunlink: 'a', ...options }));

/** What each port is used for. */
const roles = fc.tuple(...PORTS.map(() => fc.constantFrom('alone', 'alone', 'br0', 'br0', 'br1', 'macvlan')));

export const randomConfig: fc.Arbitrary<string> = roles.chain((role) => {
  const having = (wanted: string) => PORTS.filter((_, index) => role[index] === wanted);
  const bridges = ['br0', 'br1'].filter((name) => having(name).length > 0);
  const macvlans = having('macvlan').slice(0, 1);
  const device = (options: Options, further: Record<string, fc.Arbitrary<Options[string]>> = {}) =>
    fc.record({ ...further }).map((chosen) => section('device', { ...options, ...chosen }));
  const usable = [...having('alone'), ...bridges, ...macvlans.map(() => 'mv0')];
  return fc
    .tuple(
      ...having('alone').map((name) => device({ name }, settings)),
      ...bridges.map((name) =>
        device({ name, type: 'bridge', ports: having(name) }, { ...settings, priority: rarely(9) }),
      ),
      ...macvlans.map((ifname) => device({ name: 'mv0', type: 'macvlan', ifname }, { mode: sometimes('bridge') })),
      ...NAMES.map((name, index) => anInterface(name, index, usable)),
      fc.oneof(fc.constant(''), aTunnel),
      fc.array(fc.oneof(aRoute, aRoute, aRule), { maxLength: 8 }).map((sections) => sections.join('')),
    )
    .map((sections) => sections.join(''));
});

/** Set SEED to try other cases. */
export const SEED = Number(process.env.SEED ?? 1);

export function sample<T>(arbitrary: fc.Arbitrary<T>, count: number): T[] {
  return fc.sample(arbitrary, { seed: SEED, numRuns: count, unbiased: true });
}
