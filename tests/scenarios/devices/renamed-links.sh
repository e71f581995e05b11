# What the daemon did to a link follows it to a new name, also when no daemon runs.
wire eth0 eth1 eth2
config <<'END'
config device
	option name br0
	option type bridge
	list ports eth0
	list ports eth2
config device
	option name eth0
	option mtu 1400
	option rpfilter strict
END
static_interface lan br0 192.0.2.1/24
static_interface wan eth1 198.51.100.1/24
start
expect "wan is up" is_up wan
expect "eth0 is a port" prints 'master br0' ip link show eth0
echo 0 >/proc/sys/net/ipv4/conf/eth0/rp_filter
check "a plan shows that a reload undoes a hand edit" prints 'eth0/rp_filter 1' netifd plan
rename() { ip link set "$1" down && ip link set "$1" name "$2"; }

stop KILL
rename eth0 spare && rename eth1 eth0 && rename spare eth1
start
expect "wan is up on the other link" prints 198.51.100.1 ip address show eth1
settle
check "which has left the bridge" not prints master ip link show eth1
check "and has its MTU back" prints 'mtu 1500' ip link show eth1
check "and its sysctls" grep -qx 0 /proc/sys/net/ipv4/conf/eth1/rp_filter /proc/sys/net/ipv6/conf/eth1/disable_ipv6
check "the former WAN is a port" prints 'mtu 1400 .*master br0' ip link show eth0
check "without its address" not prints 198.51.100.1 ip address show eth0

stop
rename br0 old0
start
expect "a renamed bridge is made again" prints 'master br0' ip link show eth2
check "and does not stay behind" not prints old0 ip link

ip link add vm1 type veth peer name vm1p && ip link set vm1 master br0
stop
rename br0 old0
start
expect "so is one with a guest" prints 'master br0' ip link show eth2
settle
check "but the guest keeps the old one" prints 'master old0' ip link show vm1
check "which has lost the daemon's address" not prints 192.0.2.1 ip address show old0
