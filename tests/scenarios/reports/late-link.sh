# The kernel resets a link's IPv6 MTU when the link begins to work, which may be well after its carrier.
wire eth0
ip link set eth0 mode dormant
config <<'END'
config device
	option name 'eth0'
	option mtu '1450'
	option mtu6 '1400'

config interface 'lan'
	option device 'eth0'
	option proto 'none'
END
has_mtu() { grep -qx 1400 /proc/sys/net/ipv6/conf/eth0/mtu; }
start
expect "the link has a carrier, and waits" prints 'LOWER_UP.*state DORMANT' ip link show eth0
expect "lan is up" is_up lan
check "with the MTU" has_mtu
ip link set eth0 state up
expect "IPv6 starts" prints fe80: ip address show eth0
expect "the MTU is set again" has_mtu
ip link set eth0 mode default
for round in 1 2 3 4 5; do
	unplug eth0
	expect "lan is down" not is_up lan
	plug eth0
	expect "the link works" prints 'state UP' ip link show eth0
	expect "the MTU is back in round $round" has_mtu
done
check "no other program is blamed" is lan .errors null
