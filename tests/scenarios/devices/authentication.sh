# A port's authentication outlasts a restart of the daemon, but neither a pulled cable meanwhile nor ifdown.
wire eth0 eth1
ip link set eth1 up
config <<'END'
config device
	option name 'eth1'
	option auth '1'

config interface 'lan'
	option type 'bridge'
	option ifname 'eth0 eth1'
	option proto 'none'
END
is_port() { settle && test -e /sys/class/net/br-lan/brif/eth1; }
authenticate() {
	links_still
	ubus call network.device set_state '{"name":"eth1","auth_status":true}'
	check "the port joins" is_port
}
start
expect "lan is up" is_up lan
authenticate

stop KILL
start
check "a restart keeps it" is_port

stop KILL
unplug eth1 && plug eth1 && links_still
start
check "whoever plugged in meanwhile is shut out" not is_port

authenticate
ifdown lan
check "the port is left up, as it was found" prints LOWER_UP ip link show eth1
ifup lan
expect "lan is up again" is_up lan
check "ifdown has ended the authentication" not is_port

ip link set eth1 master br-lan
expect "a port that is put in by hand is shut out" not is_port

authenticate
stop KILL
rm -r /run/netifd
start
expect "so is one whose authentication was lost with the daemon's state" not is_port
ifdown lan
settle
check "and it is not put back when it is released" not prints master ip link show eth1
