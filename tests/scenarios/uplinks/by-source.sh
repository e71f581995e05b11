# Where routes go by the IPv6 source, as DHCPv6's do, the router and its LAN leave an offline uplink's addresses.
wire eth0 eth1 eth2
handler leased <<'END'
#!/bin/sh
. /lib/functions.sh
. ../netifd-proto.sh
init_proto "$@"
proto_leased_init_config() { :; }
proto_leased_setup() {
	proto_init_update "$2" 1
	proto_add_ipv6_address "2001:db8:$1::2" 64 3000 4000
	proto_add_ipv6_prefix "2001:db8:${1}0::/48,3000,4000"
	proto_add_ipv6_route :: 0 fe80::1 '' '' "2001:db8:$1::2/64"
	proto_add_ipv6_route :: 0 fe80::1 '' '' "2001:db8:${1}0::/48"
	proto_send_update "$1"
}
proto_leased_teardown() { :; }
add_protocol leased
END
config <<'END'
config interface 'a'
	option device 'eth0'
	option proto 'leased'
	option metric '10'
config interface 'b'
	option device 'eth1'
	option proto 'leased'
	option metric '20'
config interface 'lan'
	option device 'eth2'
	option proto 'static'
	option ip6assign '64'
END
deprecated() { [ "$(ip -6 -o address show deprecated | awk '{ print $4 }' | sort | xargs)" = "$1" ]; }
# This host's address is nearer to a's than to b's, so the kernel prefers a's for the source.
sent_from() { python3 -S -c 'import socket as s; u = s.socket(s.AF_INET6, s.SOCK_DGRAM); u.connect(("2001:db8:a:ffff::1", 9)); print(u.getsockname()[0])'; }
start
check "all are up" netifd wait-online
check "the router sends from a" prints '^2001:db8:a:' sent_from
netifd drain a
check "a's address and prefix are deprecated" deprecated '2001:db8:a0::1/64 2001:db8:a::2/64'
check "the router sends from b" prints '^2001:db8:b' sent_from
watch_kernel
stop KILL; start; settle
check "a restart changes nothing" not kernel_changes
netifd drain b
check "when both are offline, neither is deprecated" deprecated ''
netifd undrain a
check "b's turn" deprecated '2001:db8:b0::1/64 2001:db8:b::2/64'
netifd undrain b
check "all are preferred again" deprecated ''
