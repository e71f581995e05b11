# DHCP on a bridge, with an alias beside it.
wire eth0 eth1
dhcp_server eth0 203.0.113.1/24 203.0.113.50 --dhcp-option=6,203.0.113.53
config <<'END'
config interface 'wan'
	option type 'bridge'
	option ifname 'eth0'
	option proto 'dhcp'

config interface 'modem'
	option device '@wan'
	option proto 'static'
	option ipaddr '192.0.2.2/24'

config interface 'forced'
	option device 'eth1'
	option proto 'dhcp'
	option force_link '1'

config route
	option interface 'wan'
	option target '198.51.100.0/24'

config rule
	option in 'wan'
	option lookup '5'
	option priority '5'
END
start
expect "a lease" is_up wan
snapshot leased
unplug eth0; unplug eth1
snapshot unplugged
plug eth0; expect "a lease" is_up wan
ifdown wan
snapshot down
observe released grep -c DHCPRELEASE /run/dhcp.eth0.log
ifup wan; expect "a lease" is_up wan
config_edit "0,/'dhcp'/s//'static'\n\toption ipaddr '203.0.113.9\/24'/"; ip link delete eth1; reload
snapshot static
