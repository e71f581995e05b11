# A server's 6rd offer (option 212) becomes an interface, unless iface6rd is 0.
wire eth0 eth1
offer=--dhcp-option=212,08:20:20:01:0d:b8:00:00:00:00:00:00:00:00:00:00:00:00:cb:00:71:06
dhcp_server eth0 203.0.113.1/24 203.0.113.50 $offer
dhcp_server eth1 198.51.100.1/24 198.51.100.50 $offer
# It stands in for the real protocol, which needs a driver.
handler 6rd <<'END'
#!/bin/sh
. ../netifd-proto.sh
init_proto "$@"
proto_6rd_init_config() {
	no_device=1 available=1 no_proto_task=1
	proto_config_add_string peeraddr ip6prefix tunlink zone
	proto_config_add_int ip4prefixlen ip6prefixlen mtu
}
proto_6rd_setup() { json_dump >"/run/given.$1"; }
add_protocol 6rd
END
config <<'END'
config interface 'wan'
	option device 'eth0'
	option proto 'dhcp'
	option zone6rd 'six'
	option mtu6rd '1400'

config interface 'plain'
	option device 'eth1'
	option proto 'dhcp'
	option iface6rd '0'
	option metric '5'
END
start
expect "the interface is added" test -s /run/given.wan_6
check "with what the server and the section say" test \
	"$(jq -r '[.peeraddr, .ip6prefix[:9], .ip6prefixlen, .ip4prefixlen, .tunlink, .zone, .mtu] | join(" ")' /run/given.wan_6)" = \
	'203.0.113.6 2001:0db8 32 8 wan six 1400'
expect "the other has a lease" is_up plain
check "and did not ask" not grep -q 'requested options:.* 212' /run/dhcp.eth1.log
