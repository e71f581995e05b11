# A bridge keeps the address of a port that vanishes, as a tap device does with its program.
wire eth0 eth1 eth2
config <<'END'
config interface 'lan'
	option type 'bridge'
	option ifname 'eth0 eth1 eth2'
	option proto 'none'
END
has_mac() { settle && prints "^02:00:00:00:00:$1\$" cat /sys/class/net/br-lan/address; }
start
expect "the first port lends its address" has_mac 00

config_edit 's/eth0 //'
reload
expect "a port that the file takes away takes its address along" has_mac 01

ip link delete eth1
check "the address outlasts the port" has_mac 01
check "its going is no cause for complaint" not grep refused "$LOG"
stop KILL
start
check "and the daemon" has_mac 01

ip link add eth1 type veth
expect "the port returns, with another address" prints 'master br-lan' ip link show eth1
check "the bridge has its own still" has_mac 01

ifdown lan
expect "the bridge goes" not ip link show br-lan
ip link set eth1 address 02:00:00:00:00:11
ifup lan
expect "a new bridge starts afresh" has_mac 11
