# Ports that other programs add, what devstatus says of them, and calls that change nothing.
wire eth0 eth1 eth2
config <<'END'
config device
	option name 'br0'
	option type 'bridge'
	list ports 'eth0'
	list ports 'eth9'

config interface 'lan'
	option device 'br0'
	option proto 'static'
	option ipaddr '192.0.2.1/24'

config interface 'wan'
	option device 'eth1'
	option proto 'none'
	option auto '0'
END
device() { devstatus "$1" | jq -cS '{devtype, up, mtu, members: ."bridge-members"}'; }
devices() { device br0 && device eth1; }
code() { ubus -S call "$@" >/dev/null 2>&1; echo "$* $?"; }
idle_calls() {
	code network.interface.wan restart
	code network.interface.wan remove_device '{"name":"eth0"}'
	code network.interface.wan remove_device '{"name":"nope"}'
	code network.interface.lan remove_device '{"name":"eth0"}'
	code network add_host_route '{"target":"192.0.2.9","interface":"nope"}'
}
start
observe calls idle_calls
ubus call network.interface.lan add_device '{"name":"eth2"}'
snapshot "the port is not up yet" links
observe devices devices
ip link set eth2 up
snapshot "the port is up" links
