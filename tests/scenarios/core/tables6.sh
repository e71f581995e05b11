# With `ip6table`, the machine's own traffic gets a rule only if the device says `ipv6 1`.
wire eth0 eth1
config <<'END'
config device
	option name 'eth1'
	option ipv6 '1'

config interface 'plain'
	option device 'eth0'
	option proto 'static'
	option ip6addr '2001:db8:1::1/64'
	option ip6gw '2001:db8:1::fe'
	option ip6table '7'

config interface 'explicit'
	option device 'eth1'
	option proto 'static'
	option ip6addr '2001:db8:2::1/64'
	option ip6table '8'
	option auto '0'
END
start
snapshot boot routes rules
ubus call network.interface.explicit up
snapshot explicit routes rules
