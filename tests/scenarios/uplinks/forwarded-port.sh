# A forwarded port answers through whichever uplink was called, and from the LAN too.
wire eth2 eth3
host pc eth2 198.18.0.2/24 198.18.0.1
host laptop eth3 198.18.1.2/24 198.18.1.1
. "$CONFORMANCE/two-uplinks.bash"
static_interface lan eth2 198.18.0.1/24
static_interface office eth3 198.18.1.1/24
config_add <<'END'
config globals 'globals'
	list manage 'firewall'
END
config_file firewall <<'END'
config defaults
	option output 'ACCEPT'

config zone
	option name 'lan'
	option network 'lan office'
	option forward 'ACCEPT'

config zone
	option name 'wan'
	option network 'wan backup'
	option masq '1'

config redirect
	option src 'wan'
	option src_dport '80'
	option dest 'lan'
	option dest_ip '198.18.0.2'
END
# The callers are beyond the providers, so no subnet's route leads back to them.
for provider in a:eth0 b:eth1; do ip -n "${provider%:*}" address add 192.0.2.9/32 dev "${provider#*:}"; done
ip -n a route replace 203.0.113.2 dev eth0 src 192.0.2.9
ip -n b route replace 198.51.100.2 dev eth1 src 192.0.2.9
start
check "both are online" netifd wait-online
expect "the uplink in use forwards" prints 'pc:80 sees 192.0.2.9' probe 'a tcp 203.0.113.2 80'
expect "and so does the backup" prints 'pc:80 sees 192.0.2.9' probe 'b tcp 198.51.100.2 80'
expect "a reflected reply stays inside" prints 'pc:80 ' probe 'laptop tcp 198.51.100.2 80'
