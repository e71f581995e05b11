# A handler with typed options that reports addresses, routes, resolvers and data.
wire eth0
handler fixed <<'END'
#!/bin/sh
. /lib/functions.sh
. ../netifd-proto.sh
init_proto "$@"

proto_fixed_init_config() {
	proto_config_add_string 'address:ipaddr'
	proto_config_add_int bits
	proto_config_add_boolean routed
	proto_config_add_array 'servers:list(string)'
}

add_server() { append SERVERS "$1"; }

proto_fixed_setup() {
	local name="$1" device="$2" address bits routed
	json_get_vars address bits routed
	json_for_each_item add_server servers
	proto_init_update "$device" 1
	proto_add_ipv4_address "$address" "$bits"
	proto_add_ipv6_address 2001:db8::5 64
	[ "$routed" = 1 ] && proto_add_ipv4_route 0.0.0.0 0 192.0.2.254
	proto_add_ipv4_route 198.51.100.0 24 192.0.2.253 "" 30
	proto_add_ipv6_route 2001:db8:7:: 48 2001:db8::1
	for server in $SERVERS; do proto_add_dns_server "$server"; done
	proto_add_dns_search lab.example
	proto_add_data
	json_add_string note "it's \"quoted\" \$HOME"
	json_add_int bits "$bits"
	json_add_array tags; json_add_string "" one; json_add_boolean "" 1; json_close_array
	proto_close_data
	proto_send_update "$name"
	echo "set up $name" >&2
}

proto_fixed_teardown() { echo "$1 $2" >/run/torn-down; }
add_protocol fixed
END
config <<'END'
config interface 'lab'
	option device 'eth0'
	option proto 'fixed'
	option address '192.0.2.5'
	option bits '24'
	option routed 'true'
	list servers '192.0.2.53'
	list servers '192.0.2.54'
	option metric '4'
END
described() { ubus call network get_proto_handlers | jq -cS '.fixed | {validate, no_device}'; }
start
snapshot boot
observe described described
expect "standard error reaches the log" grep -q 'set up lab' "$LOG"
config_edit s/192.0.2.5\'/192.0.2.6\'/
reload
snapshot "an option changed" addresses
ifdown lab
snapshot "after ifdown"
expect "teardown got the names" prints '^lab eth0$' cat /run/torn-down
