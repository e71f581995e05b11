import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { answering } from './answering';
import { hostileText, quote, shells } from './shells';

const interfaces = [
  {
    interface: 'backup',
    up: false,
    proto: 'dhcp',
    route: [{ target: '0.0.0.0', mask: 0, nexthop: '198.51.100.1', table: 7 }],
    inactive: {
      route: [{ target: '::', mask: 0, nexthop: 'fe80::2' }],
      'dns-server': ['198.51.100.53'],
    },
  },
  {
    interface: 'wan',
    up: true,
    uptime: 12,
    metric: 0,
    l3_device: 'pppoe-wan',
    device: 'eth0',
    'ipv4-address': [
      { address: '192.0.2.2', mask: 24 },
      { address: '203.0.113.2', mask: 32 },
    ],
    'ipv6-address': [{ address: 'fd00::2', mask: 64 }],
    'ipv6-prefix': [{ address: '2001:db8::', mask: 48 }],
    'ipv6-prefix-assignment': [
      { address: '2001:db8:0:1::', mask: 64, 'local-address': {} },
      { address: '2001:db8:0:10::', mask: 60, 'local-address': { address: '2001:db8:0:10::1', mask: 60 } },
    ],
    route: [{ target: '0.0.0.0', mask: 0, nexthop: '192.0.2.1' }],
    'dns-server': ['192.0.2.53', '192.0.2.54'],
    'dns-search': ['example.net'],
  },
];

const answers = {
  'get_ipaddr v wan': '192.0.2.2',
  'get_ipaddrs v wan': '192.0.2.2 203.0.113.2',
  'get_ipaddr6 v wan': 'fd00::2',
  'get_ipaddrs6 v wan': 'fd00::2 2001:db8:0:10::1',
  'get_ipaddrs_all v wan': '192.0.2.2 203.0.113.2 fd00::2 2001:db8:0:10::1',
  'get_subnet v wan': '192.0.2.2/24',
  'get_subnets v wan': '192.0.2.2/24 203.0.113.2/32',
  'get_subnet6 v wan': '2001:db8:0:10::1/60',
  'get_subnets6 v wan': 'fd00::2/64 2001:db8:0:10::1/60',
  'get_prefix6 v wan': '2001:db8::/48',
  'get_prefixes6 v wan': '2001:db8::/48',
  'get_prefix_assignment6 v wan': '2001:db8:0:1::/64',
  'get_prefix_assignments6 v wan': '2001:db8:0:1::/64 2001:db8:0:10::/60',
  'get_gateway v wan': '192.0.2.1',
  'get_gateway v backup': undefined,
  'get_gateway6 v backup': undefined,
  'get_gateway6 v backup true': 'fe80::2',
  'get_dnsserver v wan 1': '192.0.2.53 192.0.2.54',
  'get_dnsserver v backup 1': '198.51.100.53',
  'get_dnssearch v wan': 'example.net',
  'get_protocol v backup': 'dhcp',
  'get_uptime v wan': '12',
  'get_metric v wan': '0',
  'get_device v wan': 'pppoe-wan',
  'get_physdev v wan': 'eth0',
  "get_device v '*'": undefined,
  "get_device v ''": undefined,
  'find_wan v': 'wan',
  'find_wan6 v': undefined,
  'find_wan6 v true': 'backup',
  'generate_iface_iaid v a': '0cc175b9',
};

const source = 'set -u; . "$NETIFD_LIB/functions/network.sh"';
const dumping = (list: unknown[]) => () => ({ stdout: JSON.stringify({ interface: list }), stderr: '', status: 0 });

describe.each(shells)('network.sh under %s', (shell) => {
  test('answers every question from one dump, and leaves no old value behind', async () => {
    const { output, requests } = answering(shell, { ubus: dumping(interfaces) });
    const asks = Object.keys(answers).map((call) => `v=old; network_${call}; echo "$? \${v-unset}"`);
    const stdout = await output(`${source}; v=global; ask() { local v\n${asks.join('\n')}\n}; ask; echo $v`);
    const expected = Object.values(answers).map((value) => (value === undefined ? '1 unset' : `0 ${value}`));
    expect(stdout.split('\n')).toEqual([...expected, 'global', '']);
    expect(requests).toEqual(['ubus', 'network-facts']);
  });

  test('asks again after a flush', async () => {
    const states = [true, false];
    const { output } = answering(shell, { ubus: () => dumping([{ interface: 'wan', up: states.shift() }])() });
    const ask = 'network_is_up wan; echo $?';
    expect(await output(`${source}; ${ask}; ${ask}; network_flush_cache; ${ask}`)).toBe('0\n0\n1\n');
  });

  test('what the network says stays text', async () => {
    const texts = [...new Set(fc.sample(hostileText, { seed: 9, numRuns: 150 }))].filter(Boolean);
    const list = texts.map((text) => ({ interface: text, 'dns-search': [text] }));
    const asks = texts.map((text) => `network_get_dnssearch v ${quote(text)}; printf '%s\\0' "$v"`);
    const stdout = await answering(shell, { ubus: dumping(list) }).output(`${source}\n${asks.join('\n')}`);
    expect(stdout.split('\0')).toEqual([...texts, '']);
  });

  test('says why it cannot ask', async () => {
    const { run } = answering(shell, { ubus: () => ({ stdout: '', stderr: 'Command failed\n', status: 7 }) });
    expect(await run(`${source}; v=old; network_find_wan v; echo "$? \${v-unset}"`)).toMatchObject({
      stdout: '1 unset\n',
      stderr: 'Command failed\n',
    });
  });

  test('takes a path, as packages of OpenWrt pass it', async () => {
    const script = `${source}; __network_ifstatus v wan "['ipv4-address'][*]['address','mask']" '/,' 3; echo "$v"
      __network_ifstatus v wan .absent; echo "$? \${v-unset}"`;
    const stdout = await answering(shell, { ubus: dumping(interfaces) }).output(script);
    expect(stdout).toBe('192.0.2.2/24,203.0.113.2\n1 unset\n');
  });

  test('defers a device of any name', async () => {
    const { output } = answering(shell, { ubus: (args) => ({ stdout: args.join(' '), stderr: '', status: 0 }) });
    expect(await output(`${source}; network_defer_device 'a"b'; echo; network_ready_device c`)).toBe(
      'call network.device set_state { "name": "a\\"b", "defer": true }\n' +
        'call network.device set_state { "name": "c", "defer": false }',
    );
  });
});
