# needs: vm
# A tunnel that another program made is a device like any other: it gets its address, and outlasts the interface.
wire eth0
far ip address add 203.0.113.1/24 dev eth0
far ip link add tunnel type gre local 203.0.113.1 remote 203.0.113.2 || fail "the kernel has no GRE"
far ip address add 192.0.2.2/30 dev tunnel
far ip link set tunnel up
ip link add tunnel type gre local 203.0.113.2 remote 203.0.113.1
static_interface wan eth0 203.0.113.2/24
config_add <<'END'
config interface 'office'
	option device 'tunnel'
	option proto 'static'
	option ipaddr '192.0.2.1/30'
END
start
expect "the interface is up" is_up office
expect "packets cross the tunnel" reaches 192.0.2.2
ifdown office
expect "its address is gone" not prints 192.0.2.1 ip address show dev tunnel
check "the tunnel stays" ip link show dev tunnel
