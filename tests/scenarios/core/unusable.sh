# Bad addresses, and missing devices that are still blamed after ifdown.
wire eth1 eth2
config <<'END'
config interface 'address'
	option device 'eth1'
	option proto 'static'
	option ipaddr '192.0.2.300/24'

config interface 'gateway'
	option device 'eth2'
	option proto 'static'
	option ipaddr '192.0.2.1/24'
	option gateway 'x'

config interface 'late'
	option device 'eth3'
	option proto 'none'

config interface 'manual'
	option device 'eth4'
	option proto 'none'
	option auto '0'

config interface 'orphan'
	option device '@nobody'
	option proto 'static'
	option ipaddr '203.0.113.1/24'
END
start
snapshot boot
ifdown late
wire eth3
snapshot "late stays down"
ubus call network.interface.late up
snapshot "late is up" status
