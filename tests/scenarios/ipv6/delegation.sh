# Prefix assignment beyond the recording: weights, exclusion, tables, lifetimes, a lost uplink and a restart.
wire eth0 eth1 eth2 eth3
handler given <<'END'
#!/bin/sh
. ../netifd-proto.sh
init_proto "$@"
proto_given_init_config() { renew_handler=1; }
proto_given_setup() {
	proto_init_update "$2" 1
	proto_add_ipv6_prefix "$(cat /run/prefix)"
	proto_send_update "$1"
}
proto_given_renew() { proto_given_setup "$@"; }
add_protocol given
END
delegate() { echo "$1" >/run/prefix && ubus call network.interface.wan6 renew; }
echo 2001:db8:100::/62,3000,9000,excluded=2001:db8:100::/64 >/run/prefix
config <<'END'
config globals 'globals'
	option ula_prefix 'auto'

config interface 'wan6'
	option device 'eth0'
	option proto 'given'
	option ip6table '100'

config interface 'guest'
	option device 'eth2'
	option proto 'static'
	option ip6assign '64'
	list ip6class 'wan6'

config interface 'lan'
	option device 'eth1'
	option proto 'static'
	option ip6assign '64'
	option ip6weight '10'
	option ip6table '200'

config interface 'lab'
	option device 'eth3'
	option proto 'static'
	option ip6assign '64'
	option ip6ifaceid 'random'
	list ip6class 'local'
END
start
assigned='."ipv6-prefix"[0].assigned | map_values(.address)'
shares='[."ipv6-prefix-assignment"[].address]'
addresses() { ip -6 -o address show "$1" scope global; }
# lasts DEVICE ADDRESS LEAST MOST
lasts() { ip -j address show "$1" | jq -e ".[0].addr_info[] | select(.local == \"$2\") | .valid_life_time | . >= $3 and . <= $4"; }
expect "the weightier is served first, past the excluded part" is wan6 "$assigned" \
	'{"!excluded":"2001:db8:100::","guest":"2001:db8:100:2::","lan":"2001:db8:100:1::"}'
check "the address has the prefix's lifetime" lasts eth1 2001:db8:100:1::1 8000 9000
check "the unused rest is unreachable" prints '^unreachable 2001:db8:100::/62' ip -6 route
check "the subnet is in the LAN's table" prints '^2001:db8:100:1::/64 dev eth1' ip -6 route show table 200
check "packets to it are led there" prints 'to 2001:db8:100:1::1?/64 lookup 200' ip -6 rule
check "packets from it go to the uplink's table" prints 'from 2001:db8:100:1::1?/64 iif eth1 lookup 100' ip -6 rule
check "or nowhere" prints 'from 2001:db8:100:1::1?/64 iif eth1 unreachable' ip -6 rule
check "a local prefix is made" prints '^\["fd[0-9a-f]{2}:[0-9a-f:]+"\]$' status lab "$shares"

delegate 2001:db8:100::/63,3000,20000,excluded=2001:db8:100::/64
expect "a smaller prefix serves only the weightier" is wan6 "$assigned" '{"!excluded":"2001:db8:100::","lan":"2001:db8:100:1::"}'
check "the log says so" grep -q 'no part of 2001:db8:100::/63 is left' "$LOG"
check "a renewal lengthens the address's life" lasts eth1 2001:db8:100:1::1 19000 20000
check "the other's address is deprecated" prints '2001:db8:100:2::1/64 .*deprecated' addresses eth2

lab=$(status lab "$shares")
watch_kernel
stop KILL
start
check "a restart changes nothing, not even the random or the deprecated address" not kernel_changes

unplug eth0
expect "a lost uplink deprecates its prefix" prints '2001:db8:100:1::1/64 .*deprecated' addresses eth1
settle
check "for two hours at most" lasts eth1 2001:db8:100:1::1 6000 7200
check "its routes and rules go at once" not prints 2001:db8:100: sh -c 'ip -6 rule; ip -6 route show table all | grep -v local'
plug eth0
expect "it is preferred again when the uplink returns" not prints deprecated addresses eth1

config_edit "s/option ip6table '100'/option delegate '0'/"
reload
expect "delegate 0 keeps the prefix back" is guest "$shares" '[]'
expect "from all" prints '2001:db8:100:1::1/64 .*deprecated' addresses eth1
settle
check "but it stays unreachable" prints '^unreachable 2001:db8:100::/63' ip -6 route

config_edit /delegate/d
reload
delegate 2001:db8:200::/56,2,3
expect "a prefix that is not renewed expires" is wan6 '."ipv6-prefix"' '[]'
expect "with its addresses and routes" not prints 2001:db8:200: sh -c 'ip -6 address; ip -6 route show table all'

stop KILL
rm -r /run/netifd
start
expect "the local prefix outlasts a reboot" is lab "$shares" "$lab"
