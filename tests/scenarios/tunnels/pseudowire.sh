# needs: vm
# Static L2TPv3 pseudowires carry frames: one in the LAN's bridge under the older name l2tp, and one on its own.
wire eth0 eth1
far ip -batch - <<'END'
address add 203.0.113.1/24 dev eth1
address add 2001:db8::1/64 dev eth1
address add 198.51.100.9/32 dev lo
END
ip link set eth1 up
ip netns add host && far ip link set eth0 netns host
ip -n host -batch - <<<$'link set eth0 up\naddress add 192.0.2.7/24 dev eth0'
check "the other end is made" far ip -batch - <<'END'
l2tp add tunnel tunnel_id 7 peer_tunnel_id 1 encap udp local 198.51.100.9 remote 203.0.113.2 udp_sport 5001 udp_dport 5000
l2tp add session name site tunnel_id 7 session_id 1 peer_session_id 1
l2tp add tunnel tunnel_id 8 peer_tunnel_id 9 encap ip local 2001:db8::1 remote 2001:db8::2
l2tp add session name six tunnel_id 8 session_id 21 peer_session_id 20
link set site up
link set six up
address add 192.0.2.9/24 dev site
address add 2001:db8:6::9/64 dev six
END
config <<'END'
config interface 'wan'
	option device 'eth1'
	option proto 'static'
	option ipaddr '203.0.113.2/24'
	option gateway '203.0.113.1'
	option ip6addr '2001:db8::2/64'

config interface 'lan'
	option type 'bridge'
	option ifname 'eth0'
	option proto 'l2tp'
	option ipaddr '192.0.2.1/24'
	option peeraddr '198.51.100.9'
	option sport '5000'
	option dport '5002'

config interface 'six'
	option proto 'l2tpv3'
	option peeraddr '2001:db8::1'
	option encap 'ip'
	option tunnel_id '9'
	option session_id '20'
	option peer_session_id '21'
	option ip6addr '2001:db8:6::1/64'
END
host_reaches() { ip netns exec host ping -c 1 -W "$SLOW" "$1"; }
start
expect "frames cross directly on IPv6" reaches 2001:db8:6::9
expect "the other is a port of the bridge" prints 'mtu 1462 .*master br-lan' ip link show l2tp-lan
check "and was not tried before its address was there" not grep "refused link l2tp-lan" "$LOG"

config_edit s/5002/5001/
check "a plan tells of the new link" prints 'link l2tp-lan type l2tpeth' netifd plan
reload
expect "a host on the LAN reaches the other site" host_reaches 192.0.2.9

links=$(ip -o link | cut -d : -f 1,2)
stop KILL
expect "also without a daemon" host_reaches 192.0.2.9
start
expect "the next daemon takes over" is lan '[.up, .errors]' '[true,null]'
check "with the same links" test "$(ip -o link | cut -d : -f 1,2)" = "$links"

ifdown wan
expect "the tunnels go with their uplink" not prints . ip l2tp show tunnel
check "the LAN says so" is lan '[.up, .errors[].code]' '[true,"PEER_UNREACHABLE"]'
expect "and still works" host_reaches 192.0.2.1
ifup wan
expect "they return with it" host_reaches 192.0.2.9
ifdown lan
expect "ifdown leaves only the other tunnel" not prints UDP ip l2tp show tunnel
expect "which works" reaches 2001:db8:6::9

ip l2tp add tunnel tunnel_id 30 peer_tunnel_id 30 local 203.0.113.2 remote 203.0.113.1 udp_sport 5000 udp_dport 1
ifup lan
expect "a port that is taken is named" prints 'UDP port 5000 is in use' status lan .errors
