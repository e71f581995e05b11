/** dhcpcd gives up rights and shuts itself in, and the unit's limits have to leave room for that. */
import { expect, test } from 'vitest';
import { systemdRouter } from '../support/systemd';

test('dhcpv6 gets a prefix under the limits of the unit, with a client that cannot change the network', async () => {
  const router = await systemdRouter();
  await router.config('config interface wan6\n option device eth0\n option proto dhcpv6\n');
  await router.sh(`. "$SUPPORT/ipv6-provider.bash"
    wire eth0
    provider_link eth0
    lease_out "$(prefix_pool 2001:db8:100::)"
    systemctl -q --root=/ enable netifd.service
    boot`);
  await expect.poll(() => router.sh('inside ifstatus wan6')).toContain('2001:db8:100::');
  expect(await router.sh('inside journalctl --output=cat INTERFACE=wan6')).not.toMatch(/not permitted/);

  const CAP_NET_ADMIN = 1n << 12n;
  const masks = await router.sh(
    `for each in $(dhcpcd_processes); do grep -s ^CapBnd /proc/$each/status; done | cut -f 2`,
  );
  expect(new Set(masks.split('\n').map((mask) => BigInt(`0x${mask}`) & CAP_NET_ADMIN))).toEqual(new Set([0n]));
});
