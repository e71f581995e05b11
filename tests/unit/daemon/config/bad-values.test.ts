import { describe, expect, it } from 'vitest';
import { declaredOptions } from '../../../../daemon/config/catalogue';
import { readDynamicInterface } from '../../../../daemon/config/dynamic';
import { readConfig } from '../../../../daemon/config/read';
import { readDescription } from '../../../../proto-shell/description';
import { BUILT_IN_PROTOCOLS } from '../../../../protocols/built-in';
import { CONTEXT, file, LAN, read } from './reading';

const BUILT_IN = { ...CONTEXT, protocols: new Map(BUILT_IN_PROTOCOLS.map((protocol) => [protocol.name, protocol])) };
const BRIDGE = 'device: name br0, type bridge, +ports eth0';
const KEY = `${'A'.repeat(43)}=`;

describe('a droppable value', () => {
  it.each([
    [[`${LAN}, macaddr 00:00:00:00:00:00`], [LAN]],
    [[`${LAN}, metric ten`], [LAN]],
    [[`${LAN}, dns_metric ten`], [LAN]],
    [['interface lan: type bridge, ifname eth0, priority x'], ['interface lan: type bridge, ifname eth0']],
    [[`${LAN}, +dns '127.0.0.1#5353', +dns 192.0.2.53`], [`${LAN}, +dns 192.0.2.53`]],
    [[`${LAN}, dns '192.0.2.53,\t192.0.2.54'`], [`${LAN}, dns 192.0.2.54`]],
    [['interface lan: type bridge, ifname eth0, max_age 1'], ['interface lan: type bridge, ifname eth0']],
    [
      [LAN, 'device: name eth0, auth 1, txqueuelen x'],
      [LAN, 'device: name eth0, auth 1'],
    ],
    [
      ['interface lan: device br0', `${BRIDGE}, +ports eth/1`],
      ['interface lan: device br0', BRIDGE],
    ],
    [['interface lan: proto gre, peeraddr 192.0.2.9, mtu 70000x'], ['interface lan: proto gre, peeraddr 192.0.2.9']],
    // The daemon's own `mtu` would take this one, and hand it to a handler.
    [['interface lan: proto gre, peeraddr 192.0.2.9, mtu 70000'], ['interface lan: proto gre, peeraddr 192.0.2.9']],
    [
      ['interface lan: proto wireguard', `wireguard_lan: public_key ${KEY}, persistent_keepalive 25s`],
      ['interface lan: proto wireguard', `wireguard_lan: public_key ${KEY}`],
    ],
  ])('is an error that costs only itself: %j', (bad, without) => {
    const { config, problems } = readConfig(file(...bad), BUILT_IN);
    const expected = readConfig(file(...without), BUILT_IN).config;
    expect(problems).toMatchObject([{ severity: 'error', message: expect.stringMatching(/is left out$/) }]);
    const lanOf = ({ interfaces }: typeof config) => ({ deviceSettings: {}, ...interfaces.get('lan') });
    expect(lanOf(config)).toEqual({ ...lanOf(expected), droppedValues: problems });
    for (const [name, device] of expected.devices) expect(config.devices.get(name)).toEqual(device);
  });

  it('spares its route, and the rest of globals', () => {
    const { routes, globals } = read(
      LAN,
      'route: interface lan, target 10.0.0.0/8, mtu x',
      'globals globals: ula_prefix x, tcp_l3mdev 1',
    );
    expect(routes.get('lan')).toEqual([{ target: { address: '10.0.0.0', length: 8 } }]);
    expect(globals).toEqual({ manage: [], sysctls: { 'ipv4/tcp_l3mdev_accept': 1 } });
  });

  it('does not reach the handler of a dynamic interface', () => {
    const { errors, droppedValues, general } = readDynamicInterface('x', { macaddr: 'x', dns: ['x', '::1'] }, CONTEXT);
    expect([errors, droppedValues?.length, general]).toEqual([[], 2, { dns: ['::1'] }]);
  });
});

