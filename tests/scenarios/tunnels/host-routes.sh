# A tunnel waits for a route to its peer, which follows the best uplink, stays out of the tunnel and goes with its last user.
wire eth0 eth1
far ip -batch - <<'END'
address add 203.0.113.1/25 dev eth0
address add 203.0.113.129/25 dev eth1
address add 198.51.100.9/32 dev lo
link add name vx up type vxlan id 1 local 198.51.100.9 dstport 4789
address add 192.0.2.2/24 dev vx
END
config <<'END'
config interface 'first'
	option device 'eth0'
	option proto 'static'
	option ipaddr '203.0.113.2/25'
	option gateway '203.0.113.1'
	option metric '10'
	option auto '0'

config interface 'second'
	option device 'eth1'
	option proto 'static'
	option ipaddr '203.0.113.130/25'
	option gateway '203.0.113.129'
	option metric '20'
	option auto '0'

config interface 'one'
	option proto 'vxlan'
	option peeraddr '198.51.100.9'
	option vid '1'
	list addresses '192.0.2.1/24'

config route
	option interface 'one'
	option target '0.0.0.0/0'
	option gateway '192.0.2.2'

config interface 'two'
	option proto 'vxlan'
	option peeraddr '198.51.100.9'
	option vid '2'

config interface 'free'
	option proto 'vxlan'
	option peeraddr '198.51.100.10'
	option vid '3'
	option nohostroute '1'
END
leaves_by() { prints "dev $2" ip route get "$1"; }
start
expect "nohostroute does not wait" is_up free
expect "the others say what they wait for" prints 'route to 198.51.100.9' netifd why one
check "and have no link meanwhile" not ip link show one
ifup second
expect "traffic crosses the tunnel" reaches 192.0.2.2
settle
check "which has the default route" leaves_by 198.51.100.200 one
check "but not the one to its peer" leaves_by 198.51.100.9 eth1
check "nohostroute pins nothing" not prints 198.51.100.10 ip route
index=$(cat /sys/class/net/one/ifindex)

ifup first
expect "the route moves to a better uplink" leaves_by 198.51.100.9 eth0
ifdown first
expect "and back" leaves_by 198.51.100.9 eth1
settle
check "without a new link" test "$(cat /sys/class/net/one/ifindex)" = "$index"
ifdown second
expect "without an uplink the tunnel waits, though it has a default route" not is_up one
ifup second
expect "and returns by itself" is_up one

ifdown one
expect "the uplink has its default route back" leaves_by 198.51.100.200 eth1
settle
check "the host route stays for its other user" prints '^198.51.100.9 via' ip route
ifdown two
expect "and goes with the last" not prints 198.51.100.9 ip route

# The same metric as the uplink's, on an interface that only uses the tunnel's device, with a name that sorts first.
config_edit "/metric '20'/d; /^config interface 'one'/,\$d"
config_add <<'END'
config interface 'bound'
	option proto 'vxlan'
	option peeraddr '198.51.100.9'
	option vid '1'
	option tunlink 'second'

config interface 'above'
	option device 'bound'
	option proto 'static'
	option ipaddr '192.0.2.1/24'
	option gateway '192.0.2.2'
END
reload
expect "an interface on the tunnel takes the default route" leaves_by 198.51.100.200 bound
expect "and the tunnel keeps its way out" reaches 192.0.2.2
ifdown above
expect "the uplink has it back" leaves_by 198.51.100.200 eth1

config <<'END'
config interface 'lan'
	option type 'bridge'
	option ifname 'eth0 port'
	option proto 'static'
	option ipaddr '203.0.113.2/25'

config interface 'port'
	option proto 'vxlan'
	option peeraddr '203.0.113.9'
	option vid '4'
END
reload
expect "a tunnel can be a port of the bridge that it runs over" prints 'master br-lan' ip link show port
index=$(cat /sys/class/net/port/ifindex)
reload
check "and stays one" test "$(cat /sys/class/net/port/ifindex)" = "$index"
