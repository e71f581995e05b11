# A bridge without an address of its own takes that of the first port in its list; with bridge_empty, the lowest.
wire eth0 eth1 eth2 eth3 eth4 eth5
config <<'END'
config device
	option name 'br0'
	option type 'bridge'
	list ports 'eth1'
	list ports 'eth0'

config interface 'lan'
	option device 'br0'
	option proto 'none'

config interface 'guest'
	option type 'bridge'
	option ifname 'eth3 eth2'
	option proto 'none'

config interface 'spare'
	option type 'bridge'
	option ifname 'eth5 eth4'
	option bridge_empty '1'
	option proto 'none'
END
start
snapshot boot links
