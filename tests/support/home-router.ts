import { Router } from './router';

export const HOME_CONFIG = `
config device
	option name 'br-lan'
	option type 'bridge'
	list ports 'eth0'

config interface 'lan'
	option device 'br-lan'
	option proto 'static'
	option ipaddr '192.0.2.1/24'
	option ip6addr '2001:db8::1/64'

config interface 'wan'
	option device 'eth1'
	option proto 'dhcp'

config route
	option interface 'lan'
	option target '198.51.100.0/24'
	option gateway '192.0.2.2'

config rule
	option in 'lan'
	option lookup '7'
	option priority '70'
`;

/** A LAN bridge with a host at 192.0.2.2, and an uplink whose DHCP server gives 203.0.113.50. The daemon is not started. */
export async function homeRouter(): Promise<Router> {
  const router = new Router();
  await router.sh(`wire eth0 eth1
    far ip address add 192.0.2.2/24 dev eth0
    dhcp_server eth1 203.0.113.1/24 203.0.113.50`);
  await router.config(HOME_CONFIG);
  return router;
}

export async function startOnline(router: Router, ...flags: string[]): Promise<void> {
  await router.start(...flags);
  await router.sh('netifd wait-online --timeout=60');
}
