/** The three files of docs/router.md make a working router, under the limits of the unit and beside systemd-resolved. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT } from '../support/run';
import { systemdRouter } from '../support/systemd';

const PAGE = readFileSync(join(PROJECT, 'docs/router.md'), 'utf8');
/** The provider's name server may not answer with an address for documentation. */
const INTERNET = '198.19.255.1';

test('a client of the router in the manual gets a lease, names and both families', async () => {
  const router = await systemdRouter();
  const files = [...PAGE.matchAll(/^### (\/etc\/config\/\w+)\n\n```\n([^`]*)```/gm)];
  expect(files).toHaveLength(3);
  for (const [, path, text] of files) await router.write(path, text);
  await router.sh(`. "$SUPPORT/ipv6-provider.bash"; . "$SUPPORT/lan.bash"
    netifd check --strict || fail "the files have problems"
    wire eth0 eth1 eth2
    host pc eth1
    host nas eth2
    provider_link eth0
    advertise
    lease_out "$(prefix_pool 2001:db8:100::)"
    dhcp_server eth0 203.0.113.1/24 203.0.113.100 --dhcp-option=6,203.0.113.1
    far ip address add ${INTERNET}/32 dev lo
    name_server far 203.0.113.1 --host-record=www.example.org,${INTERNET}
    listen 80
    systemctl -q --root=/ enable netifd.service systemd-resolved.service
    boot`);
  const sees = (script: string, text: string | RegExp) =>
    expect.poll(async () => (await router.attempt(script)).output).toMatch(text);

  await sees('lease nas eth2', 'leased 192.168.1.20 dns=192.168.1.1 domain=lan');
  await sees('lease pc eth1', /leased 192\.168\.1\.[12]\d\d /);
  await sees('resolves pc 192.168.1.1 nas.lan 192.168.1.20', 'Address');
  await sees(`resolves pc 192.168.1.1 www.example.org ${INTERNET}`, 'Address');
  await sees(`probe 'pc tcp ${INTERNET} 80'`, 'sees 203.0.113.100');
  await sees('inside ifstatus wan6', '2001:db8:100::');
  await router.sh(`far ip route add 2001:db8:100::/56 via fe80::ff:fe00:0 dev eth0`);
  await sees(`probe 'pc tcp 2001:db8:ffff::1 80'`, 'sees 2001:db8:100:');
  await sees(`probe 'far tcp 203.0.113.100 80'`, 'refused');
  await sees('inside resolvectl query --type=A www.example.org', INTERNET);

  const first = await router.sh('server');
  await router.sh('inside systemctl restart netifd && inside netifd reload');
  expect(await router.sh('server')).toBe(first);
  await router.sh('inside uci set dhcp.lan.limit=100 && inside uci commit && inside systemctl reload netifd');
  expect(await router.sh('server')).not.toBe(first);
  expect(await router.sh('inside netifd leases')).toMatch(/^192\.168\.1\.20 +nas /m);
  expect(await router.sh('inside journalctl --output=cat --unit=netifd')).not.toMatch(/not permitted|denied/);
});
