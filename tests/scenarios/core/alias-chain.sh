# Aliases of aliases, and their parents' fate.
wire eth1
config <<'END'
config interface 'base'
	option device 'eth0'
	option proto 'none'

config interface 'one'
	option device '@base'
	option proto 'static'
	option ipaddr '192.0.2.1/24'

config interface 'two'
	option ifname '@one'
	option proto 'static'
	option ipaddr '198.51.100.1/24'
	option gateway '198.51.100.254'

config alias 'old'
	option interface 'base'
	option proto 'static'
	option ipaddr '203.0.113.1/25'

config alias 'noproto'
	option interface 'base'
	option ipaddr '203.0.113.129/25'

config interface 'other'
	option device 'eth1'
	option proto 'static'
	option ipaddr '192.0.2.129/25'
	option auto '0'

config interface 'bridged'
	option type 'bridge'
	option ifname '@other'
	option proto 'none'
END
start
snapshot boot
wire eth0
snapshot appeared
unplug eth0
snapshot unplugged
plug eth0; ifdown one; ifdown old
snapshot "one down"
ifdown base
snapshot "base down"
ifup base; ifup one; ifup other
snapshot up
config_edit "s/'eth0'/'eth2'/"; wire eth2; reload
snapshot moved