describe('any other bad value', () => {
  it.each(['ip4table x', 'defaultroute x', 'peerdns x', 'auto x', 'auth x', 'isolate x', 'rpfilter x'])(
    'keeps its interface down: %s',
    (option) => expect(read(`${LAN}, ${option}`).interfaces.get('lan')?.errors).toMatchObject([{ line: 5 }]),
  );

  it.each([
    ['device: name eth0, auth x'],
    ['device: name eth0, +vlan 5000'],
    ["device: name eth0, isolate '1"],
    ['device: name eth0, isolate x', 'device: name eth0, enabled 1'],
    ['interface other: device eth0, auth x'],
    ['interface other: device eth0, macaddr x, ipv6 x'],
    ['device: name red, type vrf, table lost, +ports eth0'],
  ])('turns its device off, and with it the interfaces there: %s', (...sections) => {
    const { devices, interfaces } = read(LAN, ...sections);
    expect(devices.get('eth0')?.enabled).toBe(false);
    expect(interfaces.get('lan')?.errors).toHaveLength(1);
  });

  it('turns off the bridge of an interface in the older syntax', () => {
    const { devices } = read('interface lan: type bridge, ifname eth0, isolate x', 'interface two: device br-lan');
    expect(devices.get('br-lan')).toMatchObject({ enabled: false, link: undefined });
  });

  it("does not cost a shared device the interface's good options for it", () => {
    const { devices, interfaces } = read(`${LAN}, gateway x, auth 1`, 'interface two: device eth0');
    expect([devices.get('eth0')?.needsAuthentication, interfaces.get('two')?.errors]).toEqual([true, []]);
  });
});

describe('the declarations', () => {
  // A new name here needs a reason why its default lets nobody in and sends no traffic elsewhere.
  const HARMLESS = `ad_actor_sys_prio ad_actor_system ad_select ageing ageing_time all_ports_active arp_all_targets
    arp_target arp_validate asym_pause autoneg bandwidth bridge_empty carrier_loss_delay checkup_interval dadtransmits
    defaultreqopts df dns dns_metric dns_search downdelay duplex dynamic_lb eapol_version eee egress_qos_mapping
    encaplimit failover_mac force_link forceprefix forward_delay gro gso hash_max hello_time ifaceid ifname
    igmp_snooping ingress_qos_mapping ip6deprecated ip6hint ip6prefix ip6weight keep_ra_dnslifetime l2miss l3miss
    lacp_rate last_member_interval lp_interval lro macaddr manage max_age metric min_links monitor_interval
    monitor_mode mtu mtu_dslite multicast multicast_fast_leave multicast_querier multicast_to_unicast neighgcstaletime
    neighlocktime neighreachabletime norelease noserverunicast num_peer_notif packets_per_port pause peer_macaddr
    persistent_keepalive ports primary_reselect priority promisc proto qdisc query_interval query_response_interval
    ra_holdoff renew reqopts resend_igmp robustness router rx_checksum rx_ring rxpause soltimeout speed srcportmax
    srcportmin tcp_l3mdev tos track_down track_interval track_ip track_method track_port track_reliability
    track_timeout track_up tso ttl tx_checksum tx_ring txcsum txpause txqueuelen udp_l3mdev ula_prefix updelay
    use_carrier verbose weight xmit_hash_policy`.split(/\s+/);
  const droppable = [...declaredOptions(BUILT_IN)].flatMap(([name, all]) =>
    all.filter(({ declaration }) => declaration.droppable).map((each) => ({ name, ...each })),
  );

  it('mark only harmless options', () => {
    expect([...new Set(droppable.map(({ name }) => name))].sort()).toEqual(HARMLESS);
  });

  it('mark no secret, nothing required, and nothing of a rule or a VRF', () => {
    const isGuarded = ({ home, declaration }: (typeof droppable)[number]) =>
      declaration.secret === true || declaration.required === true || /^rule |'vrf'/.test(home);
    expect(droppable.filter(isGuarded)).toEqual([]);
  });

  it("of a shell handler are marked by it, or by name if they are in OpenWrt's form", () => {
    const config = [
      ['mtu', 5],
      ['dial_timeout:uinteger', 5],
      ['vlan', 5],
      ['verify', 7],
      ['colour', 5, { summary: '', droppable: '1' }],
      ['ttl', 5, { summary: '' }],
    ];
    const { options } = readDescription({ name: 'x', config }).properties;
    const marked = Object.entries(options).filter(([, option]) => option.form !== 'sections' && option.droppable);
    expect(marked.map(([name]) => name)).toEqual(['mtu', 'dial_timeout', 'colour']);
  });
});

describe('the route types that only netifd knows', () => {
  it.each(['nat', 'xresolve', '10'])('%s is left out with a warning', (type) => {
    const { routes, said } = read(LAN, `route: interface lan, target 10.0.0.0/8, type ${type}`);
    expect([routes.size, said]).toEqual([0, [expect.stringMatching(/^network:8: warning: Linux has no routes/)]]);
  });

  it('failed_policy still rejects', () => {
    const { routes, rules, said } = read('route: target 10.0.0.0/8, type failed_policy', 'rule: action failed_policy');
    expect([routes.get('')?.[0].type, rules[0].action]).toEqual(['prohibit', 'prohibit']);
    expect(said).toEqual([expect.stringMatching(/^network:3: warning/), expect.stringMatching(/^network:5: warning/)]);
  });
});
