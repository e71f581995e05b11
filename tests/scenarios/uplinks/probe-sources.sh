# Probes find a source and a way where the uplink has no fitting address of its own, and where the file's rules come early.
. "$CONFORMANCE/two-uplinks.bash"
wire eth2
sysctl -qw net.ipv4.conf.all.rp_filter=1
ip -n b address add fe80::1/64 dev eth1
ip -n b route add local 2001:db8:ff::1 dev lo
# The provider routes its latest prefix, and neither the earlier one nor a unique local address.
ip -n b route add 2001:db8:b0::/48 via fe80::ff:fe00:1 dev eth1
handler leased <<'END'
#!/bin/sh
. /lib/functions.sh
. ../netifd-proto.sh
init_proto "$@"
proto_leased_init_config() { :; }
proto_leased_setup() {
	proto_init_update "$2" 1
	proto_add_ipv6_address fd00::2 64 3000 4000
	proto_add_ipv6_address 2001:db8:1::2 64 0 4000
	proto_add_ipv6_prefix 2001:db8:b0::/48,3000,4000
	proto_add_ipv6_route :: 0 fe80::1 '' '' 2001:db8:b0::/48
	proto_send_update "$1"
}
proto_leased_teardown() { :; }
add_protocol leased
END
config_add <<'END'
config interface 'backup6'
	option device 'eth1'
	option proto 'leased'
	list track_ip '2001:db8:ff::1'
config route
	option interface 'wan'
	option target '0.0.0.0/0'
	option gateway '203.0.113.1'
	option table '100'
config rule
	option dest '192.0.2.0/24'
	option lookup '100'
END
static_interface lan eth2 198.18.0.1/24 ip6assign 64
start
check "the backup is probed, though the first rule leads its host to wan" netifd wait-online --timeout="$PATIENCE" wan backup
check "a delegated prefix is probed from the LAN's address" netifd wait-online --timeout="$PATIENCE" backup6
watch_kernel
stop KILL; start; settle
check "a restart changes nothing" not kernel_changes

config <<'END'
config interface 'vpn'
	option device 'eth0'
	option proto 'none'
	list track_ip '192.0.2.1'
	option track_interval '0.2'
	option track_up '1'
END
reload
expect "why says what is missing" prints 'it has no IPv4 address' netifd why vpn
ip address add 203.0.113.7/24 dev eth0
ip route add default via 203.0.113.1
expect "an address and a route of another program serve" is vpn .online true
sever a
expect "and a failure is seen" is vpn .online false
