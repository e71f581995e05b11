/** The real dnsmasq takes every option that the file can pass on, and a real client gets what its class is to get. */
import { expect, test } from 'vitest';
import { DIRECTIVES } from '../../daemon/services/dhcp/options';
import { uci } from '../support/firewall';
import { Router } from '../support/router';

const VALUES: Record<string, string> = {
  tftp_root: '/srv/tftp',
  dhcp_boot: 'boot.efi',
  local: '/lan/',
  serversfile: '/etc/servers',
  server: '/example.org/192.0.2.53#5353',
  rev_server: '10.0.0.0/8,192.0.2.53',
  address: '/ads.example/',
  addnhosts: '/etc/more-hosts',
  bogusnxdomain: '192.0.2.66',
  listen_address: '127.0.0.1',
};

test('dnsmasq runs with every kind of option and section', async () => {
  const plain = Object.entries(DIRECTIVES).map(
    ([name, { type }]) => `${name}=${VALUES[name] ?? (type.parse('on') === true ? 1 : 2048)}`,
  );
  const router = new Router();
  await router.config(
    uci(
      'globals~globals manage+=dhcp',
      'interface~loopback device=lo proto=static ipaddr=127.0.0.1/8',
      'interface~lan device=eth1 proto=static ipaddr=192.0.2.1/24 ip6addr=2001:db8:1::1/64',
      'interface~guest device=eth2 proto=static ipaddr=198.51.100.1/24 ip6addr=2001:db8:2::1/64',
    ),
  );
  await router.write(
    '/etc/config/dhcp',
    uci(
      `dnsmasq ${plain.join(' ')} domain=lan dnssec=1 readethers=1 quietdhcp=1 rebind_domain=example.net rebind_localhost=1`,
      'dhcp~lan limit=1 ra=server dhcpv6=server ra_flags=other-config ra_mtu=1400 ra_preference=low ra_lifetime=0 dns_service=0',
      'dhcp~guest dynamicdhcp=0 leasetime=infinite ra=server dhcpv6=server dns=2001:db8::53 domain=a.example~b.example tag=!kids',
      'host name=tv mac=02:00:00:00:01:02 duid=00030001~00030002 ip=198.51.100.9 hostid=9 dns=1 tag=screens broadcast=1',
      'tag~screens dhcp_option+=option:ntp-server,198.51.100.7 dhcp_option_force+=252,"http://a/b~#c"',
      'vendorclass networkid=busybox vendorclass=udhcp dhcp_option+=6,192.0.2.53',
      'mac networkid=first mac=02:00:00:*:*:01 dhcp_option+=42,192.0.2.7',
      'userclass networkid=ipxe userclass=iPXE',
      'match networkid=efi match=93,7',
      'boot networkid=efi filename=boot.efi serveraddress=192.0.2.9',
      'cname cname=*.tv.lan target=tv.lan',
      'srvhost srv=_sip._udp.lan target=tv.lan port=5060',
      'mxhost domain=lan relay=tv.lan',
    ),
  );
  await router.sh('. "$SUPPORT/lan.bash"; wire eth1 eth2; host pc eth1; host screen eth2; netifd check --strict');
  await router.start();
  await router.sh('netifd reload');
  const lease = (client: string) => expect.poll(async () => (await router.attempt(`lease ${client}`)).output);
  await lease('pc eth1').toContain('leased 192.0.2.100 dns=192.0.2.53 domain=lan ntp=192.0.2.7');
  await lease('screen eth2').toContain('leased 198.51.100.9 dns=192.0.2.53 domain=lan ntp=198.51.100.7');
  expect(await router.sh('netifd leases')).toMatch(/^198\.51\.100\.9 +tv +never /m);
  expect(await router.sh('ss -Hlun')).toContain('127.0.0.1:53');
});
