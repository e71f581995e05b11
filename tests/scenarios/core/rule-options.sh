# More selectors, rules without a priority, and edits.
wire eth0 eth1
config <<'END'
config interface 'loopback'
	option device 'lo'
	option proto 'static'
	option ipaddr '127.0.0.1/8'

config interface 'lan'
	option device 'eth0'
	option proto 'static'
	option ipaddr '192.0.2.1/24'

config interface 'late'
	option device 'eth1'
	option proto 'static'
	option ipaddr '198.51.100.1/24'
	option auto '0'

config rule
	option src '192.0.2.0/24'
	option lookup '10'

config rule6
	option dest '2001:db8::/32'
	option action 'unreachable'

config rule
	option tos '16'
	option lookup '11'

config rule
	option mark '5'
	option action 'blackhole'

config rule
	option in 'late'
	option out 'lan'
	option lookup '12'

config rule
	option in 'loopback'
	option lookup '1000'
	option priority '50'

config rule
	option uidrange '100-200'
	option lookup '13'
	option priority '51'

config rule
	option ipproto '6'
	option dport '80'
	option sport '1000-2000'
	option lookup '14'
	option priority '52'

config rule
	option src '192.0.2.7'
	option lookup 'default'
	option priority '53'

config rule
	option src '192.0.2.8/24'
	option action 'throw'
	option priority '54'

config rule
	option src '192.0.2.9'
	option priority '55'

config rule
	option src '192.0.2.10'
	option lookup '15'
	option disabled '1'

config rule6
	option in 'lan'
	option mark '0x1/0x1'
	option invert '1'
	option lookup '16'

config rule6
	option out 'late'
	option lookup 'local'
	option priority '56'

config rule
	option dest '0.0.0.0/0'
	option lookup '17'
	option priority '57'

config rule
	option dest '203.0.113.0/24'
	option lookup '17'
	option action 'prohibit'
	option priority '58'

config rule
	option lookup '18'
	option priority '0'

config rule
	option lookup '21'
	option priority '60'

config rule
	option lookup '20'
	option priority '60'
END
start
snapshot boot rules
ifup late
snapshot "late up" rules
config_edit "s/lookup '10'/lookup '19'/; s/priority '51'/priority '61'/"
reload
snapshot edited rules
ifdown lan
snapshot "lan down" rules
